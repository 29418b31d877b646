#include "protocol/status.h"

#include "protocol/bytes.h"

enum { SELECT_METERS = 9, SELECT_SETTING = 11, SELECT_CLOCK = 13, SELECT_RATE = 15 };

static size_t write_peaks(device *self, size_t first, size_t count, uint8_t *reply) {
    for (size_t i = 0; i < count; i++) bytes_write(reply + 2 * i, meters_take_peak(&self->player.meters, first + i), 2);
    return 2 * count;
}

static size_t write_loads(const device *self, uint8_t *reply) {
    for (size_t core = 0; core < CHIP_CORES; core++) {
        reply[core] = self->player.is_asleep ? 0 : meters_load_percent(&self->player.meters, core);
    }
    return CHIP_CORES;
}

size_t status_read(device *self, const control_request *request, uint8_t *reply) {
    size_t size;
    switch (request->value) {
    case 0:
    case 1: return write_peaks(self, 2 * (size_t)request->value, 2, reply);
    case 2: size = write_peaks(self, 4, 1, reply); return size + write_loads(self, reply + size);
    case SELECT_METERS:
        size = write_peaks(self, 0, (size_t)SETTINGS_INPUTS + self->settings.chip->outputs, reply);
        size += write_loads(self, reply + size);
        return size + bytes_write(reply + size, meters_clips(&self->player.meters), 2);
    case SELECT_SETTING: return bytes_write(reply, self->stream_setting, 4);
    case SELECT_CLOCK: return bytes_write(reply, CHIP_CLOCK_HZ, 4);
    case SELECT_RATE: return bytes_write(reply, self->player.rate_hz, 4);
    default: return bytes_write(reply, 0, 4);
    }
}

size_t status_take_clips(device *self, const control_request *request, uint8_t *reply) {
    (void)request;
    return bytes_write(reply, meters_take_clips(&self->player.meters), 2);
}

bool status_clear_clips(device *self, const control_request *request, const uint8_t *payload) {
    (void)request, (void)payload;
    meters_take_clips(&self->player.meters);
    return true;
}
