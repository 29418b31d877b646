#include "protocol/vendor.h"

#include "protocol/bytes.h"
#include "protocol/extension.h"

enum {
    DSPI_VERSION_MAJOR = 0x01,
    DSPI_VERSION_MINOR = 0x13,
    BAND_BYTES = 16,
    ROUTE_BYTES = 8,
    MOST_PAYLOAD_BYTES = 64
};

/* A request pair that writes and reads one setting, indexed by wValue: a byte, or a float for a number. */
typedef struct {
    uint8_t write_code, read_code;
    setting_id id;
} plain_row;

static const plain_row PLAIN_REQUESTS[] = {
    {0x46, 0x47, SETTING_BYPASS},        {0x72, 0x73, SETTING_OUTPUT_ENABLED}, {0x74, 0x75, SETTING_OUTPUT_GAIN},
    {0x76, 0x77, SETTING_OUTPUT_MUTE},   {0x78, 0x79, SETTING_OUTPUT_DELAY},   {0xd0, 0xd1, SETTING_PREAMP},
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

static bool write_band(device *self, const control_request *request, const uint8_t *payload) {
    if (request->length < BAND_BYTES) return false;
    uint8_t channel = payload[0], band = payload[1];
    float frequency_hz = bytes_read_float(payload + 4);
    bool is_off = frequency_hz <= 0 && payload[2] < FILTER_TYPE_COUNT; /* DSPi's other way to say flat */
    setting_change changes[] = {
        {{SETTING_BAND_TYPE, channel, band}, is_off ? FILTER_FLAT : (float)payload[2]},
        {{SETTING_BAND_FREQUENCY, channel, band}, frequency_hz},
        {{SETTING_BAND_Q, channel, band}, bytes_read_float(payload + 8)},
        {{SETTING_BAND_GAIN, channel, band}, bytes_read_float(payload + 12)},
    };
    return device_change_clamped(self, changes, sizeof changes / sizeof *changes);
}

static size_t read_band_field(device *self, const control_request *request, uint8_t *reply) {
    static const setting_id fields[] = {SETTING_BAND_TYPE, SETTING_BAND_FREQUENCY, SETTING_BAND_Q, SETTING_BAND_GAIN};
    unsigned field = request->value & 0xf;
    setting_key key = {SETTING_BAND_TYPE, (uint8_t)(request->value >> 8), request->value >> 4 & 0xf};
    if (!settings_has(&self->settings, key)) return 0;
    bytes_write(reply, 0, 4);
    if (field < sizeof fields / sizeof *fields) {
        key.id = fields[field];
        read_setting(self, key, reply);
    }
    return 4;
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
    {0x42, write_band},
    {0x44, write_both_preamps},
    {0x48, write_channel_delay},
    {0x70, write_route},
};

static const struct {
    uint8_t code;
    size_t (*read)(device *self, const control_request *request, uint8_t *reply);
} READERS[] = {
    {USB_REQUEST_MICROSOFT, read_microsoft},
    {0x43, read_band_field},
    {0x45, read_first_preamp},
    {0x49, read_channel_delay},
    {0x71, read_route},
    {0x7b, read_conflict},
    {0x7e, read_serial},
    {0x7f, read_platform},
    {EXTENSION_REQUEST, extension_read},
};

size_t vendor_read(device *self, const control_request *request, uint8_t *reply) {
    for (size_t i = 0; i < sizeof PLAIN_REQUESTS / sizeof *PLAIN_REQUESTS; i++) {
        const plain_row *row = &PLAIN_REQUESTS[i];
        if (row->read_code == request->code) return read_setting(self, plain_key(row->id, request->value), reply);
    }
    for (size_t i = 0; i < sizeof READERS / sizeof *READERS; i++) {
        if (READERS[i].code == request->code) return READERS[i].read(self, request, reply);
    }
    return 0;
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
