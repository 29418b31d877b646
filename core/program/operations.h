/* Runs operations. Private to the runtime. */
#ifndef DOPPIO_PROGRAM_OPERATIONS_H
#define DOPPIO_PROGRAM_OPERATIONS_H

#include "program/runtime.h"

typedef struct {
    program *self;
    const int32_t *const *inputs; /* from PROGRAM_FIRST_INPUT; NULL for silence */
} op_context;

/* Over the frames from `first` up to `end` of the block. */
void program_run_op(const op_context *context, const program_op *op, size_t first, size_t end);

#endif
