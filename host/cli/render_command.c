#include <getopt.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>
#include <unistd.h>

#include "commands.h"
#include "config.h"
#include "render.h"

static const char USAGE[] = "Usage: doppio render [--chip rp2040|rp2350] [--config FILE] [--bits 16|24|32] IN OUT\n"
                            "\n"
                            "Runs the audio file IN through the same code as the board, and writes one channel for\n"
                            "each enabled output. At 24 bits these are the very samples that the pins would carry.\n"
                            "\n"
                            "  --chip CHIP     whose arithmetic and outputs to use (default: rp2350)\n"
                            "  --config FILE   the settings, as YAML; without it, stereo passes unchanged\n"
                            "  --bits BITS     the word length of OUT (default: 24)\n"
                            "\n"
                            "IN is any file that libsndfile reads, or - for standard input. OUT ends in .wav, .flac,\n"
                            ".aiff, .caf, .w64, .au or .raw.\n"
                            "\n"
                            "Example:\n"
                            "  doppio render --config examples/two-way.yaml song.flac drivers.wav\n";

typedef struct {
    const chip_model *chip;
    const char *config_path;
    bool wants_help;
    render_job job;
} request;

static volatile sig_atomic_t caught_signal;
static bool shows_progress;
static int shown_progress = -1;

static void clear_progress(void) {
    if (shown_progress >= 0) (void)fputs("\r\033[K", stderr);
    shown_progress = -1;
}

static bool on_progress(uint64_t frames, uint64_t total_frames, uint32_t rate_hz) {
    int progress = (int)(total_frames ? 100 * frames / total_frames : frames / rate_hz);
    if (shows_progress && progress != shown_progress) {
        (void)fprintf(stderr, "\rRendering: %d %s", progress, total_frames ? "%" : "s");
        shown_progress = progress;
    }
    return !caught_signal;
}

static void on_warning(const char *message) {
    clear_progress();
    (void)fprintf(stderr, "doppio: warning: %s\n", message);
}

static void on_signal(int number) { caught_signal = number; }

/* So that the unfinished file can be removed. A second signal ends the program at once. */
static void catch_signals(void) {
    static const int numbers[] = {SIGINT, SIGTERM, SIGHUP};
    for (size_t i = 0; i < sizeof numbers / sizeof *numbers; i++) {
        struct sigaction action = {.sa_handler = on_signal, .sa_flags = (int)SA_RESETHAND}, old;
        if (sigaction(numbers[i], NULL, &old) == 0 && old.sa_handler != SIG_IGN) sigaction(numbers[i], &action, NULL);
    }
    (void)signal(SIGXFSZ, SIG_IGN);
}

static bool take_option(int option, const char *word, request *asked, report *outcome) {
    switch (option) {
    case 'c': asked->config_path = optarg; return true;
    case 'h': asked->wants_help = true; return true;
    case 'p':
        asked->chip = strcasecmp(optarg, CHIP_RP2040.name) == 0 ? &CHIP_RP2040 : &CHIP_RP2350;
        return strcasecmp(optarg, asked->chip->name) == 0 ||
               report_fail(outcome, "--chip is '%s'; it must be rp2040 or rp2350", optarg);
    case 'b':
        asked->job.bits = strcmp(optarg, "16") == 0 ? 16 : strcmp(optarg, "32") == 0 ? 32 : 24;
        return asked->job.bits != 24 || strcmp(optarg, "24") == 0 ||
               report_fail(outcome, "--bits is '%s'; it must be 16, 24 or 32", optarg);
    case ':': return report_fail(outcome, "%s needs a value", word);
    default:
        if (optopt) return report_fail(outcome, "there is no option -%c", optopt);
        return report_fail(outcome, "there is no option %s", word);
    }
}

static bool parse_arguments(int count, char **arguments, request *asked, report *outcome) {
    static const struct option options[] = {{"chip", required_argument, NULL, 'p'},
                                            {"config", required_argument, NULL, 'c'},
                                            {"bits", required_argument, NULL, 'b'},
                                            {"help", no_argument, NULL, 'h'},
                                            {0}};
    for (int option; (option = getopt_long(count, arguments, ":h", options, NULL)) != -1;) {
        if (!take_option(option, arguments[optind - 1], asked, outcome)) return false;
    }
    if (asked->wants_help) return true;
    if (count - optind != 2) return report_fail(outcome, "render takes two files, IN and OUT");
    asked->job.input_path = arguments[optind];
    asked->job.output_path = arguments[optind + 1];
    return strcmp(asked->job.output_path, "-") != 0 || report_fail(outcome, "OUT must be the name of a file");
}

int command_render(int count, char **arguments) {
    settings all;
    request asked = {.chip = &CHIP_RP2350, .job = {.settings = &all, .bits = 24, .on_progress = on_progress}};
    report outcome = {.on_warning = on_warning};
    if (!parse_arguments(count, arguments, &asked, &outcome)) {
        (void)fprintf(stderr, "doppio: %s; see 'doppio render --help'\n", outcome.error);
        return EXIT_USAGE;
    }
    if (asked.wants_help) return fputs(USAGE, stdout) < 0;

    settings_init(&all, asked.chip);
    settings_put(&all, (setting_key){.id = SETTING_MASTER_VOLUME}, 0);
    shows_progress = isatty(STDERR_FILENO);
    catch_signals();
    bool is_done =
        (!asked.config_path || config_load(asked.config_path, &all, &outcome)) && render_file(&asked.job, &outcome);
    clear_progress();
    if (is_done) return EXIT_DONE;
    (void)fprintf(stderr, "doppio: %s\n", outcome.error);
    if (caught_signal) (void)raise(caught_signal);
    return EXIT_FAILED;
}
