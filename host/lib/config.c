#include "config.h"

#include "setting_text.h"
#include "yaml_file.h"

#define HALF_DB (-6.0206F)

static const char *const SIDES[SETTINGS_INPUTS] = {"left", "right"};

typedef struct {
    yaml_file file;
    settings all;
} reader;

/* A mapping whose keys are the settings of one scope, and `others`, which the caller reads itself. */
typedef struct {
    const char *what;
    setting_scope scope;
    const char *others[6];
} section;

static void set(reader *self, setting_id id, unsigned index, unsigned member, float value) {
    settings_set(&self->all, (setting_key){id, (uint8_t)index, (uint8_t)member}, value);
}

static bool parse_value(const reader *self, const yaml_node_t *node, const setting_row *row, float *value) {
    const char *text = yaml_file_text(node);
    if (!text) return yaml_file_fail(&self->file, node, "%s must be a single value", row->name);
    report problem;
    return setting_parse(row, text, value, &problem) || yaml_file_fail(&self->file, node, "%s", problem.error);
}

static bool read_value(reader *self, const yaml_node_t *node, setting_id id, unsigned index, unsigned member) {
    float value = 0;
    if (!parse_value(self, node, &SETTING_ROWS[id], &value)) return false;
    set(self, id, index, member, value);
    return true;
}

static bool read_entry(reader *self, const yaml_entry *entry, const section *kind, unsigned index, unsigned member) {
    char known[512] = "";
    for (const char *const *other = kind->others; *other; other++) {
        if (names_match(entry->name, *other)) return true;
        names_append(known, sizeof known, *other);
    }
    for (setting_id id = 0; id < SETTING_COUNT; id++) {
        const setting_row *row = &SETTING_ROWS[id];
        if (row->scope != kind->scope || !row->name) continue;
        if (names_match(entry->name, row->name)) return read_value(self, entry->value, id, index, member);
        names_append(known, sizeof known, row->name);
    }
    bool follows_comma = entry->name[0] >= '0' && entry->name[0] <= '9' && kind->scope != SCOPE_DEVICE;
    return yaml_file_fail(&self->file, entry->key, "%s has no '%.40s'; it takes %s%s", kind->what, entry->name, known,
                          follows_comma ? " (inside braces a comma ends a value, so write a decimal point)" : "");
}

static bool read_section(reader *self, const yaml_node_t *node, const section *kind, unsigned index, unsigned member) {
    size_t count = 0;
    if (!yaml_file_mapping(&self->file, node, kind->what, &count)) return false;
    for (size_t i = 0; i < count; i++) {
        yaml_entry entry = yaml_file_entry(&self->file, node, i);
        if (!read_entry(self, &entry, kind, index, member)) return false;
    }
    return true;
}

static bool read_band(reader *self, const yaml_node_t *node, unsigned channel, unsigned band) {
    static const section kind = {"a filter", SCOPE_BAND, {NULL}};
    if (!read_section(self, node, &kind, channel, band)) return false;
    filter_type type = self->all.bands[channel][band].type;
    if (!yaml_file_find(&self->file, node, "type")) return yaml_file_fail(&self->file, node, "a filter needs a type");
    if (type == FILTER_FLAT) return true;

    const char *name = SETTING_ROWS[SETTING_BAND_TYPE].choices[type];
    const yaml_node_t *gain = yaml_file_find(&self->file, node, "gain");
    if (!yaml_file_find(&self->file, node, "frequency")) {
        return yaml_file_fail(&self->file, node, "a %s filter needs a frequency", name);
    }
    if (filter_type_has_gain(type)) return gain || yaml_file_fail(&self->file, node, "a %s filter needs a gain", name);
    return !gain || self->all.bands[channel][band].gain_db == 0 ||
           yaml_file_fail(&self->file, gain, "a %s filter has no gain; set the output's gain instead", name);
}

static bool read_eq(reader *self, const yaml_node_t *owner, unsigned channel) {
    const yaml_node_t *list = yaml_file_find(&self->file, owner, "eq");
    size_t count = 0;
    if (!list) return true;
    if (!yaml_file_list(&self->file, list, "eq", &count)) return false;
    if (count > SETTINGS_BANDS) {
        return yaml_file_fail(&self->file, yaml_file_item(&self->file, list, SETTINGS_BANDS),
                              "eq has %zu filters; a channel takes 0 to %d", count, SETTINGS_BANDS);
    }
    for (unsigned band = 0; band < SETTINGS_BANDS; band++) {
        set(self, SETTING_BAND_TYPE, channel, band, FILTER_FLAT);
        if (band < count && !read_band(self, yaml_file_item(&self->file, list, band), channel, band)) return false;
    }
    return true;
}

/* A bit for each input that the name means. */
static unsigned sides_named(const char *name, const char *name_of_both) {
    if (names_match(name, name_of_both)) return 3;
    return names_match(name, SIDES[0]) | (unsigned)names_match(name, SIDES[1]) << 1;
}

static bool read_inputs(reader *self, const yaml_node_t *node) {
    static const section kind = {"an input", SCOPE_INPUT, {"eq"}};
    size_t count = 0;
    if (!yaml_file_mapping(&self->file, node, "inputs", &count)) return false;
    for (size_t i = 0; i < count; i++) {
        yaml_entry entry = yaml_file_entry(&self->file, node, i);
        unsigned sides = sides_named(entry.name, "both");
        if (!sides || (sides == 3 && count > 1)) {
            return yaml_file_fail(&self->file, entry.key, "inputs has '%.40s'; it takes left and right, or else both",
                                  entry.name);
        }
        for (unsigned input = 0; input < SETTINGS_INPUTS; input++) {
            if (!(sides >> input & 1)) continue;
            if (!read_section(self, entry.value, &kind, input, 0) || !read_eq(self, entry.value, input)) return false;
        }
    }
    return true;
}

static bool read_routes(reader *self, const yaml_node_t *node, unsigned output) {
    static const section kind = {"a route", SCOPE_ROUTE, {NULL}};
    static const char *const advice = "left, right, mono, or gains such as {left: -6 dB, right: -6 dB}";
    const char *text = yaml_file_text(node);
    unsigned sides = text ? sides_named(text, "mono") : 0;
    for (unsigned input = 0; input < SETTINGS_INPUTS; input++) {
        set(self, SETTING_ROUTE_ENABLED, output, input, (float)(sides >> input & 1));
        if (sides == 3) set(self, SETTING_ROUTE_GAIN, output, input, HALF_DB);
    }
    if (node->type != YAML_MAPPING_NODE) return sides || yaml_file_fail(&self->file, node, "from must be %s", advice);

    size_t count = 0;
    if (!yaml_file_mapping(&self->file, node, "from", &count)) return false;
    for (size_t i = 0; i < count; i++) {
        yaml_entry entry = yaml_file_entry(&self->file, node, i);
        unsigned input = names_match(entry.name, SIDES[1]);
        if (!names_match(entry.name, SIDES[input])) {
            return yaml_file_fail(&self->file, entry.key, "from has '%.40s'; it takes left and right", entry.name);
        }
        set(self, SETTING_ROUTE_ENABLED, output, input, 1);
        bool is_read = entry.value->type == YAML_MAPPING_NODE
                           ? read_section(self, entry.value, &kind, output, input)
                           : read_value(self, entry.value, SETTING_ROUTE_GAIN, output, input);
        if (!is_read) return false;
    }
    return true;
}

static bool read_output(reader *self, const yaml_entry *entry, unsigned output) {
    static const section kind = {"an output", SCOPE_OUTPUT, {"from", "eq", "invert"}};
    set(self, SETTING_OUTPUT_ENABLED, output, 0, 1);
    if (!read_section(self, entry->value, &kind, output, 0)) return false;
    const yaml_node_t *from = yaml_file_find(&self->file, entry->value, "from");
    if (from && !read_routes(self, from, output)) return false;
    if (!from && output >= SETTINGS_INPUTS && self->all.outputs[output].enabled) {
        return yaml_file_fail(&self->file, entry->key, "output %s needs 'from: left', right or mono", entry->name);
    }

    const yaml_node_t *invert = yaml_file_find(&self->file, entry->value, "invert");
    float inverts = 0;
    if (invert && !parse_value(self, invert, &SETTING_ROWS[SETTING_ROUTE_INVERT], &inverts)) return false;
    for (unsigned input = 0; inverts != 0 && input < SETTINGS_INPUTS; input++) {
        set(self, SETTING_ROUTE_INVERT, output, input, (float)!self->all.outputs[output].from[input].invert);
    }
    return read_eq(self, entry->value, SETTINGS_INPUTS + output);
}

static bool read_outputs(reader *self, const yaml_node_t *node) {
    const chip_model *chip = self->all.chip;
    unsigned sub = chip_sub_output(chip);
    size_t count = 0;
    if (!yaml_file_mapping(&self->file, node, "outputs", &count)) return false;
    for (unsigned output = 0; output < chip->outputs; output++) set(self, SETTING_OUTPUT_ENABLED, output, 0, 0);
    for (size_t i = 0; i < count; i++) {
        yaml_entry entry = yaml_file_entry(&self->file, node, i);
        bool is_sub = names_match(entry.name, "sub");
        unsigned output = is_sub ? sub : (unsigned)(entry.name[0] - '1');
        if (!is_sub && (output >= sub || entry.name[1])) {
            return yaml_file_fail(&self->file, entry.key, "there is no output '%.40s'; the %s has 1 to %u and sub",
                                  entry.name, chip->name, sub);
        }
        if (!read_output(self, &entry, output)) return false;
    }
    return true;
}

static bool check_version(reader *self) {
    size_t count = 0;
    if (!yaml_file_mapping(&self->file, self->file.root, "a config", &count)) return false;
    const yaml_node_t *node = yaml_file_find(&self->file, self->file.root, "version");
    if (!node) return yaml_file_fail(&self->file, self->file.root, "a config needs the line 'version: 1'");
    const char *text = yaml_file_text(node);
    char *end = NULL;
    if (text && strtod(text, &end) == CONFIG_VERSION && !*end) return true;
    return yaml_file_fail(&self->file, node, "version is '%.40s'; this doppio reads version %d only", text ? text : "",
                          CONFIG_VERSION);
}

static bool read_config(reader *self) {
    static const section kind = {"a config", SCOPE_DEVICE, {"version", "inputs", "outputs"}};
    if (!check_version(self) || !read_section(self, self->file.root, &kind, 0, 0)) return false;
    const yaml_node_t *inputs = yaml_file_find(&self->file, self->file.root, "inputs");
    const yaml_node_t *outputs = yaml_file_find(&self->file, self->file.root, "outputs");
    return (!inputs || read_inputs(self, inputs)) && (!outputs || read_outputs(self, outputs));
}

bool config_load(const char *path, settings *all, report *outcome) {
    reader self;
    if (!yaml_file_open(&self.file, path, outcome)) return false;
    settings_init(&self.all, all->chip);
    self.all.master_volume_db = all->master_volume_db;
    bool is_read = read_config(&self);
    yaml_file_close(&self.file);
    if (is_read) *all = self.all;
    return is_read;
}
