#include "chain/schedule.h"

static uint32_t filter_cycles(const plan_filters *filters, size_t first, size_t end, const chip_model *chip) {
    uint32_t cycles = 0;
    for (size_t i = first; i < end; i++) cycles += chip->kernels->section_cycles(&filters->sections[i]);
    return cycles;
}

static uint32_t channel_cycles(const chain_plan *plan, const chain_plan *previous, size_t index,
                               const chip_model *chip) {
    const plan_channel *channel = &plan->channels[index];
    if (!channel->is_enabled) return 0;
    uint32_t cycles = index < SETTINGS_INPUTS ? chip->cycles.input : chip->cycles.output;
    cycles += filter_cycles(&channel->filters, 0, channel->filters.count, chip);
    const plan_edit *edit = &channel->edit;
    if (previous && edit->filters && !edit->is_silent) {
        cycles +=
            chip->cycles.blend + filter_cycles(&previous->channels[index].filters, edit->first, edit->old_end, chip);
    }
    return cycles;
}

static uint32_t larger(uint32_t a, uint32_t b) { return a > b ? a : b; }

/* Tries every split, in Gray code order so that each trial moves one channel. So if a plan fits, any plan with
 * less work in each channel fits too, which a greedy split cannot promise. */
static uint32_t best_split(const uint32_t *cycles, size_t count, uint32_t core_cycles[CHIP_CORES]) {
    uint32_t loads[CHIP_CORES] = {core_cycles[0], core_cycles[1]};
    uint32_t split = 0, best = 0;
    for (uint32_t trial = 1; trial < 1U << count; trial++) {
        size_t job = 0;
        while (!(trial >> job & 1)) job++;
        split ^= 1U << job;
        loads[split >> job & 1] += cycles[job];
        loads[!(split >> job & 1)] -= cycles[job];
        if (larger(loads[0], loads[1]) >= larger(core_cycles[0], core_cycles[1])) continue;
        best = split;
        core_cycles[0] = loads[0];
        core_cycles[1] = loads[1];
    }
    return best;
}

bool schedule_plan(chain_plan *plan, const chain_plan *previous, const chip_model *chip) {
    uint32_t cycles[SETTINGS_MAX_CHANNELS];
    uint8_t channels[SETTINGS_MAX_CHANNELS];
    size_t count = 0;
    plan->core_cycles[0] = chip->cycles.usb;
    plan->core_cycles[1] = 0;
    for (uint8_t index = 0; index < plan->channel_count; index++) {
        cycles[count] = channel_cycles(plan, previous, index, chip);
        channels[count] = index;
        plan->core_cycles[0] += cycles[count];
        if (cycles[count]) count++;
    }
    uint32_t split = best_split(cycles, count, plan->core_cycles);
    for (size_t job = 0; job < count; job++) plan->channels[channels[job]].core = split >> job & 1;
    uint32_t limit = CHIP_CLOCK_HZ / plan->rate_hz * SCHEDULE_LOAD_LIMIT_PERCENT / 100;
    return larger(plan->core_cycles[0], plan->core_cycles[1]) <= limit;
}
