/* Loudness compensation by the equal-loudness contours of ISO 226:2003. */
#ifndef DOPPIO_DSP_LOUDNESS_H
#define DOPPIO_DSP_LOUDNESS_H

#include "dsp/filter_design.h"

enum { LOUDNESS_SHELVES = 2 };

typedef struct {
    uint8_t enabled;
    float reference_db; /* the sound pressure level at full volume */
    float intensity_percent;
} loudness_settings;

/* The low and the high shelf for this volume. Neither gives back more than the volume took, so they cannot
 * push an output beyond what it gets at full volume. Both are flat when it is off. */
void loudness_design(const loudness_settings *loudness, float volume_db, filter_band shelves[LOUDNESS_SHELVES]);

#endif
