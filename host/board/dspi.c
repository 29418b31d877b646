#include "board/dspi.h"

#include <math.h>

#include "clock.h"
#include "protocol/bands.h"
#include "protocol/bytes.h"
#include "protocol/vendor.h"
#include "setting_path.h"

enum { OLDEST_FORMAT = 6, OLDEST_BYTES = 2896, HEAD_BYTES = 16, MOST_Q = 20, MOST_REQUESTS = 8 };
/* A DSPi answers at once and acts a little later. */
enum { SETTLE_TRIES = 25, SETTLE_PAUSE_MS = 20 };

typedef struct {
    uint8_t bytes[BULK_BYTES];
    size_t size;
} dspi_block;

static bulk_view view_of(const settings *all) { return (bulk_view){all, INFINITY, true}; }

static bool read_block(doppio *self, dspi_block *block, report *outcome) {
    *block = (dspi_block){.size = sizeof block->bytes};
    if (!connection_read(&self->line, 0xa0, 0, block->bytes, 0, &block->size, outcome) && !self->line.was_refused)
        return false;
    if (block->bytes[0] >= OLDEST_FORMAT && block->bytes[0] <= BULK_FORMAT && block->size >= OLDEST_BYTES) return true;
    return report_fault(outcome, DOPPIO_VERSION_MISMATCH,
                        "the board runs DSPi %s, with settings of format %d, and doppio knows "
                        "formats %d to %d; 'doppio flash' makes it a Doppio",
                        self->version, block->bytes[0], OLDEST_FORMAT, BULK_FORMAT);
}

static bool decode(const settings *base, const dspi_block *block, settings *all) {
    bulk_view view = view_of(base);
    return bulk_decode(&view, block->bytes, block->size, all) == SETTING_OK;
}

bool dspi_read_settings(doppio *self, settings *all, report *outcome) {
    dspi_block block;
    settings factory = *all;
    return read_block(self, &block, outcome) &&
           (decode(&factory, &block, all) ||
            report_fail(outcome, "the DSPi holds a gain, a filter type or a pin that is out of "
                                 "Doppio's range; mend it with DSPi's own console"));
}

/* Only the words that change are written, so that what Doppio cannot see stays. */
static void edit_block(dspi_block *block, const settings *before, const settings *wanted) {
    uint8_t old[BULK_BYTES], new[BULK_BYTES];
    bulk_view old_view = view_of(before), new_view = view_of(wanted);
    bulk_encode(&old_view, old);
    bulk_encode(&new_view, new);
    for (size_t at = HEAD_BYTES; at + 4 <= block->size; at += 4) {
        if (memcmp(old + at, new + at, 4) != 0) memcpy(block->bytes + at, new + at, 4);
    }
}

static bool find_difference(const settings *a, const settings *b, setting_path *path) {
    for (unsigned cursor = 0; path_next(a, &cursor, path);) {
        if (path_differs(a, b, path->key)) return true;
    }
    return false;
}

/* A DSPi would store these, and play something else. */
static bool is_beyond(const settings *wanted, setting_key key, unsigned format) {
    if (key.id == SETTING_BAND_Q) return settings_get(wanted, key) > MOST_Q;
    return key.id == SETTING_BAND_TYPE && format < BULK_FORMAT && settings_get(wanted, key) > FILTER_HIGH_PASS;
}

static bool check_reach(const doppio *self, const dspi_block *edited, const settings *before, const settings *wanted,
                        report *outcome) {
    settings held;
    setting_path path;
    bool is_decoded = decode(before, edited, &held);
    for (unsigned cursor = 0; path_next(wanted, &cursor, &path);) {
        if (!path_differs(before, wanted, path.key) || !path_is_used(wanted, path.key)) continue;
        if (is_decoded && !path_differs(&held, wanted, path.key) && !is_beyond(wanted, path.key, edited->bytes[0]))
            continue;
        path_value value;
        path_read(wanted, &path, &value);
        return report_fault(outcome, DOPPIO_VERSION_MISMATCH,
                            "DSPi %s cannot have %s = %s; 'doppio flash' makes it a Doppio", self->version, path.name,
                            value.text);
    }
    unsigned sub = chip_sub_output(wanted->chip);
    for (unsigned output = 2; wanted->outputs[sub].enabled && output < sub; output++) {
        if (wanted->outputs[output].enabled)
            return report_fault(
                outcome, DOPPIO_VERSION_MISMATCH,
                "a DSPi cannot run output %u and the subwoofer together; 'doppio flash' makes it a Doppio", output + 1);
    }
    return true;
}

/* Its bulk block only notes the wiring; these requests switch it. The clocks go before the slots that need them. */
static bool send_wiring(doppio *self, const settings *from, const settings *to, report *outcome) {
    static const struct {
        setting_id id;
        uint8_t code;
    } requests[] = {{SETTING_SLOT_PIN, 0x7c}, {SETTING_SUB_PIN, 0x7c},   {SETTING_BCK_PIN, 0xc2},
                    {SETTING_MCK_PIN, 0xc6},  {SETTING_MCK_RATIO, 0xc8}, {SETTING_SLOT_TYPE, 0xc0},
                    {SETTING_MCK, 0xc4}};
    for (size_t i = 0; i < sizeof requests / sizeof *requests; i++) {
        for (unsigned at = 0; at < settings_count(to, requests[i].id); at++) {
            setting_key key = settings_key_at(to, requests[i].id, at);
            if (!path_differs(from, to, key)) continue;
            unsigned value = (unsigned)settings_get(to, key), index = key.id == SETTING_SUB_PIN ? to->chip->slots : at;
            bool has_index = key.id == SETTING_SUB_PIN || SETTING_ROWS[key.id].scope == SCOPE_SLOT;
            uint8_t status = 0;
            if (!board_read(self, requests[i].code, has_index ? value << 8 | index : value, &status, 1, outcome))
                return false;
            if (status)
                return report_fail(outcome, "the DSPi refused %s: the pin is in use, or its output must be off first",
                                   path_of(to, key).name);
        }
    }
    return true;
}

static bool send_band(doppio *self, const settings *wanted, setting_key key, report *outcome) {
    const filter_band *band = &wanted->bands[key.index][key.member];
    uint8_t payload[16] = {key.index, key.member, band->type, band->bypass != 0};
    bytes_write_float(payload + 4, band->frequency_hz);
    bytes_write_float(payload + 8, band->q);
    bytes_write_float(payload + 12, band->gain_db);
    return board_write(self, 0x42, 0, payload, sizeof payload, outcome);
}

static bool send_one(doppio *self, const settings *wanted, setting_key key, report *outcome) {
    if (SETTING_ROWS[key.id].scope == SCOPE_BAND) return send_band(self, wanted, key, outcome);
    if (SETTING_ROWS[key.id].scope == SCOPE_ROUTE) {
        const crosspoint_settings *route = &wanted->outputs[key.index].from[key.member];
        uint8_t payload[8] = {key.member, key.index, route->enabled, route->invert};
        bytes_write_float(payload + 4, route->gain_db);
        return board_write(self, 0x70, 0, payload, sizeof payload, outcome);
    }
    uint8_t payload[4] = {0};
    float value = settings_get(wanted, key);
    size_t size = SETTING_ROWS[key.id].kind == KIND_NUMBER ? bytes_write_float(payload, value)
                                                           : bytes_write(payload, (uint32_t)value, 1);
    return board_write(self, vendor_write_code(key.id), key.index, payload, size, outcome);
}

static bool shares_a_request(setting_key a, setting_key b) {
    if (b.id == SETTING_CHANNEL_NAME) return false;
    setting_scope scope = SETTING_ROWS[b.id].scope;
    bool is_record = (scope == SCOPE_BAND || scope == SCOPE_ROUTE) && scope == SETTING_ROWS[a.id].scope;
    return a.index == b.index && a.member == b.member && (is_record || (a.id == b.id && vendor_write_code(a.id)));
}

/* The block makes the sound dip, so a change that one small request can carry goes that way. */
static bool send_rest(doppio *self, const dspi_block *edited, const settings *before, const settings *wanted,
                      report *outcome) {
    setting_key first = {.id = SETTING_COUNT};
    setting_path path;
    for (unsigned cursor = 0; path_next(wanted, &cursor, &path);) {
        bool is_sent = setting_is_wiring(path.key.id) && path.key.id < SETTING_MUTE_PIN_ENABLED;
        if (is_sent || !path_differs(before, wanted, path.key)) continue;
        if (first.id == SETTING_COUNT) first = path.key;
        if (!shares_a_request(first, path.key)) return board_write(self, 0xa1, 0, edited->bytes, edited->size, outcome);
    }
    return first.id == SETTING_COUNT || send_one(self, wanted, first, outcome);
}

/* A DSPi ignores what it does not like. */
static bool wait_until_taken(doppio *self, const settings *before, const settings *wanted, report *outcome) {
    setting_path path = {0};
    for (int tries = 0; tries < SETTLE_TRIES; tries++) {
        dspi_block block;
        settings held;
        if (!read_block(self, &block, outcome)) return false;
        if (decode(before, &block, &held) && !find_difference(&held, wanted, &path)) return true;
        clock_sleep_ms(SETTLE_PAUSE_MS);
    }
    return report_fail(outcome, "the DSPi did not take %s", path.name);
}

bool dspi_write_settings(doppio *self, const settings *before, const settings *wanted, report *outcome) {
    dspi_block original;
    if (!read_block(self, &original, outcome)) return false;
    dspi_block edited = original;
    edit_block(&edited, before, wanted);
    if (!check_reach(self, &edited, before, wanted, outcome)) return false;
    if (send_wiring(self, before, wanted, outcome) && send_rest(self, &edited, before, wanted, outcome) &&
        wait_until_taken(self, before, wanted, outcome))
        return true;
    if (outcome->fault != DOPPIO_FAILED) return false;
    report undoing = {0};
    settings held;
    bool is_undone = read_block(self, &edited, &undoing) && decode(before, &edited, &held) &&
                     send_wiring(self, &held, before, &undoing) && send_rest(self, &original, &held, before, &undoing);
    return report_fail(outcome, "%s; %s", outcome->error,
                       is_undone ? "its settings are as they were" : "check its settings with 'doppio dump'");
}
