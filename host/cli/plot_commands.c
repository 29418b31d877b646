#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "board/board.h"
#include "cli/printing.h"
#include "cli/source.h"
#include "output_file.h"
#include "plot/plot.h"
#include "plot/response.h"
#include "rules_text.h"
#include "setting_path.h"
#include "text.h"

typedef struct {
    settings all;
    unsigned sides;
    uint32_t rate_hz, outputs;
    plot curves;
} plotter;

static double complex respond(const void *context, unsigned output, double frequency_hz) {
    const plotter *self = context;
    return response_of_output(&self->all, output, self->sides, frequency_hz, self->rate_hz);
}

static bool read_source(invocation *call, plotter *self) {
    bool is_from_files =
        call->options[OPTION_CONFIG] || (call->options[OPTION_FILTERS] && !call->options[OPTION_DEVICE]);
    if (is_from_files && call->options[OPTION_DEVICE])
        return report_fault(call->outcome, DOPPIO_BAD_USE, "give a file or --device, not both");
    if (!is_from_files && call->options[OPTION_CHIP])
        return report_fault(call->outcome, DOPPIO_BAD_USE, "--chip goes with a file; a board knows its own");
    self->rate_hz = SOURCE_USUAL_RATE_HZ;
    if (is_from_files) return source_from_files(call, &self->all);
    return call_open_board(call) && board_read_settings(call->board, &self->all, call->outcome) &&
           board_read_rate(call->board, &self->rate_hz, call->outcome);
}

static bool measure(invocation *call, plotter *self) {
    unsigned side = 2;
    if (!option_choice(call, OPTION_INPUT, &side) || !read_source(call, self)) return false;
    double rate_hz = self->rate_hz;
    settings factory;
    settings_init(&factory, self->all.chip);
    for (unsigned output = 0; output < self->all.chip->outputs; output++)
        self->outputs |= (uint32_t)(self->all.outputs[output].enabled != 0) << output;
    if (!option_number(call, OPTION_RATE, 8000, 768000, "Hz", &rate_hz) ||
        !option_outputs(call, self->all.chip, &self->outputs))
        return false;
    if (!self->outputs) return report_fail(call->outcome, "no output is enabled, so there is nothing to plot");
    self->sides = side + 1;
    self->rate_hz = (uint32_t)rate_hz;
    if (!source_add_filters(call, self->rate_hz, &self->all)) return false;
    rules_warn_of_limits(&self->all, self->rate_hz, call->outcome);
    plot_measure(&self->curves, respond, self, self->outputs, self->rate_hz);
    plot_curve *curve = self->curves.curves;
    for (unsigned channel = SETTINGS_INPUTS; channel < settings_channels(&self->all); channel++) {
        if (!(self->outputs >> (channel - SETTINGS_INPUTS) & 1)) continue;
        char name[PATH_BYTES];
        path_of_channel(self->all.chip, channel, name);
        bool is_named = path_differs(&self->all, &factory, (setting_key){SETTING_CHANNEL_NAME, (uint8_t)channel, 0});
        (void)snprintf(curve->label, sizeof curve->label, is_named ? "%.3s: %s" : "Output %.3s", strchr(name, '.') + 1,
                       self->all.names[channel]);
        text_make_printable(curve++->label);
    }
    return true;
}

static json_t *json_of_plot(const plotter *self) {
    json_t *curves = json_array();
    for (const plot_curve *curve = self->curves.curves; curve < self->curves.curves + self->curves.curve_count;
         curve++) {
        json_array_append_new(curves, json_pack("{ss so so so}", "label", curve->label, "magnitude_db",
                                                json_of_numbers(curve->magnitude_db, PLOT_POINTS, 4), "phase_degrees",
                                                json_of_numbers(curve->phase_degrees, PLOT_POINTS, 3), "group_delay_ms",
                                                json_of_numbers(curve->group_delay_ms, PLOT_POINTS, 5)));
    }
    return json_pack("{si so so}", "rate_hz", (int)self->rate_hz, "frequencies_hz",
                     json_of_numbers(self->curves.frequencies_hz, PLOT_POINTS, 6), "curves", curves);
}

static bool draw(invocation *call, const plotter *self, const char *path) {
    char note[128];
    (void)snprintf(note, sizeof note, "From %s at %u Hz, before the volume controls",
                   self->sides == 3   ? "both inputs"
                   : self->sides == 1 ? "the left input"
                                      : "the right input",
                   self->rate_hz);
    const char *title = call->board ? call->board->info.address
                                    : call->options[call->options[OPTION_CONFIG] ? OPTION_CONFIG : OPTION_FILTERS];
    return output_file_take_text(path, plot_svg(&self->curves, title, note, call->outcome), call->outcome);
}

static bool run_plot(invocation *call) {
    const char *path = call->options[OPTION_OUTPUT];
    if (call->operand_count && call->options[OPTION_CONFIG])
        return report_fault(call->outcome, DOPPIO_BAD_USE, "give one config");
    if (call->operand_count) call->options[OPTION_CONFIG] = call->operands[0];
    if (!path && !wants_json(call) && isatty(STDOUT_FILENO))
        return report_fault(call->outcome, DOPPIO_BAD_USE, "name the picture, as in -o response.svg");
    if (!path && !wants_json(call)) path = "-";
    plotter *self = calloc(1, sizeof *self);
    if (!self) return report_fail(call->outcome, "out of memory");
    bool is_done = measure(call, self) && (!path || draw(call, self, path)) &&
                   (!wants_json(call) || print_json(call, json_of_plot(self)));
    free(self);
    return is_done;
}

const command PLOT_COMMANDS[] = {
    {"plot", "[CONFIG]", "Draw each output's response and their sum, as SVG", run_plot, 0, 1,
     .details = "It shows magnitude, phase and group delay, of a config file or else of the board. The volumes, the\n"
                "leveller and the limiters are left out.\n",
     .examples = "doppio plot -o board.svg\n"
                 "doppio plot examples/two-way.yaml --outputs 1,3 -o left-speaker.svg\n",
     .options = {{OPTION_OUTPUT, "where the picture goes (default: standard output)"},
                 {OPTION_CONFIG, "the same as CONFIG"},
                 CHIP_OPTION,
                 {OPTION_RATE, "the sample rate (default: the board's, or 48000)"},
                 {OPTION_INPUT, "which inputs get the signal: left, right or both (default: both)"},
                 {OPTION_OUTPUTS, "which outputs to draw and sum, as in 1,3,sub (default: the enabled ones)"},
                 {OPTION_JSON, "print the curves as JSON"},
                 DEVICE_OPTION,
                 FILTERS_OPTION,
                 FILTER_OPTIONS}},
    {0},
};
