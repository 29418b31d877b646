/* The config file's lists of filters. */
#include <math.h>

#include "config_reader.h"
#include "dsp/biquad.h"
#include "setting_text.h"
#include "settings/rules.h"

enum { BIQUAD_TERMS = 5 };

/* Whether a type uses that key, and so whether a filter of that type may, or must, have it. */
typedef enum { UNUSED, OPTIONAL, REQUIRED } key_use;

static key_use use_of(filter_type type, const char *key) {
    if (type == FILTER_FLAT) return OPTIONAL;
    bool is_raw_key = strcmp(key, "coefficients") == 0 || strcmp(key, "rate") == 0;
    if (is_raw_key || type == FILTER_BIQUAD) return is_raw_key && type == FILTER_BIQUAD ? REQUIRED : UNUSED;
    if (strcmp(key, "frequency") == 0) return REQUIRED;
    if (strcmp(key, "gain") == 0) return filter_type_has_gain(type) ? REQUIRED : UNUSED;
    if (strcmp(key, "order") == 0) return filter_type_has_order(type) ? REQUIRED : UNUSED;
    if (type == FILTER_LINKWITZ_TRANSFORM) return REQUIRED;
    return strcmp(key, "q") == 0 && filter_type_has_q(type) ? OPTIONAL : UNUSED;
}

static bool check_keys(config_reader *self, const yaml_node_t *node, const filter_band *band) {
    static const char *const keys[] = {"frequency",        "q",        "gain",         "order",
                                       "target_frequency", "target_q", "coefficients", "rate"};
    const char *name = SETTING_ROWS[SETTING_BAND_TYPE].choices[band->type];
    for (size_t i = 0; i < sizeof keys / sizeof *keys; i++) {
        const yaml_node_t *value = yaml_file_find(&self->file, node, keys[i]);
        key_use use = use_of(band->type, keys[i]);
        if (use == REQUIRED && !value)
            return yaml_file_fail(&self->file, node, "a %s filter needs '%s'", name, keys[i]);
        bool is_harmless = strcmp(keys[i], "gain") == 0 && band->gain_db == 0;
        if (use == UNUSED && value && !is_harmless) {
            return yaml_file_fail(&self->file, value, "a %s filter has no '%s'", name, keys[i]);
        }
    }
    return true;
}

static bool read_coefficients(config_reader *self, const yaml_node_t *list, double terms[BIQUAD_TERMS]) {
    size_t count = 0;
    if (!yaml_file_list(&self->file, list, "coefficients", &count)) return false;
    for (size_t i = 0; count == BIQUAD_TERMS && i < BIQUAD_TERMS; i++) {
        const char *text = yaml_file_text(yaml_file_item(&self->file, list, i));
        char *end = NULL;
        terms[i] = text ? strtod(text, &end) : 0;
        if (!text || end == text || *end || !isfinite(terms[i])) count = 0;
    }
    return count == BIQUAD_TERMS ||
           yaml_file_fail(&self->file, list, "coefficients must be five numbers: [b0, b1, b2, a1, a2]");
}

static bool read_biquad(config_reader *self, const yaml_node_t *node, unsigned channel, unsigned band) {
    static const setting_row rate_row = {"",          "rate", .kind = KIND_NUMBER, .minimum = 1000, .maximum = 768000,
                                         .unit = "Hz"};
    const yaml_node_t *list = yaml_file_find(&self->file, node, "coefficients");
    double terms[BIQUAD_TERMS] = {0};
    float rate_hz = 0;
    if (!read_coefficients(self, list, terms) ||
        !config_parse_value(self, yaml_file_find(&self->file, node, "rate"), &rate_row, &rate_hz)) {
        return false;
    }
    filter_band converted = {0};
    biquad_status status = biquad_to_band((biquad){terms[0], terms[1], terms[2], terms[3], terms[4]},
                                          (uint32_t)lrintf(rate_hz), &converted);
    if (status == BIQUAD_UNSTABLE) {
        return yaml_file_fail(&self->file, list,
                              "this biquad is unstable; its denominator is taken as 1 + a1/z + a2/z^2, so negate "
                              "a1 and a2 if they come from miniDSP");
    }
    setting_change changes[SETTINGS_BIQUAD_CHANGES];
    settings_describe_biquad(&converted, (uint8_t)channel, (uint8_t)band, changes);
    for (size_t i = 0; status == BIQUAD_OK && i < SETTINGS_BIQUAD_CHANGES; i++) {
        if (settings_put(&self->all, changes[i].key, changes[i].value) != SETTING_OK) status = BIQUAD_OUT_OF_RANGE;
    }
    return status == BIQUAD_OK ||
           yaml_file_fail(&self->file, list,
                          "this biquad is out of range; its poles must lie from 10 Hz to 0.495 of its rate and 48 kHz, "
                          "with a Q from 0.1 to 100, and it may gain 40 dB at either end of the spectrum");
}

static bool read_band(config_reader *self, const yaml_node_t *node, unsigned channel, unsigned band) {
    static const config_section kind = {"a filter", SCOPE_BAND, "", {"coefficients", "rate"}};
    const filter_band *filter = &self->all.bands[channel][band];
    if (!config_read_section(self, node, &kind, channel, band)) return false;
    if (!yaml_file_find(&self->file, node, "type")) return yaml_file_fail(&self->file, node, "a filter needs 'type'");
    if (!check_keys(self, node, filter)) return false;
    if (filter->type == FILTER_BIQUAD && !read_biquad(self, node, channel, band)) return false;

    switch (rules_check_channel(&self->all, channel)) {
    case SETTING_OK: return true;
    case SETTING_ODD_ORDER:
        return yaml_file_fail(&self->file, node, "a Linkwitz-Riley filter's order must be 2, 4, 6 or 8");
    case SETTING_TOO_MUCH_BOOST:
        return yaml_file_fail(&self->file, node, "target_frequency must be at least 1/%d of frequency",
                              RULES_MOST_TRANSFORM_RATIO);
    default:
        return yaml_file_fail(&self->file, node, "this filter brings the channel to %zu sections; it takes 0 to %d",
                              rules_section_count(&self->all, channel), SETTINGS_SECTIONS);
    }
}

bool config_read_eq(config_reader *self, const yaml_node_t *owner, unsigned channel) {
    const yaml_node_t *list = yaml_file_find(&self->file, owner, "eq");
    size_t count = 0;
    if (!list) return true;
    if (!yaml_file_list(&self->file, list, "eq", &count)) return false;
    if (count > SETTINGS_BANDS) {
        return yaml_file_fail(&self->file, yaml_file_item(&self->file, list, SETTINGS_BANDS),
                              "eq has %zu filters; a channel takes 0 to %d", count, SETTINGS_BANDS);
    }
    for (unsigned band = 0; band < SETTINGS_BANDS; band++) {
        config_put(self, SETTING_BAND_TYPE, channel, band, FILTER_FLAT);
        if (band < count && !read_band(self, yaml_file_item(&self->file, list, band), channel, band)) return false;
    }
    return true;
}
