/* A plan is the settings made ready for one rate: coefficients, linear gains, delays in frames, and which core
 * does what. Control code makes it; the audio path only reads it. */
#ifndef DOPPIO_CHAIN_PLAN_H
#define DOPPIO_CHAIN_PLAN_H

#include "dsp/dsp.h"
#include "settings/settings.h"

enum { PLAN_MAX_SECTIONS = SETTINGS_BANDS, PLAN_NO_SECTION = UINT8_MAX };

/* Only the bands that can be heard, in order. */
typedef struct {
    uint8_t count;
    filter_band bands[PLAN_MAX_SECTIONS];
    dsp_section sections[PLAN_MAX_SECTIONS];
} plan_filters;

/* What an output takes from each input, and how late. */
typedef struct {
    float gains[SETTINGS_INPUTS];
    uint32_t delay_frames;
} plan_mix;

/* How a channel differs from the plan before, and so what the audio path must crossfade. */
typedef struct {
    bool gain, mix, filters;
    bool is_silent; /* nothing of this channel is heard meanwhile, so its filters may simply be swapped */
    /* Sections [first, old_end) become [first, new_end); each may inherit the state of an old one. */
    uint8_t first, old_end, new_end;
    uint8_t ancestors[PLAN_MAX_SECTIONS];
} plan_edit;

/* An input runs gain, then filters. An output runs mix, filters, then gain. */
typedef struct {
    bool is_enabled;
    uint8_t core;
    float gain;
    plan_mix mix;
    plan_edit edit;
    plan_filters filters;
} plan_channel;

typedef struct {
    uint32_t rate_hz;
    uint32_t longest_delay_frames;
    uint8_t channel_count;
    /* The predicted cycles a frame, with room for fades. */
    uint32_t core_cycles[CHIP_CORES];
    /* Whether it follows on from the plan before by a crossfade. If not, it needs a chain at rest. */
    bool is_step;
    /* It may start only once the last change to an input has had this long to pass through the delays. */
    uint32_t wait_frames;
    plan_channel channels[SETTINGS_MAX_CHANNELS];
} chain_plan;

/* Brings `plan`, which is zeroed or was made by this function, up to date. Only changed bands are designed anew. */
void plan_design(chain_plan *plan, const settings *all, uint32_t rate_hz);
/* Disables every output and drops all work. */
void plan_silence(chain_plan *plan);
bool plan_is_silent(const chain_plan *plan);
uint32_t plan_longest_delay_frames(const chain_plan *plan);

#endif
