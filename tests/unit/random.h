/* Seeded random numbers. */
#ifndef DOPPIO_TESTS_RANDOM_H
#define DOPPIO_TESTS_RANDOM_H

#include <math.h>
#include <stdint.h>

static inline uint32_t random_word(uint64_t *seed) {
    *seed = *seed * 6364136223846793005U + 1442695040888963407U;
    return (uint32_t)(*seed >> 32);
}

static inline uint32_t random_below(uint64_t *seed, uint32_t limit) { return random_word(seed) % limit; }

static inline float random_between(uint64_t *seed, double low, double high) {
    return (float)(low + (high - low) * random_word(seed) / 0x1p32);
}

static inline float random_on_log_scale(uint64_t *seed, double low, double high) {
    return expf(random_between(seed, log(low), log(high)));
}

#endif
