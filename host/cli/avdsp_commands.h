/* AVDSP's two utilities, with their own flags. Each gets the words after its name. */
#ifndef DOPPIO_CLI_AVDSP_COMMANDS_H
#define DOPPIO_CLI_AVDSP_COMMANDS_H

#include "cli/commands.h"

bool dspcreate_run(invocation *call, int count, char **words);
bool xmosusb_run(invocation *call, int count, char **words);

#endif
