#ifndef DOPPIO_CLI_HELP_H
#define DOPPIO_CLI_HELP_H

#include <stdio.h>

#include "cli/commands.h"

/* The commands whose name begins with that word; all for NULL. Returns how many there are. */
size_t help_list(FILE *out, const char *family);
void help_describe(const command *row);
/* In roff. */
void help_print_manual(void);

#endif
