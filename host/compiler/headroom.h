#ifndef DOPPIO_HOST_COMPILER_HEADROOM_H
#define DOPPIO_HOST_COMPILER_HEADROOM_H

#include "compiler/graph.h"

/* Warns where full-scale tones on the inputs could clip. */
void warn_of_clipping(compilation *whole, const scheduled_program *scheduled, const program_word *constants);

#endif
