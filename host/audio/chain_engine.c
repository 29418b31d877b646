#include <stdlib.h>

#include "audio/engines.h"
#include "chain/chain.h"
#include "rules_text.h"

typedef struct {
    render_engine engine;
    unsigned bits, outputs[SETTINGS_MAX_OUTPUTS];
    chain_plan plan;
    chain chain;
    chain_workspace workspace;
    dsp_sample delay_memory[];
} chain_engine;

static void run_outputs(chain_engine *self, int32_t *frames) {
    size_t count = self->engine.output_count;
    chain_advance(&self->chain);
    for (size_t channel = 0; channel < count; channel++) {
        int32_t pcm[DSP_BLOCK_FRAMES];
        chain_run_output(&self->chain, self->outputs[channel], self->bits, pcm, &self->workspace);
        for (size_t i = 0; i < DSP_BLOCK_FRAMES; i++)
            frames[i * count + channel] = (int32_t)((uint32_t)pcm[i] << (32 - self->bits));
    }
}

static void run(render_engine *engine, audio_chunk *inputs, size_t frames, int32_t *output) {
    chain_engine *self = (chain_engine *)engine;
    for (size_t first = 0; first < frames; first += DSP_BLOCK_FRAMES) {
        for (unsigned input = 0; input < SETTINGS_INPUTS; input++)
            chain_run_input(&self->chain, input, &inputs[input][first], &self->workspace);
        run_outputs(self, output + first * engine->output_count);
    }
}

render_engine *chain_engine_new(const settings *all, uint32_t rate_hz, unsigned bits, report *outcome) {
    size_t delay_samples = CHAIN_MEMORY_SAMPLES((size_t)all->chip->max_delay_frames, (size_t)RENDER_MOST_RATE_HZ);
    chain_engine *self = calloc(1, sizeof *self + delay_samples * sizeof(dsp_sample));
    if (!self) return report_fail(outcome, "out of memory"), NULL;
    plan_design(&self->plan, all, NULL, rate_hz);
    self->engine = (render_engine){SETTINGS_INPUTS, 0, true, 0, plan_lag_frames(&self->plan), run};
    self->bits = bits;
    for (unsigned output = 0; output < all->chip->outputs; output++) {
        if (all->outputs[output].enabled) self->outputs[self->engine.output_count++] = output;
    }
    if (!self->engine.output_count)
        return free(self), report_fail(outcome, "the config enables no output, so there is nothing to write"), NULL;
    rules_warn_of_limits(all, rate_hz, outcome);
    if (rate_hz <= CHIP_MOST_RATE_HZ && !rules_fit_rate(all, rate_hz))
        report_warn(outcome, "at %u Hz this is too much work for the %s: a board would not play it", rate_hz,
                    all->chip->name);
    chain_init(&self->chain, all->chip, self->delay_memory, RENDER_MOST_RATE_HZ, &self->plan);
    /* On the board the outputs run a block behind the inputs, and so start with one of silence. */
    run_outputs(self, (int32_t[DSP_BLOCK_FRAMES * SETTINGS_MAX_OUTPUTS]){0});
    return &self->engine;
}
