#include "chain/plan.h"

#include "dsp/maths.h"

static float linear_gain(double db) { return (float)maths_db_to_gain(db); }

static const dsp_section *find_section(const plan_filters *filters, const filter_band *band) {
    for (size_t i = 0; i < filters->count; i++) {
        if (filter_equals(&filters->bands[i], band)) return &filters->sections[i];
    }
    return NULL;
}

/* Designing takes a board tens of microseconds a band, so look first in what this channel had and in `sibling`. */
static void design_filters(plan_filters *filters, const plan_filters *sibling, const filter_band *bands,
                           const dsp_kernels *kernels, uint32_t rate_hz) {
    plan_filters fresh = {0};
    for (size_t i = 0; i < SETTINGS_BANDS; i++) {
        if (!filter_is_audible(&bands[i])) continue;
        const dsp_section *known = find_section(filters, &bands[i]);
        if (!known) known = find_section(sibling, &bands[i]);
        if (known) {
            fresh.sections[fresh.count] = *known;
        } else {
            filter_prototype prototype = filter_design(&bands[i], rate_hz);
            kernels->design(&prototype, &fresh.sections[fresh.count]);
        }
        fresh.bands[fresh.count++] = bands[i];
    }
    *filters = fresh;
}

static bool is_at_minimum(float value, setting_id id) { return value <= SETTING_ROWS[id].minimum; }

static float output_gain(const settings *all, const output_settings *output) {
    bool is_silent = all->mute || output->mute || is_at_minimum(all->volume_db, SETTING_VOLUME) ||
                     is_at_minimum(all->master_volume_db, SETTING_MASTER_VOLUME);
    if (is_silent) return 0;
    return linear_gain((double)output->gain_db + (double)all->volume_db + (double)all->master_volume_db);
}

static void design_output(plan_channel *channel, const settings *all, unsigned index, uint32_t rate_hz) {
    const output_settings *output = &all->outputs[index];
    channel->gain = output_gain(all, output);
    channel->mix.delay_frames = settings_delay_frames(all, index, rate_hz);
    for (size_t input = 0; input < SETTINGS_INPUTS; input++) {
        const crosspoint_settings *route = &output->from[input];
        float gain = route->enabled ? linear_gain((double)route->gain_db) : 0;
        channel->mix.gains[input] = route->enabled && route->invert ? -gain : gain;
    }
}

void plan_design(chain_plan *plan, const settings *all, uint32_t rate_hz) {
    if (plan->rate_hz != rate_hz) memset(plan, 0, sizeof *plan);
    plan->rate_hz = rate_hz;
    plan->channel_count = (uint8_t)(SETTINGS_INPUTS + all->chip->outputs);
    for (unsigned index = 0; index < plan->channel_count; index++) {
        plan_channel *channel = &plan->channels[index];
        bool is_input = index < SETTINGS_INPUTS;
        if (!is_input && !all->outputs[index - SETTINGS_INPUTS].enabled) {
            memset(channel, 0, sizeof *channel);
            continue;
        }
        channel->is_enabled = true;
        if (is_input) {
            channel->gain = linear_gain((double)all->inputs[index].preamp_db);
        } else {
            design_output(channel, all, index - SETTINGS_INPUTS, rate_hz);
        }
        if (is_input && all->bypass) {
            channel->filters.count = 0;
        } else {
            const plan_filters *sibling = &plan->channels[index ? index - 1 : 0].filters;
            design_filters(&channel->filters, sibling, all->bands[index], all->chip->kernels, rate_hz);
        }
    }
    plan->longest_delay_frames = plan_longest_delay_frames(plan);
}

void plan_silence(chain_plan *plan) {
    memset(plan->channels, 0, sizeof plan->channels);
    for (size_t input = 0; input < SETTINGS_INPUTS; input++) plan->channels[input].is_enabled = true;
    plan->longest_delay_frames = 0;
}

bool plan_is_silent(const chain_plan *plan) {
    for (size_t index = SETTINGS_INPUTS; index < plan->channel_count; index++) {
        if (maths_float_bits(plan->channels[index].gain) != 0) return false;
    }
    return true;
}

uint32_t plan_longest_delay_frames(const chain_plan *plan) {
    uint32_t longest = 0;
    for (size_t index = SETTINGS_INPUTS; index < plan->channel_count; index++) {
        uint32_t frames = plan->channels[index].mix.delay_frames;
        if (frames > longest) longest = frames;
    }
    return longest;
}
