/* Any file that libsndfile reads, as the two channels that the chain takes. */
#ifndef DOPPIO_HOST_AUDIO_AUDIO_READER_H
#define DOPPIO_HOST_AUDIO_AUDIO_READER_H

#include <sndfile.h>
#include <stdint.h>

#include "report.h"

enum { AUDIO_CHUNK_FRAMES = 4608 };

typedef struct {
    const char *path;
    SNDFILE *file;
    SF_INFO info;
    void *chunk;
    uint64_t frames_read, clipped_samples;
} audio_reader;

/* Call audio_reader_close either way. */
bool audio_reader_open(audio_reader *self, const char *path, report *outcome);
void audio_reader_close(audio_reader *self);
/* The length that the file claims, or 0 if it does not say. */
uint64_t audio_reader_frames(const audio_reader *self);
/* Fills both channels with AUDIO_CHUNK_FRAMES, with full scale at 2^31. Past `*count` frames it is silence. */
bool audio_reader_read(audio_reader *self, int32_t *left, int32_t *right, size_t *count, report *outcome);

#endif
