/* The Q28 kernels that hold no state: conversion, gain and mixing. */
#include "dsp/maths.h"
#include "dsp/q28.h"

enum { PCM_SHIFT = 3, SAMPLE_BITS = 32 - PCM_SHIFT };

static void from_pcm(const int32_t *pcm, dsp_sample *samples) {
#pragma GCC unroll 8
    for (size_t i = 0; i < DSP_BLOCK_FRAMES; i++) samples[i].q28 = pcm[i] >> PCM_SHIFT;
}

static void to_pcm(const dsp_sample *samples, unsigned bits, int32_t *pcm) {
    int32_t most = INT32_MAX >> (32 - bits);
    if (bits >= SAMPLE_BITS) {
        int64_t factor = 1 << (bits - SAMPLE_BITS);
        for (size_t i = 0; i < DSP_BLOCK_FRAMES; i++) {
            int64_t word = samples[i].q28 * factor;
            pcm[i] = word > most || word < ~most ? (samples[i].q28 >> 31) ^ most : (int32_t)word;
        }
        return;
    }
    unsigned shift = SAMPLE_BITS - bits - 1;
#pragma GCC unroll 4
    for (size_t i = 0; i < DSP_BLOCK_FRAMES; i++) {
        int32_t word = ((samples[i].q28 >> shift) + 1) >> 1;
        pcm[i] = (word ^ (word >> 31)) > most ? (word >> 31) ^ most : word;
    }
}

static void scale(const dsp_sample *from, float gain, dsp_sample *to) {
    /* gain = mantissa / 2^16 * 2^shift, read straight from the float's fields. */
    uint32_t bits = maths_float_bits(gain);
    int32_t mantissa = (int32_t)((((bits & 0x7fffff) | 0x800000) + 0x100) >> 9);
    int shift = (int)(bits >> 23 & 0xff) - 125;
    if (mantissa == 1 << 15) {
        mantissa >>= 1;
        shift++;
    }
    if (bits >> 31) mantissa = -mantissa;

    if (shift < -30) {
        memset(to, 0, DSP_BLOCK_FRAMES * sizeof *to);
    } else if (shift <= 0) {
        unsigned down = (unsigned)-shift;
#pragma GCC unroll 4
        for (size_t i = 0; i < DSP_BLOCK_FRAMES; i++) to[i].q28 = q28_times_signed(from[i].q28, mantissa) >> down;
    } else {
#pragma GCC unroll 4
        for (size_t i = 0; i < DSP_BLOCK_FRAMES; i++) {
            to[i].q28 = q28_shift_up(q28_times_signed(from[i].q28, mantissa), (unsigned)shift);
        }
    }
}

static void add(const dsp_sample *from, dsp_sample *to) {
#pragma GCC unroll 4
    for (size_t i = 0; i < DSP_BLOCK_FRAMES; i++) to[i].q28 = q28_add(to[i].q28, from[i].q28);
}

static void blend(const dsp_sample *old, dsp_weights weights, dsp_sample *samples) {
    enum { EXTRA_BITS = 8 };
    uint32_t weight = weights.first << EXTRA_BITS;
    uint32_t step = ((weights.last - weights.first) << EXTRA_BITS) / DSP_BLOCK_FRAMES;
    for (size_t i = 0; i < DSP_BLOCK_FRAMES; i++, weight += step) {
        int32_t share = (int32_t)(weight >> EXTRA_BITS);
        samples[i].q28 =
            q28_add(q28_times_unsigned(samples[i].q28, share), q28_times_unsigned(old[i].q28, DSP_FULL_WEIGHT - share));
    }
}

const dsp_kernels DSP_Q28 = {
    .design = q28_design,
    .section_cycles = q28_section_cycles,
    .filter = q28_filter,
    .inherit = q28_inherit,
    .is_quiet = q28_is_quiet,
    .from_pcm = from_pcm,
    .to_pcm = to_pcm,
    .scale = scale,
    .add = add,
    .blend = blend,
};
