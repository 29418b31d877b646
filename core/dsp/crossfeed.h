/* Crossfeed for headphones: each side gives its low frequencies' share to the other, a little late.
 * The two paths are complementary, so a mono signal keeps its level. */
#ifndef DOPPIO_DSP_CROSSFEED_H
#define DOPPIO_DSP_CROSSFEED_H

#include "dsp/dsp.h"

enum { CROSSFEED_CUSTOM = 3, CROSSFEED_PRESET_COUNT };

typedef struct {
    uint8_t enabled, preset, time_delay;
    float frequency_hz, feed_db; /* for the custom preset */
} crossfeed_settings;

/* All bits clear when it is off. */
dsp_crossfeed crossfeed_design(const crossfeed_settings *crossfeed, uint32_t rate_hz);

#endif
