/* Writes what the virtual device plays. A file holds one rate, so each new rate begins the next: out-2.wav, and so on.
 */
#ifndef DOPPIO_HOST_SIM_RECORDER_H
#define DOPPIO_HOST_SIM_RECORDER_H

#include "audio/audio_writer.h"
#include "sim/virtual_chip.h"

typedef struct {
    const char *path; /* NULL for nowhere, "-" for standard output */
    uint32_t outputs; /* a bit for each */
    void (*on_news)(const char *message);

    audio_writer writer;
    char *numbered_path;
    uint32_t rate_hz;
    unsigned files;
} recorder;

/* Finds out now whether the file can be written. */
bool recorder_check(recorder *self, report *outcome);
bool recorder_write(recorder *self, uint32_t rate_hz, virtual_pins pins, report *outcome);
/* Gives the file in hand its name. */
bool recorder_finish(recorder *self, report *outcome);

#endif
