/* The frames between USB and the chain. They are kept in runs: a run is an unbroken stream at one rate, and it
 * starts to play a fixed time after its first packet. So a stop, a restart or a new rate loses no frame, and the
 * latency is right from the first one. Where there are none, there is silence.
 *
 * No call may interrupt another. */
#ifndef DOPPIO_STREAM_FRAME_QUEUE_H
#define DOPPIO_STREAM_FRAME_QUEUE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "dsp/layout.h"

enum { FRAME_QUEUE_SAMPLES = 4096, FRAME_QUEUE_RUNS = 8, FRAME_QUEUE_FADE_BITS = 10 };

typedef struct {
    uint32_t first_frame, rate_hz, channels;
    uint32_t start_us; /* when the USB frame of its first packet began */
} frame_run;

/* One block: `silent_frames` of silence, `count` frames from the queue, and silence again. */
typedef struct {
    uint32_t silent_frames, first_frame, count, channels;
} frame_span;

/* The counters wrap. */
typedef struct {
    uint32_t frames_written, frames_read;
    uint32_t runs_begun, runs_ended;
    frame_run runs[FRAME_QUEUE_RUNS];
    bool is_playing;   /* the oldest run has started */
    bool is_restarted; /* the host has stopped or restarted the stream since the last packet */
    bool has_received;
    uint32_t last_packet_us;
    uint32_t underruns, dropped_packets;
    uint32_t fade_frames_left; /* for the caller to set, if the next frames begin in the middle of a sound */
    uint32_t ring_frames;
    int32_t samples[FRAME_QUEUE_SAMPLES];
} frame_queue;

typedef struct {
    const volatile uint32_t *words; /* read in whole words only, as the RP2350's USB memory demands */
    uint32_t size_bytes, sample_bytes, channels, rate_hz;
    uint32_t usb_frame_us;
} frame_packet;

/* How many frames should be waiting as a USB frame begins, counting what is left of the block in progress. */
uint32_t frame_queue_target_frames(uint32_t rate_hz);

/* Drops all frames, and shares the memory between that many channels. */
void frame_queue_reset(frame_queue *queue, uint32_t most_channels);
/* Takes the whole frames of a packet of 16- or 24-bit pairs. */
void frame_queue_put(frame_queue *queue, const frame_packet *packet);
/* The rate of the run that is playing or is next, or 0 if there is none. */
uint32_t frame_queue_rate_hz(const frame_queue *queue);
/* Whether the run that is playing is the one that packets go to. */
bool frame_queue_is_live(const frame_queue *queue);

typedef enum {
    START_ON_TIME,
    START_WITH_A_BLOCK, /* up to a block late */
    START_LATER,        /* but before the queue overflows */
} frame_start;

/* Takes the next block. A run of another rate waits; `start` applies if a new run is due. */
frame_span frame_queue_take(frame_queue *queue, uint32_t now_us, uint32_t rate_hz, frame_start start);

/* One channel of a span, with full scale at 2^31, or NULL for silence. It holds until the next take. */
const int32_t *frame_queue_read(const frame_queue *queue, const frame_span *span, unsigned channel,
                                int32_t scratch[DSP_BLOCK_FRAMES]);

#endif
