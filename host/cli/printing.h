/* Results, as JSON or for people. */
#ifndef DOPPIO_CLI_PRINTING_H
#define DOPPIO_CLI_PRINTING_H

#include <jansson.h>

#include "cli/commands.h"

static inline bool wants_json(const invocation *call) { return call->options[OPTION_JSON] != NULL; }

/* On one line. It takes the value over; NULL means that memory ran out. */
bool print_json(const invocation *call, json_t *value);
/* An object as JSON, or else its plain members as aligned "name  value" lines. It takes the value over. */
bool print_record(const invocation *call, json_t *record);
/* A number, a boolean or a string. */
json_t *json_of_value(const doppio_value *value);
/* Rounded to that many decimals; null for NaN. */
json_t *json_rounded(double number, int decimals);
json_t *json_of_numbers(const double *numbers, size_t count, int decimals);
/* The same config file as JSON, for the caller to free. It frees the YAML. */
char *json_from_config(char *config, report *outcome);

#endif
