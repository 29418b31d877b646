/* The kernels that most of a program's time goes into. */
#ifndef DOPPIO_PROGRAM_FILTERS_H
#define DOPPIO_PROGRAM_FILTERS_H

#include "program/format.h"

/* Direct form I. The sum is never cleared: it holds the last output and the bits that that lost, so the rounding
 * error is fed back. The constants are b0, b1, b2, -a1 - 1 and -a2. */
typedef struct __attribute__((may_alias)) {
    int32_t inputs[2], outputs[2];
    int64_t sum;
} program_section;

_Static_assert(sizeof(program_section) == 4 * (size_t)PROGRAM_SECTION_WORDS,
               "the format and the assembly kernels rely on it");

/* One section, in place. Unless `sums` is NULL it gets each whole sum too. The assembly twins take the usual mantissa
 * and a multiple of four frames. */
typedef void program_section_kernel(const program_word *constants, program_section *state, int32_t *samples,
                                    size_t frames, program_value *sums);

enum { PROGRAM_FIR_KERNEL_TAPS = 12 };

/* Three frames of program_run_fir, which share their loads. `count` is a multiple of the above. */
typedef void program_fir_kernel(const program_word *taps, size_t count, const program_word *samples,
                                program_value *sums);

/* Each may be NULL. */
typedef struct {
    program_section_kernel *section;
    program_fir_kernel *fir;
} program_kernels;

void program_run_section(const program_word *constants, program_section *state, int32_t *samples, size_t frames,
                         program_value *sums, unsigned mantissa);
/* `taps` has the last first. Sum n takes `samples[n]` and the `count` - 1 after it. */
void program_run_fir(const program_word *taps, size_t count, const program_word *samples, size_t frames,
                     program_value *sums, program_fir_kernel *fast);
/* `constants` is the all-passes' coefficient, then the taps. */
int64_t program_run_warped_fir(const program_word *constants, size_t count, program_word *line, int32_t sample,
                               unsigned mantissa);

#endif
