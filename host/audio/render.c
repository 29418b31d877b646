#include "render.h"

#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "audio/audio_reader.h"
#include "audio/audio_writer.h"
#include "chain/chain.h"
#include "rules_text.h"

enum { LEAST_RATE_HZ = 1000, MOST_RATE_HZ = 768000 };

_Static_assert(AUDIO_CHUNK_FRAMES % DSP_BLOCK_FRAMES == 0, "a chunk is whole blocks");

typedef struct {
    const render_job *job;
    audio_reader reader;
    audio_writer writer;
    unsigned output_count, outputs[SETTINGS_MAX_OUTPUTS];
    chain_plan plan;
    chain chain;
    chain_workspace workspace;
    int32_t input[SETTINGS_INPUTS][AUDIO_CHUNK_FRAMES];
    int32_t output[AUDIO_CHUNK_FRAMES * SETTINGS_MAX_OUTPUTS];
    dsp_sample delay_memory[];
} renderer;

static bool is_same_file(const char *a, const char *b) {
    struct stat first, second;
    return stat(a, &first) == 0 && stat(b, &second) == 0 && first.st_dev == second.st_dev &&
           first.st_ino == second.st_ino;
}

static bool prepare(renderer *self, report *outcome) {
    const render_job *job = self->job;
    for (unsigned output = 0; output < job->settings->chip->outputs; output++) {
        if (job->settings->outputs[output].enabled) self->outputs[self->output_count++] = output;
    }
    if (self->output_count == 0)
        return report_fail(outcome, "the config enables no output, so there is nothing to write");
    if (is_same_file(job->input_path, job->output_path)) {
        return report_fail(outcome, "%s: the output would replace the input", job->output_path);
    }
    if (!audio_reader_open(&self->reader, job->input_path, outcome)) return false;
    int rate_hz = self->reader.info.samplerate;
    if (rate_hz < LEAST_RATE_HZ || rate_hz > MOST_RATE_HZ) {
        return report_fail(outcome, "%s: its rate is %d Hz; it must be from %d to %d Hz", job->input_path, rate_hz,
                           LEAST_RATE_HZ, MOST_RATE_HZ);
    }
    if (job->on_rate && !job->on_rate(job->context, (uint32_t)rate_hz, job->settings)) return false;
    plan_design(&self->plan, job->settings, NULL, (uint32_t)rate_hz);
    rules_warn_of_limits(job->settings, (uint32_t)rate_hz, outcome);
    if (rate_hz <= CHIP_MOST_RATE_HZ && !rules_fit_rate(job->settings, (uint32_t)rate_hz)) {
        report_warn(outcome, "at %d Hz this is too much work for the %s: a board would not play it", rate_hz,
                    job->settings->chip->name);
    }
    chain_init(&self->chain, job->settings->chip, self->delay_memory, MOST_RATE_HZ, &self->plan);

    audio_format format = {(uint32_t)rate_hz, self->output_count, job->bits,
                           audio_reader_frames(&self->reader) + plan_lag_frames(&self->plan)};
    return audio_writer_open(&self->writer, job->output_path, &format, outcome);
}

static void run_outputs(renderer *self, size_t first) {
    unsigned bits = self->job->bits;
    for (unsigned channel = 0; channel < self->output_count; channel++) {
        int32_t pcm[DSP_BLOCK_FRAMES];
        chain_run_output(&self->chain, self->outputs[channel], bits, pcm, &self->workspace);
        for (size_t i = 0; i < DSP_BLOCK_FRAMES; i++) {
            self->output[(first + i) * self->output_count + channel] = (int32_t)((uint32_t)pcm[i] << (32 - bits));
        }
    }
}

static void run_chunk(renderer *self, size_t frames) {
    for (size_t first = 0; first < frames; first += DSP_BLOCK_FRAMES) {
        for (unsigned input = 0; input < SETTINGS_INPUTS; input++) {
            chain_run_input(&self->chain, input, &self->input[input][first], &self->workspace);
        }
        chain_advance(&self->chain);
        run_outputs(self, first);
    }
}

static bool run(renderer *self, report *outcome) {
    /* On the board the outputs run a block behind the inputs, and so start with one of silence. */
    chain_advance(&self->chain);
    run_outputs(self, 0);
    size_t count = AUDIO_CHUNK_FRAMES;
    uint64_t written = 0, length = UINT64_MAX;
    while (written < length) {
        if (count < AUDIO_CHUNK_FRAMES) {
            memset(self->input, 0, sizeof self->input);
        } else {
            if (!audio_reader_read(&self->reader, self->input[0], self->input[1], &count, outcome)) return false;
            if (count < AUDIO_CHUNK_FRAMES) length = written + count + plan_lag_frames(&self->plan);
        }
        size_t frames = length - written < AUDIO_CHUNK_FRAMES ? (size_t)(length - written) : AUDIO_CHUNK_FRAMES;
        run_chunk(self, frames);
        if (!audio_writer_write(&self->writer, self->output, frames, outcome)) return false;
        written += frames;
        if (self->job->on_progress &&
            !self->job->on_progress(self->reader.frames_read, audio_reader_frames(&self->reader), self->plan.rate_hz)) {
            return report_fail(outcome, "interrupted; %s was not written", self->job->output_path);
        }
    }
    return audio_writer_commit(&self->writer, outcome);
}

bool render_file(const render_job *job, report *outcome) {
    size_t delay_samples = CHAIN_MEMORY_SAMPLES((size_t)job->settings->chip->max_delay_frames, (size_t)MOST_RATE_HZ);
    renderer *self = calloc(1, sizeof *self + delay_samples * sizeof(dsp_sample));
    if (!self) return report_fail(outcome, "out of memory");
    self->job = job;
    bool is_done = prepare(self, outcome) && run(self, outcome);
    audio_writer_close(&self->writer);
    audio_reader_close(&self->reader);
    free(self);
    return is_done;
}
