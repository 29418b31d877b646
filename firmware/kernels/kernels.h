/* This chip's model, with its assembly kernels in place of their C twins. One file for each chip implements it. */
#ifndef DOPPIO_FIRMWARE_KERNELS_H
#define DOPPIO_FIRMWARE_KERNELS_H

#include "settings/chip.h"

#if PICO_RP2040
enum { BOARD_DELAY_FRAMES = RP2040_DELAY_FRAMES };
#else
enum { BOARD_DELAY_FRAMES = RP2350_DELAY_FRAMES };
#endif

const chip_model *kernels_install(void);

#endif
