/* cmocka, with the headers that must come before it, and seeded random numbers. */
#ifndef DOPPIO_TESTS_TESTING_H
#define DOPPIO_TESTS_TESTING_H

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

#define TEST(name) static void name(void **state __attribute__((unused)))
#define COUNT(array) (sizeof(array) / sizeof *(array))
#define assert_at_most(value, limit)                                                                                   \
    do {                                                                                                               \
        double measured = (double)(value), most = (double)(limit);                                                     \
        if (!(measured <= most)) fail_msg("%s is %g, above %g", #value, measured, most);                               \
    } while (0)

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
