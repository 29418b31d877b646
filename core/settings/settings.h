/* The one model of every setting. The protocol and the config file both go through this table,
 * so a value that is held here has always passed the same check. */
#ifndef DOPPIO_SETTINGS_SETTINGS_H
#define DOPPIO_SETTINGS_SETTINGS_H

#include <stdbool.h>
#include <stdint.h>

#include "dsp/filter_design.h"
#include "settings/chip.h"

enum {
    SETTINGS_INPUTS = 2,
    SETTINGS_MAX_OUTPUTS = 2 * CHIP_MAX_SLOTS + 1,
    SETTINGS_MAX_CHANNELS = SETTINGS_INPUTS + SETTINGS_MAX_OUTPUTS, /* the inputs, then the outputs */
    SETTINGS_BANDS = 10,
};

typedef struct {
    float preamp_db;
    float delay_ms; /* DSPi clients keep a value here; it has no effect */
} input_settings;

typedef struct {
    uint8_t enabled, invert;
    float gain_db;
} crosspoint_settings;

typedef struct {
    uint8_t enabled, mute;
    float gain_db, delay_ms;
    crosspoint_settings from[SETTINGS_INPUTS];
} output_settings;

typedef struct {
    const chip_model *chip;
    float master_volume_db;
    float volume_db; /* the host's own slider */
    uint8_t mute, bypass;
    input_settings inputs[SETTINGS_INPUTS];
    output_settings outputs[SETTINGS_MAX_OUTPUTS];
    filter_band bands[SETTINGS_MAX_CHANNELS][SETTINGS_BANDS];
} settings;

/* These numbers go over USB, so new ones are added at the end. */
typedef enum {
    SETTING_MASTER_VOLUME,
    SETTING_VOLUME,
    SETTING_MUTE,
    SETTING_BYPASS,
    SETTING_PREAMP,
    SETTING_INPUT_DELAY,
    SETTING_OUTPUT_ENABLED,
    SETTING_OUTPUT_MUTE,
    SETTING_OUTPUT_GAIN,
    SETTING_OUTPUT_DELAY,
    SETTING_ROUTE_ENABLED,
    SETTING_ROUTE_INVERT,
    SETTING_ROUTE_GAIN,
    SETTING_BAND_TYPE,
    SETTING_BAND_FREQUENCY,
    SETTING_BAND_Q,
    SETTING_BAND_GAIN,
    SETTING_COUNT
} setting_id;

typedef enum {
    SCOPE_DEVICE,
    SCOPE_INPUT,  /* index: the input */
    SCOPE_OUTPUT, /* index: the output */
    SCOPE_ROUTE,  /* index: the output; member: the input */
    SCOPE_BAND,   /* index: the channel; member: the band */
} setting_scope;

typedef enum {
    KIND_NUMBER, /* held as a float */
    KIND_FLAG,   /* held as a byte; any but zero is on */
    KIND_CHOICE, /* held as a byte, which indexes `choices` */
} setting_kind;

/* Which side of the range a USB request is pulled in from, rather than refused. Never towards louder. */
enum { CLAMP_NEVER = 0, CLAMP_BELOW = 1, CLAMP_ABOVE = 2, CLAMP_BOTH = 3 };

typedef struct {
    const char *name; /* within its scope; NULL for one that only the protocol knows */
    uint8_t scope, kind, clamp;
    uint16_t offset; /* within its scope's struct */
    float minimum, maximum, initial;
    const char *unit;
    const char *const *choices;
} setting_row;

extern const setting_row SETTING_ROWS[SETTING_COUNT];

typedef struct {
    setting_id id;
    uint8_t index, member;
} setting_key;

typedef struct {
    setting_key key;
    float value;
} setting_change;

typedef enum { SETTING_OK, SETTING_NO_SUCH_INDEX, SETTING_NOT_A_NUMBER, SETTING_OUT_OF_RANGE } setting_status;

/* As a new board starts: left to output 1, right to output 2, at -20 dB. */
void settings_init(settings *all, const chip_model *chip);
/* How many values of `index` and of `member` a setting has on this chip. */
unsigned settings_indices(const settings *all, setting_id id);
unsigned settings_members(const settings *all, setting_id id);
bool settings_has(const settings *all, setting_key key);
/* The key must exist. */
float settings_get(const settings *all, setting_key key);
/* Makes all of the changes, or none. */
setting_status settings_apply(settings *all, const setting_change *changes, size_t count);
setting_status settings_set(settings *all, setting_key key, float value);
/* Pulls a finite value into range where the row allows it. */
float setting_clamp(setting_id id, float value);

/* An output's delay in whole frames, cut to what the chip can hold. */
uint32_t settings_delay_frames(const settings *all, unsigned output, uint32_t rate_hz);
/* The longest delay that the chip can hold at this rate. */
float settings_delay_limit_ms(const settings *all, uint32_t rate_hz);

#endif
