#include <string.h>

#include "audio/render.h"
#include "cli/source.h"
#include "cli/terminal.h"

static bool on_progress(uint64_t frames, uint64_t total_frames, uint32_t rate_hz) {
    terminal_show_progress("Rendering", (int)(total_frames ? 100 * frames / total_frames : frames / rate_hz),
                           total_frames ? "%" : "s");
    return !terminal_is_interrupted();
}

static bool on_rate(void *call, uint32_t rate_hz, settings *all) { return source_add_filters(call, rate_hz, all); }

static bool run_render(invocation *call) {
    settings all;
    unsigned width = 1;
    if (strcmp(call->operands[1], "-") == 0)
        return report_fault(call->outcome, DOPPIO_BAD_USE, "OUT must be the name of a file");
    if (!option_choice(call, OPTION_BITS, &width) || !source_from_files(call, &all)) return false;
    terminal_catch_signals();
    return render_file(
        &(render_job){&all, call->operands[0], call->operands[1], 16 + 8 * width, on_progress, on_rate, call},
        call->outcome);
}

const command RENDER_COMMANDS[] = {
    {"render", "IN OUT", "Run an audio file through the board's signal chain", run_render, 2, 2,
     .details = "It uses the same code as the board, and writes one channel for each enabled output. At 24 bits these\n"
                "are the very samples that the pins would carry.\n\n"
                "IN is any file that libsndfile reads, or - for standard input. OUT ends in .wav, .flac, .aiff, .caf,\n"
                ".w64, .au or .raw.\n",
     .examples = "doppio render --config examples/two-way.yaml song.flac drivers.wav\n",
     .options = {CHIP_OPTION,
                 {OPTION_CONFIG, "the settings, as YAML; without it, stereo passes unchanged"},
                 {OPTION_BITS, "the word length of OUT: 16, 24 or 32 (default: 24)"},
                 FILTERS_OPTION,
                 FILTER_OPTIONS}},
    {0},
};
