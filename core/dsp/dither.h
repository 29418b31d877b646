/* Triangular dither, which turns the error of a shorter word into steady noise. */
#ifndef DOPPIO_DSP_DITHER_H
#define DOPPIO_DSP_DITHER_H

#include <stdint.h>

enum { DITHER_INPUT_BITS = 28 };

/* Streams with different numbers are unrelated, from any seed. */
static inline uint32_t dither_random(uint32_t *seed, unsigned stream) {
    *seed = *seed * 1664525U + 1013904223U + 2 * stream;
    return (*seed ^ *seed >> 16) * 0x2c1b3c6dU;
}

/* The sum of two even draws: -65535 to 65535. */
static inline int32_t dither_triangle(uint32_t *seed, unsigned stream) {
    uint32_t word = dither_random(seed, stream);
    word ^= word >> 16;
    return (int32_t)(word >> 16) - (int32_t)(word & 0xffff);
}

/* Rounds a block of DITHER_INPUT_BITS to `kept_bits`, in place, as words of `word_bits`. */
void dither_block(int32_t *pcm, unsigned kept_bits, unsigned word_bits, unsigned stream, uint32_t *seed);

#endif
