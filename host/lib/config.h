/* The config file. docs/config.md describes it. */
#ifndef DOPPIO_HOST_CONFIG_H
#define DOPPIO_HOST_CONFIG_H

#include "report.h"
#include "settings/settings.h"

enum { CONFIG_VERSION = 1 };

/* Replaces `all` with what the file says, or fails and leaves it alone. What the file leaves out is as on a new
 * board, except the master volume, which stays as it was. */
bool config_load(const char *path, settings *all, report *outcome);

#endif
