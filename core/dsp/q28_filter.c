/* Q28 sections in C. firmware/kernels/q28_filter_m0.S does the same steps in the same order. */
#include "dsp/q28.h"

enum { QUIET_LEVEL = 1 << 10 };

/* Adds gain * value to an integrator, and returns a quarter of that step. */
static inline int32_t integrate(unsigned family, int32_t value, int32_t gain, unsigned shift, int32_t *sum,
                                uint32_t *fraction) {
    int32_t product = q28_times_unsigned(value, gain);
    if (family >= Q28_FAMILY_HIGH) {
        product += (int32_t)((uint32_t)value * (uint32_t)gain >> 15 & 1);
        *sum = q28_add(q28_add(*sum, product), product);
        return product >> 1;
    }
    int32_t carry = product >> (shift - 1) & 1;
    if (family == Q28_FAMILY_DEEP) {
        /* A rotation, as the M0+ has no cheap way to clear the bits that come round; they weigh next to nothing. */
        uint32_t rest = (uint32_t)product >> shift | (uint32_t)product << (32 - shift);
        *fraction += rest;
        carry = *fraction < rest;
    }
    *sum = q28_add(*sum, (product >> shift) + carry);
    return product >> shift >> 2;
}

static inline int32_t add_previous(bool mirrored, int32_t value, int32_t previous) {
    return mirrored ? q28_subtract(value, previous) : q28_add(value, previous);
}

static inline int32_t step(const q28_section *section, q28_state *state, int32_t input) {
    bool mirrored = section->family == Q28_FAMILY_MIRRORED;
    int32_t error = q28_subtract(q28_subtract(input, state->band) >> section->narrow_shift, state->low);
    integrate(section->family, error, section->band_gain, section->band_shift, &state->band, &state->band_fraction);
    int32_t quarter_step = integrate(section->family, state->band, section->low_gain, section->low_shift, &state->low,
                                     &state->low_fraction);
    int32_t output;
    if (section->form == Q28_FORM_HIGH_PASS) {
        output = q28_shift_up(q28_times_unsigned(error, section->taps[0]), section->output_shift);
    } else if (section->form == Q28_FORM_LOW_PASS) {
        output = q28_shift_up(add_previous(mirrored, quarter_step, state->previous), section->output_shift);
        state->previous = q28_subtract(state->low, quarter_step);
    } else {
        int32_t change = q28_times_signed(state->band, section->taps[0]);
        if (section->form == Q28_FORM_HIGH_SHELF) {
            change += q28_times_signed(error, section->taps[1]);
        } else {
            if (section->form == Q28_FORM_LOW_SHELF) change += q28_times_signed(state->low, section->taps[1]);
            int32_t previous = state->previous;
            state->previous = change;
            change = add_previous(mirrored, change, previous);
        }
        output = q28_add(input, q28_shift_up(change, section->output_shift));
    }
    if (mirrored) {
        state->band = q28_subtract(0, state->band);
        state->low = q28_subtract(0, state->low);
    }
    return output;
}

static inline void integrate_wide(int32_t value, int32_t gain, int32_t *sum, uint32_t *fraction) {
    int64_t total = (int64_t)value * gain + *fraction;
    *fraction = (uint32_t)total & ((1U << Q28_WIDE_GAIN_BITS) - 1);
    *sum = q28_saturate(*sum + (total >> Q28_WIDE_GAIN_BITS));
}

void q28_filter_wide(const q28_section *section, q28_state *state, dsp_sample *samples) {
    for (size_t i = 0; i < DSP_BLOCK_FRAMES; i++) {
        int32_t input = samples[i].q28 >> section->input_shift;
        int32_t error = q28_subtract(q28_subtract(input, state->band) >> section->narrow_shift, state->low);
        int64_t output = (int64_t)error * section->taps[0] + (int64_t)state->band * section->taps[1] +
                         (int64_t)state->low * section->taps[2];
        samples[i].q28 = q28_saturate(output >> section->output_shift);
        integrate_wide(error, section->band_gain, &state->band, &state->band_fraction);
        integrate_wide(state->band, section->low_gain, &state->low, &state->low_fraction);
    }
}

void q28_filter(const dsp_section *sections, dsp_state *states, size_t count, dsp_sample *samples) {
    for (size_t index = 0; index < count; index++) {
        const q28_section section = sections[index].q28;
        q28_state state = states[index].q28;
        if (section.family == Q28_FAMILY_WIDE) {
            q28_filter_wide(&section, &state, samples);
        } else {
            for (size_t i = 0; i < DSP_BLOCK_FRAMES; i++) samples[i].q28 = step(&section, &state, samples[i].q28);
        }
        states[index].q28 = state;
    }
}

static int32_t rescale(int32_t value, int from_shift, int to_shift) {
    return from_shift > to_shift ? q28_shift_up(value, (unsigned)(from_shift - to_shift))
                                 : value >> (to_shift - from_shift);
}

dsp_state q28_inherit(const dsp_section *from, const dsp_state *state, const dsp_section *to) {
    const q28_section *old = &from->q28, *new = &to->q28;
    dsp_state heir = {0};
    if ((old->family == Q28_FAMILY_MIRRORED) != (new->family == Q28_FAMILY_MIRRORED)) return heir;
    if (old->variant == new->variant) heir = *state;
    heir.q28.band = rescale(state->q28.band, old->input_shift, new->input_shift);
    heir.q28.low = rescale(state->q28.low, old->input_shift + old->narrow_shift, new->input_shift + new->narrow_shift);
    return heir;
}

bool q28_is_quiet(const dsp_section *section, const dsp_state *state) {
    int32_t level = QUIET_LEVEL >> section->q28.input_shift | 4;
    return state->q28.band < level && state->q28.band > -level && state->q28.low < level && state->q28.low > -level;
}
