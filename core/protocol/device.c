#include "protocol/device.h"

#include <string.h>

#include "protocol/audio_class.h"
#include "protocol/vendor.h"

enum { TYPE_MASK = 0x60, TYPE_VENDOR = 0x40 };

void device_init(device *self, const chip_model *chip, dsp_sample *memory, const char *serial) {
    memset(self, 0, sizeof *self);
    memcpy(self->serial, serial, USB_SERIAL_CHARACTERS);
    settings_init(&self->settings, chip);
    player_init(&self->player, chip, memory, planner_init(&self->planner, &self->settings));
}

void device_stop_stream(device *self) {
    self->stream_setting = 0;
    player_set_format(&self->player, 0, self->player.rate_hz);
}

size_t device_read(device *self, const control_request *request, uint8_t reply[DEVICE_MOST_REPLY_BYTES]) {
    bool is_vendor = (request->type & TYPE_MASK) == TYPE_VENDOR;
    return is_vendor ? vendor_read(self, request, reply) : audio_class_read(self, request, reply);
}

bool device_write(device *self, const control_request *request, const uint8_t *payload) {
    if ((request->type & TYPE_MASK) != TYPE_VENDOR) return audio_class_write(self, request, payload);
    self->refusal = SETTING_OK;
    if (request->length <= DEVICE_MOST_PAYLOAD_BYTES && vendor_write(self, request, payload)) return true;
    return device_refuse(self, self->refusal == SETTING_OK ? SETTING_BAD_REQUEST : self->refusal);
}

bool device_refuse(device *self, setting_status reason) {
    self->refusal = reason;
    return false;
}

bool device_change(device *self, const setting_change *changes, size_t count) {
    setting_status status = settings_apply(&self->settings, changes, count);
    if (status != SETTING_OK) return device_refuse(self, status);
    player_note_settings_change(&self->player);
    return true;
}

bool device_change_clamped(device *self, setting_change *changes, size_t count) {
    for (size_t i = 0; i < count; i++) changes[i].value = setting_clamp(changes[i].key.id, changes[i].value);
    return device_change(self, changes, count);
}

float device_setting(const device *self, setting_key key) {
    float value = settings_get(&self->settings, key);
    if (key.id != SETTING_OUTPUT_DELAY) return value;
    /* The full delay is kept, and returns at a lower rate. */
    float limit_ms = settings_delay_limit_ms(&self->settings, self->player.rate_hz);
    return value < limit_ms ? value : limit_ms;
}
