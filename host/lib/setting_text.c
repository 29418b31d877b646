#include "setting_text.h"

#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define MS_PER_METRE (1000.0 / 343) /* sound in air at 20 C */

static const struct {
    const char *base, *name;
    double factor;
} UNITS[] = {
    {"Hz", "kHz", 1e3},
    {"Hz", "k", 1e3},
    {"ms", "s", 1e3},
    {"ms", "us", 1e-3},
    {"ms", "\u00b5s", 1e-3},
    {"ms", "m", MS_PER_METRE},
    {"ms", "cm", MS_PER_METRE / 100},
    {"ms", "mm", MS_PER_METRE / 1000},
};

bool names_match(const char *a, const char *b) {
    for (;; a++, b++) {
        a += strspn(a, " -_");
        b += strspn(b, " -_");
        if (tolower((unsigned char)*a) != tolower((unsigned char)*b)) return false;
        if (!*a) return true;
    }
}

void names_append(char *list, size_t size_bytes, const char *name) {
    size_t used = strlen(list);
    (void)snprintf(list + used, size_bytes - used, "%s%s", used ? ", " : "", name);
}

static bool parse_flag(const setting_row *row, const char *text, float *value, report *outcome) {
    static const char *const words[] = {"false", "true", "off", "on", "no", "yes", "0", "1"};
    for (size_t i = 0; i < sizeof words / sizeof *words; i++) {
        *value = (float)(i % 2);
        if (text[0] != '-' && names_match(text, words[i])) return true;
    }
    return report_fail(outcome, "%s is '%.40s'; it must be true or false", row->name, text);
}

static bool parse_choice(const setting_row *row, const char *text, float *value, report *outcome) {
    char choices[512] = "";
    for (size_t i = 0; i <= (size_t)row->maximum; i++) {
        *value = (float)i;
        if (names_match(text, row->choices[i])) return true;
        names_append(choices, sizeof choices, row->choices[i]);
    }
    return report_fail(outcome, "%s is '%.40s'; it must be one of %s", row->name, text, choices);
}

/* How many of the base unit make one `name`, or 0. */
static double unit_factor(const char *base, const char *name) {
    if (strpbrk(name, "-_")) return 0;
    if (!*name || names_match(name, base)) return 1;
    for (size_t i = 0; i < sizeof UNITS / sizeof *UNITS; i++) {
        if (strcmp(UNITS[i].base, base) == 0 && names_match(name, UNITS[i].name)) return UNITS[i].factor;
    }
    return 0;
}

static bool parse_number(const setting_row *row, const char *text, float *value, report *outcome) {
    char *end;
    text += strspn(text, " ");
    double number = strtod(text, &end);
    bool is_decimal = end != text && (size_t)(end - text) <= strspn(text, "+-0123456789.eE");
    double factor = is_decimal ? unit_factor(row->unit, end + strspn(end, " \t")) : 0;
    number *= factor;
    *value = number > -1e30 && number < 1e30 ? (float)number : 0;
    if (factor != 0 && number > -1e30 && number < 1e30 && setting_is_in_range(row, *value)) return true;
    if (row->zero_is_off && names_match(text, "off")) return true;

    const char *hint = "";
    if (is_decimal && *end == ',') hint = " (write a decimal point, and no mark between thousands)";
    return report_fail(outcome, "%s is '%.40s'; it must be %sa %snumber from %g to %g%s%s%s", row->name, text,
                       row->zero_is_off ? "off, or " : "", row->kind == KIND_WHOLE ? "whole " : "",
                       (double)row->minimum, (double)row->maximum, *row->unit ? " " : "", row->unit, hint);
}

bool setting_parse(const setting_row *row, const char *text, float *value, report *outcome) {
    switch (row->kind) {
    case KIND_FLAG: return parse_flag(row, text, value, outcome);
    case KIND_CHOICE: return parse_choice(row, text, value, outcome);
    default: return parse_number(row, text, value, outcome);
    }
}
