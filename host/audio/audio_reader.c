#include "audio_reader.h"

#include <errno.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

/* libsndfile reads a WAV or AIFF file that was cut off as far as it goes, and says so only in its log. */
static bool is_cut_off(const audio_reader *self) {
    char log[4096] = "";
    sf_command(self->file, SFC_GET_LOG_INFO, log, sizeof log);
    for (char *line = strtok(log, "\n"); line; line = strtok(NULL, "\n")) {
        line += strspn(line, " ");
        if ((strncmp(line, "data :", 6) == 0 || strncmp(line, "SSND :", 6) == 0) && strstr(line, "should be"))
            return true;
    }
    return false;
}

bool audio_reader_open(audio_reader *self, const char *path, report *outcome) {
    *self = (audio_reader){.path = path};
    struct stat status;
    if (strcmp(path, "-") != 0) {
        if (stat(path, &status) != 0) return report_fail(outcome, "%s: %s", path, strerror(errno));
        if (S_ISDIR(status.st_mode)) return report_fail(outcome, "%s: %s", path, strerror(EISDIR));
    }
    self->file = sf_open(path, SFM_READ, &self->info);
    if (!self->file) return report_fail(outcome, "%s: cannot be read as audio: %s", path, sf_strerror(NULL));
    self->chunk = calloc((size_t)self->info.channels * AUDIO_CHUNK_FRAMES, sizeof(double));
    if (!self->chunk) return report_fail(outcome, "%s: out of memory", path);
    self->is_cut_off = is_cut_off(self);
    return true;
}

void audio_reader_close(audio_reader *self) {
    if (self->file) sf_close(self->file);
    free(self->chunk);
}

uint64_t audio_reader_frames(const audio_reader *self) {
    return self->info.seekable && self->info.frames < SF_COUNT_MAX ? (uint64_t)self->info.frames : 0;
}

static bool holds_integers(const audio_reader *self) {
    int encoding = self->info.format & SF_FORMAT_SUBMASK;
    return encoding >= SF_FORMAT_PCM_S8 && encoding <= SF_FORMAT_PCM_U8;
}

static int32_t sample_at(audio_reader *self, bool is_integer, size_t index) {
    if (is_integer) return ((const int *)self->chunk)[index];
    double value = ((const double *)self->chunk)[index];
    self->clipped_samples += !(fabs(value) <= 1);
    return isnan(value) ? 0 : (int32_t)fmin(fmax(rint(value * 0x1p31), INT32_MIN), INT32_MAX);
}

static bool finish(const audio_reader *self, report *outcome) {
    bool knows_length = (self->info.format & SF_FORMAT_TYPEMASK) == SF_FORMAT_FLAC;
    if (knows_length && self->frames_read < audio_reader_frames(self)) {
        return report_fail(outcome, "%s: cut off or damaged after frame %ju", self->path, (uintmax_t)self->frames_read);
    }
    if (self->clipped_samples) {
        report_warn(outcome, "%s: %ju samples were beyond full scale or not numbers, and were clipped", self->path,
                    (uintmax_t)self->clipped_samples);
    }
    return true;
}

bool audio_reader_read(audio_reader *self, audio_chunk *channels, size_t channel_count, size_t *count,
                       report *outcome) {
    bool is_integer = holds_integers(self);
    sf_count_t frames = is_integer ? sf_readf_int(self->file, self->chunk, AUDIO_CHUNK_FRAMES)
                                   : sf_readf_double(self->file, self->chunk, AUDIO_CHUNK_FRAMES);
    if (frames < 0 || sf_error(self->file)) {
        return report_fail(outcome, "%s: cut off or damaged after frame %ju: %s", self->path,
                           (uintmax_t)self->frames_read, sf_strerror(self->file));
    }
    *count = (size_t)frames;
    self->frames_read += *count;
    size_t stride = (size_t)self->info.channels;
    for (size_t channel = 0; channel < channel_count && channel < stride; channel++) {
        for (size_t i = 0; i < AUDIO_CHUNK_FRAMES; i++)
            channels[channel][i] = i < *count ? sample_at(self, is_integer, i * stride + channel) : 0;
    }
    return *count == AUDIO_CHUNK_FRAMES || finish(self, outcome);
}
