#include "dsp/maths.h"

#include <stdbool.h>

#define PI 3.14159265358979323846
#define LN_2 0.69314718055994530942
#define OCTAVES_PER_DB 0.16609640474436811739 /* log2(10) / 20 */

enum { EXPONENT_BIAS = 1023, FRACTION_BITS = 52 };

/* Lambert's continued fraction, folded around pi / 4 to stay where it converges fast. */
double maths_tan_pi(double ratio) {
    bool folded = ratio > 0.25;
    double angle = PI * (folded ? 0.5 - ratio : ratio);
    double square = angle * angle;
    double odd = angle * (135135 + square * (-17325 + square * (378 - square)));
    double even = 135135 + square * (-62370 + square * (3150 - 28 * square));
    return folded ? even / odd : odd / even;
}

/* Whole octaves go into the exponent; the rest is the [4/4] Pade approximant of e^x. */
double maths_db_to_gain(double db) {
    double octaves = db * OCTAVES_PER_DB;
    int whole_octaves = maths_round(octaves);
    double rest = (octaves - whole_octaves) * LN_2;
    double square = rest * rest;
    double even = 1680 + square * (180 + square);
    double odd = rest * (840 + 20 * square);
    return (even + odd) / (even - odd) * maths_power_of_two(whole_octaves);
}

double maths_power_of_two(int exponent) {
    uint64_t bits = (uint64_t)(exponent + EXPONENT_BIAS) << FRACTION_BITS;
    double value;
    memcpy(&value, &bits, sizeof value);
    return value;
}

int maths_floor_log2(double value) {
    uint64_t bits;
    memcpy(&bits, &value, sizeof bits);
    return (int)(bits >> FRACTION_BITS) - EXPONENT_BIAS;
}

int32_t maths_round(double value) { return (int32_t)(value < 0 ? value - 0.5 : value + 0.5); }
