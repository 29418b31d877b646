#include "settings/settings.h"

#include <stddef.h>

#include "dsp/maths.h"

#define LEAST_GAIN_DB (-120)
#define MOST_GAIN_DB 24
#define MOST_DELAY_MS 170
#define SUB_CROSSOVER_HZ 80

static const char *const FILTER_NAMES[FILTER_TYPE_COUNT] = {"flat",       "peak",     "low_shelf",
                                                            "high_shelf", "low_pass", "high_pass"};

#define DEVICE(field) .scope = SCOPE_DEVICE, .offset = offsetof(settings, field)
#define INPUT(field) .scope = SCOPE_INPUT, .offset = offsetof(input_settings, field)
#define OUTPUT(field) .scope = SCOPE_OUTPUT, .offset = offsetof(output_settings, field)
#define ROUTE(field) .scope = SCOPE_ROUTE, .offset = offsetof(crosspoint_settings, field)
#define BAND(field) .scope = SCOPE_BAND, .offset = offsetof(filter_band, field)

#define NUMBER(least, most, first, unit_name, clamped)                                                                 \
    .kind = KIND_NUMBER, .minimum = (least), .maximum = (most), .initial = (first), .unit = (unit_name),               \
    .clamp = (clamped)
#define GAIN NUMBER(LEAST_GAIN_DB, MOST_GAIN_DB, 0, "dB", CLAMP_BELOW)
#define DELAY NUMBER(0, MOST_DELAY_MS, 0, "ms", CLAMP_BOTH)
#define FLAG(first) .kind = KIND_FLAG, .maximum = UINT8_MAX, .initial = (first)
#define CHOICE(names, count) .kind = KIND_CHOICE, .maximum = (count)-1, .choices = (names)

const setting_row SETTING_ROWS[SETTING_COUNT] = {
    [SETTING_MASTER_VOLUME] = {"master_volume", DEVICE(master_volume_db), NUMBER(-128, 0, -20, "dB", CLAMP_BOTH)},
    [SETTING_VOLUME] = {"volume", DEVICE(volume_db), NUMBER(-60, 0, 0, "dB", CLAMP_BOTH)},
    [SETTING_MUTE] = {"mute", DEVICE(mute), FLAG(0)},
    [SETTING_BYPASS] = {"bypass", DEVICE(bypass), FLAG(0)},
    [SETTING_PREAMP] = {"preamp", INPUT(preamp_db), GAIN},
    [SETTING_INPUT_DELAY] = {NULL, INPUT(delay_ms), DELAY},
    [SETTING_OUTPUT_ENABLED] = {"enabled", OUTPUT(enabled), FLAG(0)},
    [SETTING_OUTPUT_MUTE] = {"mute", OUTPUT(mute), FLAG(0)},
    [SETTING_OUTPUT_GAIN] = {"gain", OUTPUT(gain_db), GAIN},
    [SETTING_OUTPUT_DELAY] = {"delay", OUTPUT(delay_ms), DELAY},
    [SETTING_ROUTE_ENABLED] = {"enabled", ROUTE(enabled), FLAG(0)},
    [SETTING_ROUTE_INVERT] = {"invert", ROUTE(invert), FLAG(0)},
    [SETTING_ROUTE_GAIN] = {"gain", ROUTE(gain_db), GAIN},
    [SETTING_BAND_TYPE] = {"type", BAND(type), CHOICE(FILTER_NAMES, FILTER_TYPE_COUNT)},
    [SETTING_BAND_FREQUENCY] = {"frequency", BAND(frequency_hz), NUMBER(10, 48000, 1000, "Hz", CLAMP_BOTH)},
    [SETTING_BAND_Q] = {"q", BAND(q), NUMBER(0.1F, 100, 0.707F, "", CLAMP_BOTH)},
    [SETTING_BAND_GAIN] = {"gain", BAND(gain_db), NUMBER(-40, 30, 0, "dB", CLAMP_BELOW)},
};

typedef struct {
    unsigned indices, members;
    size_t offset, index_bytes, member_bytes;
} scope_shape;

static scope_shape shape_of(const settings *all, setting_id id) {
    unsigned outputs = all->chip->outputs;
    switch (SETTING_ROWS[id].scope) {
    case SCOPE_INPUT: return (scope_shape){SETTINGS_INPUTS, 1, offsetof(settings, inputs), sizeof(input_settings), 0};
    case SCOPE_OUTPUT: return (scope_shape){outputs, 1, offsetof(settings, outputs), sizeof(output_settings), 0};
    case SCOPE_ROUTE:
        return (scope_shape){outputs, SETTINGS_INPUTS, offsetof(settings, outputs) + offsetof(output_settings, from),
                             sizeof(output_settings), sizeof(crosspoint_settings)};
    case SCOPE_BAND:
        return (scope_shape){SETTINGS_INPUTS + outputs, SETTINGS_BANDS, offsetof(settings, bands), sizeof all->bands[0],
                             sizeof(filter_band)};
    default: return (scope_shape){1, 1, 0, 0, 0};
    }
}

static size_t offset_of(const settings *all, setting_key key) {
    scope_shape shape = shape_of(all, key.id);
    return shape.offset + key.index * shape.index_bytes + key.member * shape.member_bytes + SETTING_ROWS[key.id].offset;
}

static void store(settings *all, setting_key key, float value) {
    uint8_t *place = (uint8_t *)all + offset_of(all, key);
    if (SETTING_ROWS[key.id].kind == KIND_NUMBER) {
        memcpy(place, &value, sizeof value);
    } else {
        *place = (uint8_t)value;
    }
}

void settings_init(settings *all, const chip_model *chip) {
    memset(all, 0, sizeof *all);
    all->chip = chip;
    for (setting_id id = 0; id < SETTING_COUNT; id++) {
        scope_shape shape = shape_of(all, id);
        for (unsigned at = 0; at < shape.indices * shape.members; at++) {
            setting_key key = {id, (uint8_t)(at / shape.members), (uint8_t)(at % shape.members)};
            store(all, key, SETTING_ROWS[id].initial);
        }
    }
    for (unsigned side = 0; side < SETTINGS_INPUTS; side++) {
        all->outputs[side].enabled = 1;
        all->outputs[side].from[side].enabled = 1;
    }
    filter_band *sub_band = all->bands[SETTINGS_INPUTS + chip_sub_output(chip)];
    sub_band->type = FILTER_LOW_PASS;
    sub_band->frequency_hz = SUB_CROSSOVER_HZ;
}

unsigned settings_indices(const settings *all, setting_id id) { return shape_of(all, id).indices; }

unsigned settings_members(const settings *all, setting_id id) { return shape_of(all, id).members; }

bool settings_has(const settings *all, setting_key key) {
    if (key.id >= SETTING_COUNT) return false;
    scope_shape shape = shape_of(all, key.id);
    return key.index < shape.indices && key.member < shape.members;
}

float settings_get(const settings *all, setting_key key) {
    const uint8_t *place = (const uint8_t *)all + offset_of(all, key);
    if (SETTING_ROWS[key.id].kind != KIND_NUMBER) return *place;
    float value;
    memcpy(&value, place, sizeof value);
    return value;
}

/* By the bits, as the RP2040's float library does not know NaN. */
static bool is_finite(float value) { return (maths_float_bits(value) >> 23 & 0xff) != 0xff; }

static setting_status check(const settings *all, const setting_change *change) {
    if (!settings_has(all, change->key)) return SETTING_NO_SUCH_INDEX;
    if (!is_finite(change->value)) return SETTING_NOT_A_NUMBER;
    const setting_row *row = &SETTING_ROWS[change->key.id];
    if (change->value < row->minimum || change->value > row->maximum) return SETTING_OUT_OF_RANGE;
    bool is_whole = row->kind == KIND_NUMBER || change->value == (float)(uint8_t)change->value;
    return is_whole ? SETTING_OK : SETTING_OUT_OF_RANGE;
}

setting_status settings_apply(settings *all, const setting_change *changes, size_t count) {
    for (size_t i = 0; i < count; i++) {
        setting_status status = check(all, &changes[i]);
        if (status != SETTING_OK) return status;
    }
    for (size_t i = 0; i < count; i++) store(all, changes[i].key, changes[i].value);
    return SETTING_OK;
}

setting_status settings_set(settings *all, setting_key key, float value) {
    return settings_apply(all, &(setting_change){key, value}, 1);
}

float setting_clamp(setting_id id, float value) {
    const setting_row *row = &SETTING_ROWS[id];
    if (!is_finite(value)) return value;
    if (row->clamp & CLAMP_BELOW && value < row->minimum) return row->minimum;
    if (row->clamp & CLAMP_ABOVE && value > row->maximum) return row->maximum;
    return value;
}

uint32_t settings_delay_frames(const settings *all, unsigned output, uint32_t rate_hz) {
    double frames = (double)all->outputs[output].delay_ms * rate_hz / 1000;
    return (uint32_t)maths_round(maths_min(frames, all->chip->max_delay_frames));
}

float settings_delay_limit_ms(const settings *all, uint32_t rate_hz) {
    return (float)(1000.0 * all->chip->max_delay_frames / rate_hz);
}
