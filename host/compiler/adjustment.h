/* New values for an image's adjustable labels, and the way there. `from` is what compile_again makes of it as it is. */
#ifndef DOPPIO_HOST_COMPILER_ADJUSTMENT_H
#define DOPPIO_HOST_COMPILER_ADJUSTMENT_H

#include "compiler/compiler.h"

/* Each statement is LABEL=VALUE; the list ends with NULL. */
bool adjustment_compile(const void *image, const compiled_program *from, const char *const *statements,
                        compiled_program *to, report *outcome);
/* How many straight slides of the constants stay close to the labels' own way. */
unsigned adjustment_steps(const compiled_program *from, const compiled_program *to);
/* `share` runs from 0 to 1. */
bool adjustment_compile_between(const void *image, const compiled_program *from, const compiled_program *to,
                                double share, compiled_program *result, report *outcome);

#endif
