/* The float kernels that hold no state: conversion, gain and mixing. */
#include <math.h>

#include "dsp/f32.h"

static void from_pcm(const int32_t *pcm, dsp_sample *samples) {
    for (size_t i = 0; i < DSP_BLOCK_FRAMES; i++) samples[i].f32 = (float)pcm[i] * 0x1p-31F;
}

/* Halves go to the even neighbour and NaN gives zero, as in the Cortex-M33's VCVTN. */
static void to_pcm(const dsp_sample *samples, unsigned bits, int32_t *pcm) {
    int32_t most = INT32_MAX >> (32 - bits);
    float full_scale = (float)((uint32_t)most + 1);
    for (size_t i = 0; i < DSP_BLOCK_FRAMES; i++) {
        float word = rintf(samples[i].f32 * full_scale);
        if (word < full_scale) {
            pcm[i] = word > -full_scale ? (int32_t)word : ~most;
        } else {
            pcm[i] = word > 0 ? most : 0;
        }
    }
}

static void scale(const dsp_sample *from, float gain, dsp_sample *to) {
    for (size_t i = 0; i < DSP_BLOCK_FRAMES; i++) to[i].f32 = from[i].f32 * gain;
}

static void add(const dsp_sample *from, dsp_sample *to) {
#pragma GCC unroll 8
    for (size_t i = 0; i < DSP_BLOCK_FRAMES; i++) to[i].f32 += from[i].f32;
}

static void blend(const dsp_sample *old, dsp_weights weights, dsp_sample *samples) {
    float weight = (float)weights.first * (1.0F / DSP_FULL_WEIGHT);
    float step = (float)(weights.last - weights.first) * (1.0F / DSP_FULL_WEIGHT / DSP_BLOCK_FRAMES);
    for (size_t i = 0; i < DSP_BLOCK_FRAMES; i++) {
        samples[i].f32 = old[i].f32 + weight * (samples[i].f32 - old[i].f32);
        weight += step;
    }
}

const dsp_kernels DSP_F32 = {
    .design = f32_design,
    .section_cycles = f32_section_cycles,
    .filter = f32_filter,
    .inherit = f32_inherit,
    .is_quiet = f32_is_quiet,
    .from_pcm = from_pcm,
    .to_pcm = to_pcm,
    .scale = scale,
    .add = add,
    .blend = blend,
};
