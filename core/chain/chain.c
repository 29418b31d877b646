#include "chain/chain.h"

#include "dsp/maths.h"

/* A step lasts 12 ms, or 12 blocks if that is longer: with fewer, the corners of its curve would be clicks. */
enum { STEP_MS = 12, LEAST_STEP_BLOCKS = 12, UNITY_BITS = 0x3f800000 };

static const dsp_sample SILENCE[DSP_BLOCK_FRAMES];

void chain_init(chain *self, const chip_model *chip, dsp_sample *memory, const chain_plan *plan) {
    self->kernels = chip->kernels;
    self->line_frames = CHAIN_LINE_SAMPLES(chip->max_delay_frames) - DSP_BLOCK_FRAMES;
    for (size_t input = 0; input < SETTINGS_INPUTS; input++) {
        self->lines[input] = memory + input * CHAIN_LINE_SAMPLES(chip->max_delay_frames);
    }
    chain_reset(self, plan);
}

void chain_reset(chain *self, const chain_plan *plan) {
    self->plan = plan;
    self->previous = NULL;
    self->frames_since_input_edit = UINT32_MAX;
    self->write_index = 0;
    self->history_frames = 0;
    /* Clearing whole lines would take too long. Taps that reach further back than this block read SILENCE. */
    for (size_t input = 0; input < SETTINGS_INPUTS; input++) {
        memset(self->lines[input], 0, sizeof SILENCE);
        memset(self->lines[input] + self->line_frames - DSP_BLOCK_FRAMES, 0, 2 * sizeof SILENCE);
    }
    for (size_t index = 0; index < plan->channel_count; index++) {
        memset(self->channels[index].states, 0, plan->channels[index].filters.count * sizeof(dsp_state));
    }
}

bool chain_is_ready_for(const chain *self, const chain_plan *step) {
    return !self->previous && self->frames_since_input_edit >= step->wait_frames;
}

static void hand_over_states(const dsp_kernels *kernels, const plan_filters *old, const plan_channel *new,
                             chain_channel *channel) {
    const plan_edit *edit = &new->edit;
    memcpy(channel->fading_states, channel->states, old->count * sizeof(dsp_state));
    memcpy(&channel->states[edit->new_end], &channel->fading_states[edit->old_end],
           (size_t)(old->count - edit->old_end) * sizeof(dsp_state));
    for (size_t i = edit->first; i < edit->new_end; i++) {
        size_t ancestor = edit->ancestors[i];
        channel->states[i] = ancestor == PLAN_NO_SECTION
                                 ? (dsp_state){0}
                                 : kernels->inherit(&old->sections[ancestor], &channel->fading_states[ancestor],
                                                    &new->filters.sections[i]);
    }
}

void chain_begin_step(chain *self, const chain_plan *step) {
    self->previous = self->plan;
    self->plan = step;
    self->step_block = 0;
    self->step_blocks = step->rate_hz * STEP_MS / (1000 * DSP_BLOCK_FRAMES);
    if (self->step_blocks < LEAST_STEP_BLOCKS) self->step_blocks = LEAST_STEP_BLOCKS;
    self->weights.last = 0;
}

bool chain_is_quiet(const chain *self) {
    for (size_t index = 0; index < self->plan->channel_count; index++) {
        const plan_filters *filters = &self->plan->channels[index].filters;
        for (size_t i = 0; i < filters->count; i++) {
            if (!self->kernels->is_quiet(&filters->sections[i], &self->channels[index].states[i])) return false;
        }
    }
    return true;
}

/* 3x^2 - 2x^3, which starts and ends level. */
static uint32_t step_weight(uint32_t block, uint32_t blocks) {
    return block * block * (3 * blocks - 2 * block) * DSP_FULL_WEIGHT / (blocks * blocks * blocks);
}

static bool edits_an_input(const chain_plan *plan) {
    const plan_edit *left = &plan->channels[0].edit, *right = &plan->channels[1].edit;
    return left->gain || left->filters || right->gain || right->filters;
}

void chain_advance(chain *self) {
    self->write_index += DSP_BLOCK_FRAMES;
    if (self->write_index == self->line_frames) self->write_index = 0;
    if (self->history_frames < self->line_frames) self->history_frames += DSP_BLOCK_FRAMES;

    if (self->previous && self->step_block == self->step_blocks) self->previous = NULL;
    if (self->previous) {
        self->weights = (dsp_weights){self->weights.last, step_weight(++self->step_block, self->step_blocks)};
    }
    if (self->previous && edits_an_input(self->plan)) {
        self->frames_since_input_edit = 0;
    } else if (self->frames_since_input_edit < self->line_frames) {
        self->frames_since_input_edit += DSP_BLOCK_FRAMES;
    }
}

static void run_gain(const chain *self, size_t index, dsp_sample *samples, chain_workspace *workspace) {
    const plan_channel *channel = &self->plan->channels[index];
    bool fades = self->previous && channel->edit.gain;
    if (fades) self->kernels->scale(samples, self->previous->channels[index].gain, workspace->old);
    if (maths_float_bits(channel->gain) != UNITY_BITS) self->kernels->scale(samples, channel->gain, samples);
    if (fades) self->kernels->blend(workspace->old, self->weights, samples);
}

static void run_sections(const chain *self, const plan_filters *filters, dsp_state *states, size_t first, size_t end,
                         dsp_sample *samples) {
    if (first < end) self->kernels->filter(filters->sections + first, states + first, end - first, samples);
}

static void run_filters(chain *self, size_t index, dsp_sample *samples, chain_workspace *workspace) {
    const plan_channel *channel = &self->plan->channels[index];
    const plan_edit *edit = &channel->edit;
    chain_channel *state = &self->channels[index];
    size_t done = 0;
    if (self->previous && edit->filters) {
        const plan_filters *old = &self->previous->channels[index].filters;
        if (self->step_block == 1) hand_over_states(self->kernels, old, channel, state);
        if (!edit->is_silent) {
            run_sections(self, &channel->filters, state->states, 0, edit->first, samples);
            memcpy(workspace->old, samples, sizeof workspace->old);
            run_sections(self, old, state->fading_states, edit->first, edit->old_end, workspace->old);
            run_sections(self, &channel->filters, state->states, edit->first, edit->new_end, samples);
            self->kernels->blend(workspace->old, self->weights, samples);
            done = edit->new_end;
        }
    }
    run_sections(self, &channel->filters, state->states, done, channel->filters.count, samples);
}

void chain_run_input(chain *self, unsigned input, const int32_t *pcm, chain_workspace *workspace) {
    dsp_sample *samples = self->lines[input] + self->write_index;
    self->kernels->from_pcm(pcm, samples);
    run_gain(self, input, samples, workspace);
    run_filters(self, input, samples, workspace);
    if (self->write_index == 0) memcpy(samples + self->line_frames, samples, sizeof SILENCE);
}

static const dsp_sample *tap(const chain *self, size_t input, uint32_t delay_frames) {
    if (delay_frames > self->history_frames) return SILENCE;
    uint32_t back = delay_frames + DSP_BLOCK_FRAMES;
    return self->lines[input] + (back > self->write_index ? self->line_frames : 0) + self->write_index - back;
}

static void run_mix(const chain *self, const plan_mix *mix, dsp_sample *samples, chain_workspace *workspace) {
    dsp_sample *to = samples;
    for (size_t input = 0; input < SETTINGS_INPUTS; input++) {
        uint32_t gain_bits = maths_float_bits(mix->gains[input]);
        if (gain_bits == 0) continue;
        const dsp_sample *from = tap(self, input, mix->delay_frames);
        if (gain_bits == UNITY_BITS) {
            memcpy(to, from, sizeof SILENCE);
        } else {
            self->kernels->scale(from, mix->gains[input], to);
        }
        if (to != samples) self->kernels->add(to, samples);
        to = workspace->addend;
    }
    if (to == samples) memset(samples, 0, sizeof SILENCE);
}

void chain_run_output(chain *self, unsigned output, unsigned bits, int32_t *pcm, chain_workspace *workspace) {
    size_t index = SETTINGS_INPUTS + output;
    const plan_channel *channel = &self->plan->channels[index];
    run_mix(self, &channel->mix, workspace->result, workspace);
    if (self->previous && channel->edit.mix) {
        run_mix(self, &self->previous->channels[index].mix, workspace->old, workspace);
        self->kernels->blend(workspace->old, self->weights, workspace->result);
    }
    run_filters(self, index, workspace->result, workspace);
    run_gain(self, index, workspace->result, workspace);
    self->kernels->to_pcm(workspace->result, bits, pcm);
}
