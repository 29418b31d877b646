/* The settings that a command works on when it has no need of a board. */
#ifndef DOPPIO_CLI_SOURCE_H
#define DOPPIO_CLI_SOURCE_H

#include "cli/commands.h"

#define CHIP_OPTION                                                                                                    \
    { OPTION_CHIP, "rp2040 or rp2350: whose arithmetic and outputs to use (default: rp2350)" }

/* From --chip and --config. With no config, stereo passes unchanged. */
bool source_from_files(invocation *call, settings *all);

#endif
