/* The signal chain's audio path:
 *
 *     preamp > master EQ > [delay line] > matrix > output EQ > gain and volume
 *
 * A delay commutes with all that follows it, so each input has one line and every output reads it at a tap of
 * its own. That is two lines of memory, however many outputs are delayed, and no copying.
 *
 * Between two calls of chain_advance each channel runs once, in any order and on any core. The outputs work on
 * what the inputs wrote before the last chain_advance, so no channel ever waits for another. */
#ifndef DOPPIO_CHAIN_CHAIN_H
#define DOPPIO_CHAIN_CHAIN_H

#include "chain/plan.h"

/* The delay, the block being read and the one being written, and a copy of the first block for taps that wrap. */
#define CHAIN_LINE_SAMPLES(max_delay_frames) ((max_delay_frames) + 3 * DSP_BLOCK_FRAMES)
#define CHAIN_MEMORY_SAMPLES(max_delay_frames) (SETTINGS_INPUTS * CHAIN_LINE_SAMPLES(max_delay_frames))

/* Scratch space; one for each core. */
typedef struct {
    dsp_sample result[DSP_BLOCK_FRAMES], old[DSP_BLOCK_FRAMES], addend[DSP_BLOCK_FRAMES];
} chain_workspace;

typedef struct {
    dsp_state states[PLAN_MAX_SECTIONS];
    dsp_state fading_states[PLAN_MAX_SECTIONS]; /* of the sections that a step replaces */
} chain_channel;

typedef struct {
    const dsp_kernels *kernels;
    const chain_plan *plan;
    const chain_plan *previous; /* NULL except during a step */
    uint32_t step_block, step_blocks;
    dsp_weights weights;
    uint32_t frames_since_input_edit;

    dsp_sample *lines[SETTINGS_INPUTS];
    uint32_t line_frames, write_index;
    uint32_t history_frames; /* how much of the lines has been written since the last reset */
    chain_channel channels[SETTINGS_MAX_CHANNELS];
} chain;

/* `memory` holds CHAIN_MEMORY_SAMPLES for the chip. It and the plan must outlive their use. */
void chain_init(chain *self, const chip_model *chip, dsp_sample *memory, const chain_plan *plan);
/* Forgets all sound and starts on `plan` with no fade. */
void chain_reset(chain *self, const chain_plan *plan);

/* Whether chain_begin_step may be called with this step now. */
bool chain_is_ready_for(const chain *self, const chain_plan *step);
/* Starts the crossfade to `step` with the next chain_advance. The old plan is in use until `previous` is NULL. */
void chain_begin_step(chain *self, const chain_plan *step);
/* Whether the filters have rung out. */
bool chain_is_quiet(const chain *self);

void chain_advance(chain *self);
/* `pcm` is one block, with full scale at 2^31. */
void chain_run_input(chain *self, unsigned input, const int32_t *pcm, chain_workspace *workspace);
/* Writes one block of words of 16 to 32 `bits`. The output must be enabled in the plan. */
void chain_run_output(chain *self, unsigned output, unsigned bits, int32_t *pcm, chain_workspace *workspace);

#endif
