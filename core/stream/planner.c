#include "stream/planner.h"

#include <string.h>

#include "chain/schedule.h"
#include "chain/transition.h"

static void design_target(planner *self, uint32_t rate_hz) {
    const chip_model *chip = self->snapshot.chip;
    plan_design(&self->target, &self->snapshot, rate_hz);
    self->is_overloaded = !schedule_plan(&self->target, NULL, chip);
    if (self->is_overloaded) { /* never drop a filter to make room: it may be a crossover */
        plan_silence(&self->target);
        schedule_plan(&self->target, NULL, chip);
    }
}

const chain_plan *planner_init(planner *self, const settings *all) {
    memset(self, 0, sizeof *self);
    self->snapshot = *all;
    design_target(self, PLAYER_FIRST_RATE_HZ);
    self->plans[0] = self->target;
    self->is_settled = true;
    return &self->plans[0];
}

/* A request may interrupt the copy, so it is repeated until none has. */
static void take_snapshot(planner *self, const settings *all, const player *playback) {
    do {
        self->revision = playback->settings_revision;
        self->snapshot = *all;
        atomic_signal_fence(memory_order_seq_cst);
    } while (self->revision != playback->settings_revision);
}

static uint32_t wanted_rate_hz(const player *playback) {
    uint32_t waiting_hz = playback->next_rate_hz;
    return waiting_hz ? waiting_hz : playback->rate_hz;
}

/* Returns false once the chain has arrived at the target. */
static bool offer_next_plan(planner *self, player *playback) {
    const chip_model *chip = self->snapshot.chip;
    const chain_plan *current = playback->chain.plan;
    chain_plan *spare = &self->plans[current == &self->plans[0]];
    bool keeps_rate = current->rate_hz == self->target.rate_hz;
    if (keeps_rate && !transition_step(current, &self->target, chip, spare)) return false;

    if (playback->is_asleep) {
        *spare = self->target;
    } else if (!keeps_rate && !(playback->is_drained && transition_fade_out(current, chip, spare))) {
        return true; /* the old rate plays to its end first */
    }
    playback->offer = spare;
    return true;
}

void planner_run(planner *self, const settings *all, player *playback) {
    while (!playback->offer) {
        /* A transition is seen through before newer settings are read, so that none of its steps can starve. */
        uint32_t rate_hz = wanted_rate_hz(playback);
        if (rate_hz != self->target.rate_hz || (self->is_settled && self->revision != playback->settings_revision)) {
            take_snapshot(self, all, playback);
            design_target(self, rate_hz);
            self->is_settled = false;
        }
        if (self->is_settled || offer_next_plan(self, playback)) return;
        self->is_settled = true;
        playback->settled_revision = self->revision;
    }
}
