/* The device as a host sees it through endpoint 0: audio class and vendor requests, with no USB stack attached. */
#ifndef DOPPIO_PROTOCOL_DEVICE_H
#define DOPPIO_PROTOCOL_DEVICE_H

#include "protocol/descriptors.h"
#include "settings/settings.h"
#include "stream/planner.h"
#include "stream/player.h"

enum {
    DEVICE_MOST_PAYLOAD_BYTES = 8 * SETTINGS_MOST_CHANGES,
    DEVICE_MOST_REPLY_BYTES = 4 + 4 * SETTINGS_MAX_CHANNELS * SETTINGS_BANDS, /* one field of every band */
};

typedef struct {
    uint8_t type, code;
    uint16_t value, index, length;
} control_request;

typedef struct {
    char serial[USB_SERIAL_CHARACTERS + 1];
    uint8_t stream_setting;
    int16_t volume_as_written;
    setting_status refusal; /* why the last change was refused, if it was */
    settings settings;
    planner planner;
    player player;
} device;

/* `memory` holds PLAYER_MEMORY_SAMPLES for the chip. `serial` has USB_SERIAL_CHARACTERS. */
void device_init(device *self, const chip_model *chip, dsp_sample *memory, const char *serial);
/* After a bus reset or a change of configuration. */
void device_stop_stream(device *self);

/* For class and vendor requests, SET_INTERFACE and GET_INTERFACE. A refusal (false, or a size of 0) changes nothing
 * and calls for a stall. The caller cuts the reply to the request's length. */
size_t device_read(device *self, const control_request *request, uint8_t reply[DEVICE_MOST_REPLY_BYTES]);
/* `request->length` must be the number of bytes that really came. */
bool device_write(device *self, const control_request *request, const uint8_t *payload);

/* Does the slow work that requests leave behind. See planner.h. */
static inline void device_plan(device *self) { planner_run(&self->planner, &self->settings, &self->player); }

/* For the request handlers. Both make all of the changes or none; the second first clamps them, as DSPi does. */
bool device_change(device *self, const setting_change *changes, size_t count);
bool device_change_clamped(device *self, setting_change *changes, size_t count);
/* Notes the reason, and returns false. */
bool device_refuse(device *self, setting_status reason);
/* A setting as it is heard at the present rate. The key must exist. */
float device_setting(const device *self, setting_key key);

#endif
