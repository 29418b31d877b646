#include "audio_writer.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <sys/stat.h>
#include <unistd.h>

#include "setting_text.h"

#define SMALL_CONTAINER_BYTES (UINT32_MAX - 4096ULL)

static const struct {
    const char *ending;
    int container;
} CONTAINERS[] = {
    {".wav", SF_FORMAT_WAV}, {".flac", SF_FORMAT_FLAC}, {".aiff", SF_FORMAT_AIFF}, {".aif", SF_FORMAT_AIFF},
    {".caf", SF_FORMAT_CAF}, {".w64", SF_FORMAT_W64},   {".au", SF_FORMAT_AU},     {".raw", SF_FORMAT_RAW},
};

static bool choose_format(audio_writer *self, const audio_format *format, SF_INFO *info, report *outcome) {
    const char *ending = strrchr(self->path, '.');
    int container = !ending || strchr(ending, '/') ? SF_FORMAT_WAV : 0;
    char endings[128] = "";
    for (size_t i = 0; !container && i < sizeof CONTAINERS / sizeof *CONTAINERS; i++) {
        if (strcasecmp(ending, CONTAINERS[i].ending) == 0) container = CONTAINERS[i].container;
        names_append(endings, sizeof endings, CONTAINERS[i].ending);
    }
    if (!container) return report_fail(outcome, "%s: the name must end in one of %s", self->path, endings);

    uint64_t small_frames = SMALL_CONTAINER_BYTES / (format->channels * format->bits / 8);
    if (container == SF_FORMAT_WAV && format->expected_frames > small_frames) container = SF_FORMAT_RF64;
    self->frames_left = container == SF_FORMAT_WAV || container == SF_FORMAT_AIFF ? small_frames : UINT64_MAX;
    int encoding = format->bits == 16 ? SF_FORMAT_PCM_16 : format->bits == 24 ? SF_FORMAT_PCM_24 : SF_FORMAT_PCM_32;
    *info = (SF_INFO){
        .samplerate = (int)format->rate_hz, .channels = (int)format->channels, .format = container | encoding};
    return sf_format_check(info) || report_fail(outcome, "%s: that kind of file cannot hold %u channels of %u bits",
                                                self->path, format->channels, format->bits);
}

/* The draft lies beside the file that it will replace, so that the rename is atomic. */
static int create_draft(audio_writer *self, const struct stat *existing) {
    if (existing && access(self->path, W_OK) != 0) return -1;
    self->final_path = existing ? realpath(self->path, NULL) : strdup(self->path);
    size_t size = self->final_path ? strlen(self->final_path) + 32 : 0;
    char *draft_path = size ? malloc(size) : NULL;
    if (!draft_path) return -1;
    (void)snprintf(draft_path, size, "%s.%ld.part", self->final_path, (long)getpid());
    int descriptor = open(draft_path, O_RDWR | O_CREAT | O_EXCL, existing ? existing->st_mode & 0777 : 0666);
    if (descriptor < 0) {
        free(draft_path);
    } else {
        self->draft_path = draft_path;
    }
    return descriptor;
}

bool audio_writer_open(audio_writer *self, const char *path, const audio_format *format, report *outcome) {
    *self = (audio_writer){.path = path};
    SF_INFO info;
    if (!choose_format(self, format, &info, outcome)) return false;
    struct stat status;
    bool exists = stat(path, &status) == 0;
    int descriptor =
        exists && !S_ISREG(status.st_mode) ? open(path, O_WRONLY) : create_draft(self, exists ? &status : NULL);
    if (descriptor < 0) return report_fail(outcome, "%s: %s", path, strerror(errno));
    self->file = sf_open_fd(descriptor, SFM_WRITE, &info, SF_TRUE);
    return self->file || report_fail(outcome, "%s: %s", path, sf_strerror(NULL));
}

bool audio_writer_write(audio_writer *self, const int32_t *samples, size_t frames, report *outcome) {
    if (frames > self->frames_left) {
        return report_fail(outcome, "%s: that kind of file ends at 4 GB; use .w64 or .caf", self->path);
    }
    self->frames_left -= frames;
    return sf_writef_int(self->file, samples, (sf_count_t)frames) == (sf_count_t)frames ||
           report_fail(outcome, "%s: %s", self->path, sf_strerror(self->file));
}

bool audio_writer_commit(audio_writer *self, report *outcome) {
    int error = sf_close(self->file);
    self->file = NULL;
    if (error) return report_fail(outcome, "%s: %s", self->path, sf_error_number(error));
    if (self->draft_path && rename(self->draft_path, self->final_path) != 0) {
        return report_fail(outcome, "%s: %s", self->path, strerror(errno));
    }
    free(self->draft_path);
    self->draft_path = NULL;
    return true;
}

void audio_writer_close(audio_writer *self) {
    if (self->file) sf_close(self->file);
    if (self->draft_path) unlink(self->draft_path);
    free(self->draft_path);
    free(self->final_path);
}
