#include "kernels/kernels.h"

program_section_kernel program_section_m0;
void q28_filter_m0(const dsp_section *sections, dsp_state *states, size_t count, dsp_sample *samples);

_Static_assert(offsetof(q28_section, band_shift) == 4 && offsetof(q28_section, output_shift) == 7 &&
                   offsetof(q28_section, taps) == 16 && offsetof(q28_state, low_fraction) == 16,
               "q28_filter_m0.S relies on these");

const chip_model *kernels_install(void) {
    static dsp_kernels kernels;
    static chip_model chip;
    kernels = DSP_Q28;
    kernels.filter = q28_filter_m0;
    chip = CHIP_RP2040;
    chip.kernels = &kernels;
    chip.program_kernels.section = program_section_m0;
    return &chip;
}
