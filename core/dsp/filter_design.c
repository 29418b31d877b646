#include "dsp/filter_design.h"

#include "dsp/maths.h"

#define AUDIBLE_GAIN_DB 0.01F
#define FREQUENCY_LIMIT_RATIO 0.45
#define NEAR_RATIO 1.25F
#define NEAR_GAIN_DB 3.0F

bool filter_type_has_gain(filter_type type) {
    return type == FILTER_PEAK || type == FILTER_LOW_SHELF || type == FILTER_HIGH_SHELF;
}

bool filter_is_audible(const filter_band *band) {
    if (!filter_type_has_gain(band->type)) return band->type != FILTER_FLAT;
    return band->gain_db >= AUDIBLE_GAIN_DB || band->gain_db <= -AUDIBLE_GAIN_DB;
}

bool filter_equals(const filter_band *a, const filter_band *b) {
    return a->type == b->type && maths_float_bits(a->frequency_hz) == maths_float_bits(b->frequency_hz) &&
           maths_float_bits(a->q) == maths_float_bits(b->q) &&
           (!filter_type_has_gain(a->type) || maths_float_bits(a->gain_db) == maths_float_bits(b->gain_db));
}

static bool is_near_in_ratio(float a, float b) { return a < b * NEAR_RATIO && b < a * NEAR_RATIO; }

bool filter_is_near(const filter_band *from, const filter_band *to) {
    if (from->type != to->type) return false;
    float step_db = filter_type_has_gain(to->type) ? to->gain_db - from->gain_db : 0;
    return is_near_in_ratio(from->frequency_hz, to->frequency_hz) && is_near_in_ratio(from->q, to->q) &&
           step_db <= NEAR_GAIN_DB && step_db >= -NEAR_GAIN_DB;
}

double filter_frequency_limit_hz(uint32_t rate_hz) { return FREQUENCY_LIMIT_RATIO * rate_hz; }

filter_prototype filter_design(const filter_band *band, uint32_t rate_hz) {
    double warp = maths_tan_pi(maths_min((double)band->frequency_hz / rate_hz, FREQUENCY_LIMIT_RATIO));
    double damping = 1 / (double)band->q;
    if (band->type == FILTER_LOW_PASS) return (filter_prototype){warp, damping, 0, 0, 1};
    if (band->type == FILTER_HIGH_PASS) return (filter_prototype){warp, damping, 1, 0, 0};

    double quarter_gain = maths_db_to_gain((double)band->gain_db * 0.25);
    double half_gain = quarter_gain * quarter_gain;
    double gain = half_gain * half_gain;
    switch (band->type) {
    case FILTER_PEAK: return (filter_prototype){warp, damping / half_gain, 1, gain, 1};
    case FILTER_LOW_SHELF: return (filter_prototype){warp / quarter_gain, damping, 1, half_gain, gain};
    case FILTER_HIGH_SHELF: return (filter_prototype){warp * quarter_gain, damping, gain, half_gain, 1};
    default: return (filter_prototype){warp, damping, 1, 1, 1};
    }
}

filter_poles filter_poles_of(const filter_prototype *prototype) {
    double linear = prototype->warp * prototype->damping;
    double square = prototype->warp * prototype->warp;
    double nyquist = 1 / (1 + linear + square);
    return (filter_poles){.stiffness = 4 * square * nyquist, .loss = 2 * linear * nyquist, .nyquist = nyquist};
}
