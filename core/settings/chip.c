#include "settings/chip.h"

const chip_model CHIP_RP2040 = {
    .name = "rp2040",
    .platform = 0,
    .slots = RP2040_SLOTS,
    .outputs = 2 * RP2040_SLOTS + 1,
    .max_delay_frames = RP2040_DELAY_FRAMES,
    .kernels = &DSP_Q28,
    .cycles = {.usb = 90, .input = 85, .output = 170, .blend = 40},
};

const chip_model CHIP_RP2350 = {
    .name = "rp2350",
    .platform = 1,
    .slots = RP2350_SLOTS,
    .outputs = 2 * RP2350_SLOTS + 1,
    .max_delay_frames = RP2350_DELAY_FRAMES,
    .kernels = &DSP_F32,
    .cycles = {.usb = 70, .input = 40, .output = 75, .blend = 20},
};
