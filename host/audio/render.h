/* Runs an audio file through the board's chain, in constant memory. */
#ifndef DOPPIO_HOST_AUDIO_RENDER_H
#define DOPPIO_HOST_AUDIO_RENDER_H

#include <stdint.h>

#include "report.h"
#include "settings/settings.h"

typedef struct {
    settings *settings;
    const char *input_path, *output_path;
    unsigned bits;
    /* May be NULL. `total_frames` is 0 if the input does not say. Returning false cancels the job. */
    bool (*on_progress)(uint64_t frames, uint64_t total_frames, uint32_t rate_hz);
    /* May be NULL. Called once the rate is known, to finish the settings. */
    bool (*on_rate)(void *context, uint32_t rate_hz, settings *all);
    void *context;
} render_job;

/* The output has a channel for each enabled output, and is longer than the input by the most that any lags.
 * On failure no file is left behind, and one that was there is untouched. */
bool render_file(const render_job *job, report *outcome);

#endif
