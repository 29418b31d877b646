/* What differs between the two boards, for code that runs on either or on a PC. */
#ifndef DOPPIO_SETTINGS_CHIP_H
#define DOPPIO_SETTINGS_CHIP_H

#include <stdint.h>

#include "dsp/dsp.h"

enum {
    CHIP_CLOCK_HZ = 307200000,
    CHIP_CORES = 2,
    CHIP_MAX_SLOTS = 4,
    RP2040_SLOTS = 2,
    RP2350_SLOTS = 4,
    RP2040_DELAY_FRAMES = 8160,  /* 170 ms at 48 kHz */
    RP2350_DELAY_FRAMES = 16320, /* 170 ms at 96 kHz */
};

/* Cycles a frame for all but the filters, counted in the emulator and rounded up. */
typedef struct {
    uint16_t usb;    /* on core 0, with the interrupts that pace the blocks */
    uint16_t input;  /* conversion and preamp, at their dearest */
    uint16_t output; /* matrix, gain and the coding for the pin, at their dearest */
    uint16_t blend;  /* one crossfade */
} chip_cycles;

typedef struct {
    const char *name;
    uint8_t platform; /* DSPi's number for it */
    uint8_t slots;    /* each carries two outputs */
    uint8_t outputs;  /* those of the slots, then the subwoofer */
    uint32_t max_delay_frames;
    const dsp_kernels *kernels;
    chip_cycles cycles;
} chip_model;

extern const chip_model CHIP_RP2040, CHIP_RP2350;

static inline unsigned chip_sub_output(const chip_model *chip) { return chip->outputs - 1U; }

#endif
