/* What a variant does to a small tone, worked out from its operations. Clipping and generators are left out. */
#ifndef DOPPIO_HOST_COMPILER_ANALYSIS_H
#define DOPPIO_HOST_COMPILER_ANALYSIS_H

#include <complex.h>

#include "program/format.h"
#include "report.h"

typedef struct analysis analysis;

/* The variant and what it points to must outlive the result. NULL if it has too many feedback paths to solve. */
analysis *analysis_new(const program_variant *variant, const program_op *ops, const program_word *constants,
                       report *outcome);
void analysis_free(analysis *self);
/* With the same tone on the locations of `inputs`, a bit for each. */
void analysis_run(analysis *self, uint64_t inputs, double frequency_hz);
/* After that: what an operation takes in, if it is an output or a `saturate`, or else what it makes. */
double complex analysis_of_op(const analysis *self, size_t op);
double complex analysis_of_location(const analysis *self, unsigned location);

#endif
