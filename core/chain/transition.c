#include "chain/transition.h"

#include "chain/schedule.h"
#include "dsp/maths.h"

static bool same_gain(float a, float b) { return maths_float_bits(a) == maths_float_bits(b); }

static bool same_mix(const plan_mix *a, const plan_mix *b) {
    return a->delay_frames == b->delay_frames && same_gain(a->gains[0], b->gains[0]) &&
           same_gain(a->gains[1], b->gains[1]);
}

static uint8_t find_ancestor(const plan_filters *old, const plan_edit *edit, const filter_band *band) {
    uint8_t ancestor = PLAN_NO_SECTION;
    for (uint8_t i = edit->first; i < edit->old_end; i++) {
        if (filter_equals(&old->bands[i], band)) return i;
        if (ancestor == PLAN_NO_SECTION && filter_is_near(&old->bands[i], band)) ancestor = i;
    }
    return ancestor;
}

static void describe_filter_edit(const plan_filters *old, const plan_filters *new, plan_edit *edit) {
    uint8_t first = 0, old_end = old->count, new_end = new->count;
    while (first < old_end && first < new_end && filter_equals(&old->bands[first], &new->bands[first])) first++;
    while (first < old_end && first < new_end && filter_equals(&old->bands[old_end - 1], &new->bands[new_end - 1])) {
        old_end--;
        new_end--;
    }
    edit->filters = first < old_end || first < new_end;
    edit->first = first;
    edit->old_end = old_end;
    edit->new_end = new_end;
    for (size_t i = first; i < new_end; i++) edit->ancestors[i] = find_ancestor(old, edit, &new->bands[i]);
}

static void begin_step(const chain_plan *current, chain_plan *step) {
    *step = *current;
    step->is_step = true;
    step->wait_frames = 0;
    for (size_t index = 0; index < step->channel_count; index++) step->channels[index].edit = (plan_edit){0};
}

static bool set_gain(plan_channel *channel, float gain) {
    channel->edit.gain = !same_gain(channel->gain, gain);
    channel->gain = gain;
    return channel->edit.gain;
}

static bool is_fed_by(const plan_channel *output, size_t input) { return !same_gain(output->mix.gains[input], 0); }

/* Makes `step` the reshaping step. Returns whether it changes anything. */
static bool reshape(const chain_plan *current, const chain_plan *target, chain_plan *step) {
    bool changes = false;
    begin_step(current, step);
    step->longest_delay_frames = target->longest_delay_frames;
    for (size_t index = 0; index < step->channel_count; index++) {
        const plan_channel *old = &current->channels[index], *new = &target->channels[index];
        plan_channel *channel = &step->channels[index];
        channel->is_enabled = new->is_enabled;
        channel->mix = new->mix;
        channel->filters = new->filters;
        channel->edit.mix = !same_mix(&old->mix, &new->mix);
        channel->edit.is_silent = index < SETTINGS_INPUTS ? plan_is_silent(current) : same_gain(old->gain, 0);
        describe_filter_edit(&old->filters, &new->filters, &channel->edit);
        changes |= channel->edit.mix || channel->edit.filters || old->is_enabled != new->is_enabled;
    }
    return changes;
}

/* Two crossfades in series pass, for a moment, a mixture that neither plan has: a new route through the old
 * filters, say, which can be full range into a tweeter. */
static bool has_edits_in_series(const chain_plan *current, const chain_plan *reshaped, size_t index) {
    const plan_channel *output = &reshaped->channels[index];
    bool input_changes = false;
    for (size_t input = 0; input < SETTINGS_INPUTS; input++) {
        bool is_heard = is_fed_by(output, input) || is_fed_by(&current->channels[index], input);
        input_changes |= is_heard && reshaped->channels[input].edit.filters;
    }
    return input_changes + output->edit.mix + output->edit.filters > 1;
}

/* The channels that must be silent during the reshaping step, a bit each. */
static uint32_t outputs_to_silence(const chain_plan *current, chain_plan *reshaped, const chip_model *chip) {
    uint32_t silenced = 0;
    for (size_t index = SETTINGS_INPUTS; index < reshaped->channel_count; index++) {
        if (!has_edits_in_series(current, reshaped, index)) continue;
        silenced |= 1U << index;
        reshaped->channels[index].edit.is_silent = true;
    }
    if (schedule_plan(reshaped, current, chip)) return silenced;

    for (size_t index = SETTINGS_INPUTS; index < reshaped->channel_count; index++) {
        plan_edit *edit = &reshaped->channels[index].edit;
        if (edit->filters) silenced |= 1U << index;
        edit->is_silent |= edit->filters;
    }
    return schedule_plan(reshaped, current, chip) ? silenced : ~0U << SETTINGS_INPUTS;
}

static bool lower_gains(const chain_plan *current, const chain_plan *target, uint32_t silenced, chain_plan *step) {
    bool changes = false;
    begin_step(current, step);
    for (size_t index = 0; index < step->channel_count; index++) {
        float gain = silenced >> index & 1 ? 0 : target->channels[index].gain;
        if (gain < current->channels[index].gain) changes |= set_gain(&step->channels[index], gain);
    }
    return changes;
}

static bool raise_gains(const chain_plan *current, const chain_plan *target, chain_plan *step) {
    bool changes = false;
    begin_step(current, step);
    for (size_t index = 0; index < step->channel_count; index++) {
        changes |= set_gain(&step->channels[index], target->channels[index].gain);
    }
    return changes;
}

/* The delays sit between the inputs and the outputs, so an output must not act on a change to an input
 * that has yet to reach it. */
static void wait_for_inputs(const chain_plan *current, chain_plan *step) {
    for (size_t index = SETTINGS_INPUTS; index < step->channel_count; index++) {
        const plan_channel *output = &step->channels[index];
        if (!output->edit.gain && !output->edit.mix && !output->edit.filters) continue;
        uint32_t old_frames = current->channels[index].mix.delay_frames;
        uint32_t frames = (output->mix.delay_frames > old_frames ? output->mix.delay_frames : old_frames);
        if (frames + DSP_BLOCK_FRAMES > step->wait_frames) step->wait_frames = frames + DSP_BLOCK_FRAMES;
    }
}

bool transition_step(const chain_plan *current, const chain_plan *target, const chip_model *chip, chain_plan *step) {
    bool reshapes = reshape(current, target, step);
    uint32_t silenced = reshapes ? outputs_to_silence(current, step, chip) : 0;
    if (!lower_gains(current, target, silenced, step)) {
        if (!(reshapes ? reshape(current, target, step) : raise_gains(current, target, step))) return false;
        wait_for_inputs(current, step);
    }
    schedule_plan(step, current, chip);
    return true;
}

bool transition_fade_out(const chain_plan *current, const chip_model *chip, chain_plan *step) {
    if (!lower_gains(current, current, ~0U << SETTINGS_INPUTS, step)) return false;
    schedule_plan(step, current, chip);
    return true;
}
