/* A setting's value as people write it: "-3 dB", "2.5 kHz", "41 cm", "on", "low_pass". */
#ifndef DOPPIO_HOST_SETTING_TEXT_H
#define DOPPIO_HOST_SETTING_TEXT_H

#include <stddef.h>

#include "report.h"
#include "settings/settings.h"

/* Whether two names agree, leaving aside case, spaces, hyphens and underscores. */
bool names_match(const char *a, const char *b);
/* Appends to a list of the form "a, b, c", as far as it fits. */
void names_append(char *list, size_t size_bytes, const char *name);

/* Reads a value in the row's own unit, within its range. The error names what is allowed, but not the place. */
bool setting_parse(const setting_row *row, const char *text, float *value, report *outcome);

#endif
