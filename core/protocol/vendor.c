#include "protocol/vendor.h"

#include "protocol/bands.h"
#include "protocol/bytes.h"
#include "protocol/extension.h"
#include "protocol/pins.h"
#include "protocol/status.h"

enum {
    DSPI_VERSION_MAJOR = 0x01,
    DSPI_VERSION_MINOR = 0x13,

    ROUTE_BYTES = 8,
    MOST_PAYLOAD_BYTES = 64
};

enum { READ_ONLY = 0x100 };

/* A request pair that writes and reads one setting, indexed by wValue: a byte, or a float for a number. */
typedef struct {
    uint16_t write_code, read_code;
    setting_id id;
} plain_row;

static const plain_row PLAIN_REQUESTS[] = {
    {0x46, 0x47, SETTING_BYPASS},
    {0x58, 0x59, SETTING_LOUDNESS},
    {0x5a, 0x5b, SETTING_LOUDNESS_REFERENCE},
    {0x5c, 0x5d, SETTING_LOUDNESS_INTENSITY},
    {0x5e, 0x5f, SETTING_CROSSFEED},
    {0x60, 0x61, SETTING_CROSSFEED_PRESET},
    {0x62, 0x63, SETTING_CROSSFEED_FREQUENCY},
    {0x64, 0x65, SETTING_CROSSFEED_FEED},
    {0x66, 0x67, SETTING_CROSSFEED_TIME_DELAY},
    {0x72, 0x73, SETTING_OUTPUT_ENABLED},
    {0x74, 0x75, SETTING_OUTPUT_GAIN},
    {0x76, 0x77, SETTING_OUTPUT_MUTE},
    {0x78, 0x79, SETTING_OUTPUT_DELAY},
    {0xb4, 0xb5, SETTING_LEVELLER},
    {0xb6, 0xb7, SETTING_LEVELLER_AMOUNT},
    {0xb8, 0xb9, SETTING_LEVELLER_SPEED},
    {0xba, 0xbb, SETTING_LEVELLER_MOST_GAIN},
    {0xbc, 0xbd, SETTING_LEVELLER_LOOKAHEAD},
    {0xbe, 0xbf, SETTING_LEVELLER_GATE},
    {READ_ONLY, 0xc1, SETTING_SLOT_TYPE},
    {READ_ONLY, 0xc3, SETTING_BCK_PIN},
    {READ_ONLY, 0xc5, SETTING_MCK},
    {READ_ONLY, 0xc7, SETTING_MCK_PIN},
    {READ_ONLY, 0xc9, SETTING_MCK_RATIO},
    {0xd0, 0xd1, SETTING_PREAMP},
    {0xd2, 0xd3, SETTING_MASTER_VOLUME},
};

static bool is_number(setting_id id) { return SETTING_ROWS[id].kind == KIND_NUMBER; }

static setting_key plain_key(setting_id id, unsigned value) {
    return (setting_key){id, SETTING_ROWS[id].scope == SCOPE_DEVICE ? 0 : (uint8_t)value, 0};
}

static size_t read_setting(const device *self, setting_key key, uint8_t *reply) {
    if (!settings_has(&self->settings, key)) return 0;
    float value = device_setting(self, key);
    return is_number(key.id) ? bytes_write_float(reply, value) : bytes_write(reply, (uint32_t)value, 1);
}

static bool write_setting(device *self, setting_key key, const control_request *request, const uint8_t *payload) {
    if (request->length < (is_number(key.id) ? sizeof(float) : 1)) return false;
    return device_change_clamped(
        self, &(setting_change){key, is_number(key.id) ? bytes_read_float(payload) : (float)*payload}, 1);
}

static bool write_both_preamps(device *self, const control_request *request, const uint8_t *payload) {
    if (request->length < sizeof(float)) return false;
    float db = bytes_read_float(payload);
    setting_change changes[] = {{{SETTING_PREAMP, 0, 0}, db}, {{SETTING_PREAMP, 1, 0}, db}};
    return device_change_clamped(self, changes, SETTINGS_INPUTS);
}

static size_t read_first_preamp(device *self, const control_request *request, uint8_t *reply) {
    (void)request;
    return read_setting(self, plain_key(SETTING_PREAMP, 0), reply);
}

static setting_key channel_delay_key(const control_request *request) {
    unsigned channel = request->value & 0xff;
    return channel < SETTINGS_INPUTS ? plain_key(SETTING_INPUT_DELAY, channel)
                                     : plain_key(SETTING_OUTPUT_DELAY, channel - SETTINGS_INPUTS);
}

static bool write_channel_delay(device *self, const control_request *request, const uint8_t *payload) {
    return write_setting(self, channel_delay_key(request), request, payload);
}

static size_t read_channel_delay(device *self, const control_request *request, uint8_t *reply) {
    return read_setting(self, channel_delay_key(request), reply);
}

static bool write_route(device *self, const control_request *request, const uint8_t *payload) {
    if (request->length < ROUTE_BYTES) return false;
    uint8_t input = payload[0], output = payload[1];
    setting_change changes[] = {
        {{SETTING_ROUTE_ENABLED, output, input}, payload[2]},
        {{SETTING_ROUTE_INVERT, output, input}, payload[3]},
        {{SETTING_ROUTE_GAIN, output, input}, bytes_read_float(payload + 4)},
    };
    return device_change_clamped(self, changes, sizeof changes / sizeof *changes);
}

static size_t read_route(device *self, const control_request *request, uint8_t *reply) {
    uint8_t input = (uint8_t)(request->value >> 8), output = (uint8_t)request->value;
    if (!read_setting(self, (setting_key){SETTING_ROUTE_ENABLED, output, input}, reply + 2)) return 0;
    reply[0] = input;
    reply[1] = output;
    read_setting(self, (setting_key){SETTING_ROUTE_INVERT, output, input}, reply + 3);
    read_setting(self, (setting_key){SETTING_ROUTE_GAIN, output, input}, reply + 4);
    return ROUTE_BYTES;
}

/* Clients ask before they enable an output. Here no output excludes another. */
static size_t read_conflict(device *self, const control_request *request, uint8_t *reply) {
    (void)self, (void)request;
    return bytes_write(reply, 0, 1);
}

static size_t read_serial(device *self, const control_request *request, uint8_t *reply) {
    (void)request;
    memcpy(reply, self->serial, USB_SERIAL_CHARACTERS);
    return USB_SERIAL_CHARACTERS;
}

static size_t read_platform(device *self, const control_request *request, uint8_t *reply) {
    (void)request;
    const chip_model *chip = self->settings.chip;
    const uint8_t platform[] = {chip->platform, DSPI_VERSION_MAJOR, DSPI_VERSION_MINOR, chip->outputs};
    memcpy(reply, platform, sizeof platform);
    return sizeof platform;
}

static size_t read_microsoft(device *self, const control_request *request, uint8_t *reply) {
    (void)self;
    return descriptor_microsoft(request->index, reply);
}

static const struct {
    uint8_t code;
    bool (*write)(device *self, const control_request *request, const uint8_t *payload);
} WRITERS[] = {
    {0x42, bands_write},        {0x44, write_both_preamps}, {0x48, write_channel_delay}, {0x70, write_route},
    {0x83, status_clear_clips}, {0xd8, bands_write_bypass}, {0xea, pins_write_mute_pin},
};

static const struct {
    uint8_t code;
    size_t (*read)(device *self, const control_request *request, uint8_t *reply);
} READERS[] = {
    {USB_REQUEST_MICROSOFT, read_microsoft},
    {0x43, bands_read_field},
    {0x45, read_first_preamp},
    {0x49, read_channel_delay},
    {0x50, status_read},
    {0x71, read_route},
    {0x7b, read_conflict},
    {0x7e, read_serial},
    {0x7f, read_platform},
    {0x83, status_take_clips},
    {EXTENSION_REQUEST, extension_read},
    {0xd9, bands_read_bypass},
    {0xeb, pins_read_mute_pin},
};

size_t vendor_read(device *self, const control_request *request, uint8_t *reply) {
    for (size_t i = 0; i < sizeof PLAIN_REQUESTS / sizeof *PLAIN_REQUESTS; i++) {
        const plain_row *row = &PLAIN_REQUESTS[i];
        if (row->read_code == request->code) return read_setting(self, plain_key(row->id, request->value), reply);
    }
    for (size_t i = 0; i < sizeof READERS / sizeof *READERS; i++) {
        if (READERS[i].code == request->code) return READERS[i].read(self, request, reply);
    }
    return pins_read(self, request, reply);
}

bool vendor_write(device *self, const control_request *request, const uint8_t *payload) {
    if (request->code == EXTENSION_REQUEST) return extension_write(self, request, payload);
    if (request->length > MOST_PAYLOAD_BYTES) return false;
    for (size_t i = 0; i < sizeof PLAIN_REQUESTS / sizeof *PLAIN_REQUESTS; i++) {
        const plain_row *row = &PLAIN_REQUESTS[i];
        if (row->write_code != request->code) continue;
        return write_setting(self, plain_key(row->id, request->value), request, payload);
    }
    for (size_t i = 0; i < sizeof WRITERS / sizeof *WRITERS; i++) {
        if (WRITERS[i].code == request->code) return WRITERS[i].write(self, request, payload);
    }
    return false;
}
