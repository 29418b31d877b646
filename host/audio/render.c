#include "render.h"

#include <stdlib.h>
#include <string.h>

#include "audio/audio_writer.h"
#include "dsp/layout.h"

enum { LEAST_RATE_HZ = 1000 };

_Static_assert(AUDIO_CHUNK_FRAMES % DSP_BLOCK_FRAMES == 0, "a chunk is whole blocks");

typedef struct {
    const render_job *job;
    render_engine *engine;
    audio_reader reader;
    audio_writer writer;
    audio_chunk inputs[RENDER_MOST_INPUTS];
    int32_t output[AUDIO_CHUNK_FRAMES * RENDER_MOST_OUTPUTS];
} renderer;

static bool prepare(renderer *self, report *outcome) {
    const render_job *job = self->job;
    if (output_file_would_replace(job->output_path, job->input_path)) {
        return report_fail(outcome, "%s: the output would replace the input", job->output_path);
    }
    if (!audio_reader_open(&self->reader, job->input_path, outcome)) return false;
    int rate_hz = self->reader.info.samplerate;
    unsigned channels = (unsigned)self->reader.info.channels;
    if (rate_hz < LEAST_RATE_HZ || rate_hz > RENDER_MOST_RATE_HZ) {
        return report_fail(outcome, "%s: its rate is %d Hz; it must be from %d to %d Hz", job->input_path, rate_hz,
                           LEAST_RATE_HZ, RENDER_MOST_RATE_HZ);
    }
    if (self->reader.is_cut_off)
        report_warn(outcome, "%s: its header gives another length than it has; it may be cut off", job->input_path);
    const render_engine *engine = self->engine = job->start(job->context, (uint32_t)rate_hz, channels, job->bits);
    if (!engine) return false;
    if (channels > engine->input_count)
        report_warn(outcome, "%s: has %u channels; only the first %u are used", job->input_path, channels,
                    engine->input_count);
    audio_format format = {(uint32_t)rate_hz, engine->output_count, job->bits,
                           audio_reader_frames(&self->reader) + engine->tail_frames};
    return audio_writer_open(&self->writer, job->output_path, &format, outcome);
}

static bool run(renderer *self, report *outcome) {
    render_engine *engine = self->engine;
    size_t count = AUDIO_CHUNK_FRAMES;
    for (uint64_t done = 0, length = UINT64_MAX; done < length; done += AUDIO_CHUNK_FRAMES) {
        if (count < AUDIO_CHUNK_FRAMES) {
            memset(self->inputs, 0, sizeof self->inputs);
        } else {
            if (!audio_reader_read(&self->reader, self->inputs, engine->input_count, &count, outcome)) return false;
            if (count < AUDIO_CHUNK_FRAMES) length = done + count + engine->latency_frames + engine->tail_frames;
            if (engine->doubles_mono && self->reader.info.channels == 1)
                memcpy(self->inputs[1], self->inputs[0], sizeof(audio_chunk));
        }
        size_t frames = length - done < AUDIO_CHUNK_FRAMES ? (size_t)(length - done) : AUDIO_CHUNK_FRAMES,
               dropped = done ? 0 : engine->latency_frames;
        engine->run(engine, self->inputs, frames, self->output);
        if (!audio_writer_write(&self->writer, self->output + dropped * engine->output_count, frames - dropped,
                                outcome))
            return false;
        if (self->job->on_progress &&
            !self->job->on_progress(self->reader.frames_read, audio_reader_frames(&self->reader),
                                    (uint32_t)self->reader.info.samplerate)) {
            return report_fail(outcome, "interrupted; %s was not written", self->job->output_path);
        }
    }
    return audio_writer_commit(&self->writer, outcome);
}

bool render_file(const render_job *job, report *outcome) {
    renderer *self = calloc(1, sizeof *self);
    if (!self) return report_fail(outcome, "out of memory");
    self->job = job;
    bool is_done = prepare(self, outcome) && run(self, outcome);
    audio_writer_close(&self->writer);
    audio_reader_close(&self->reader);
    free(self->engine);
    free(self);
    return is_done;
}
