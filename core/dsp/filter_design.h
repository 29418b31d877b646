/* From the filter that a user asks for to a prototype that either number format can realise. */
#ifndef DOPPIO_DSP_FILTER_DESIGN_H
#define DOPPIO_DSP_FILTER_DESIGN_H

#include <stdbool.h>
#include <stdint.h>

/* The values are DSPi's, and go over USB. */
typedef enum {
    FILTER_FLAT,
    FILTER_PEAK,
    FILTER_LOW_SHELF,
    FILTER_HIGH_SHELF,
    FILTER_LOW_PASS,
    FILTER_HIGH_PASS,
    FILTER_TYPE_COUNT
} filter_type;

/* One filter of the Audio EQ Cookbook. Shelves take Q, not slope; the two passes ignore the gain. */
typedef struct {
    uint8_t type;
    float frequency_hz, q, gain_db;
} filter_band;

/* (high s^2 + band damping s + low) / (s^2 + damping s + 1), with s = (z - 1) / (warp (z + 1)).
 * Unlike a direct form's coefficients, these five keep their precision however low the frequency. */
typedef struct {
    double warp, damping;
    double high, band, low;
} filter_prototype;

/* The prototype's denominator 1 + a1/z + a2/z^2, as the quantities that the kernels multiply by. */
typedef struct {
    double stiffness; /* 1 + a1 + a2 */
    double loss;      /* 1 - a2 */
    double nyquist;   /* (1 - a1 + a2) / 4 */
} filter_poles;

bool filter_type_has_gain(filter_type type);
/* False for a band that leaves the sound alone and so needs no section. */
bool filter_is_audible(const filter_band *band);
bool filter_equals(const filter_band *a, const filter_band *b);
/* Whether `to` is so small an edit of `from` that it may go on from the other's state. */
bool filter_is_near(const filter_band *from, const filter_band *to);

/* The highest frequency that a band gets at this rate; one set higher is designed there. */
double filter_frequency_limit_hz(uint32_t rate_hz);
filter_prototype filter_design(const filter_band *band, uint32_t rate_hz);
filter_poles filter_poles_of(const filter_prototype *prototype);

#endif
