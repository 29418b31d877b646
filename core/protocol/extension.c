#include "protocol/extension.h"

#include "protocol/bytes.h"

enum { STATUS_VERSION = 1, STATUS_PLAYING = 1, STATUS_OVERLOADED = 2 };

static size_t read_status(const device *self, uint8_t *reply) {
    const player *playback = &self->player;
    const chain_plan *plan = playback->chain.plan;
    unsigned flags = (playback->is_asleep ? 0 : STATUS_PLAYING) | (self->planner.is_overloaded ? STATUS_OVERLOADED : 0);
    const uint32_t words[] = {
        STATUS_VERSION | flags << 8,     plan->rate_hz,         playback->queue.underruns,
        playback->queue.dropped_packets, playback->late_blocks, plan->core_cycles[0],
        plan->core_cycles[1],
    };
    size_t size = 0;
    for (size_t i = 0; i < sizeof words / sizeof *words; i++) size += bytes_write(reply + size, words[i], 4);
    return size;
}

size_t extension_read(device *self, const control_request *request, uint8_t *reply) {
    return (request->value & 0xff) == EXTENSION_STATUS ? read_status(self, reply) : 0;
}
