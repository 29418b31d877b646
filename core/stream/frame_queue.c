#include "stream/frame_queue.h"

#include <string.h>

#include "dsp/dsp.h"

enum {
    /* A packet may come as late as the end of its USB frame; the rest rides out a missing one. */
    RESERVE_QUARTER_MS = 7,
    HOLD_MARGIN_FRAMES = 6 * DSP_BLOCK_FRAMES,
    STEREO_FRAMES = FRAME_QUEUE_SAMPLES / 2,
    NEXT_USB_FRAME_US = 1500,
};

uint32_t frame_queue_target_frames(uint32_t rate_hz) { return DSP_BLOCK_FRAMES + rate_hz * RESERVE_QUARTER_MS / 4000; }

static uint32_t run_count(const frame_queue *queue) { return queue->runs_begun - queue->runs_ended; }

static const frame_run *run_at(const frame_queue *queue, uint32_t number) {
    return &queue->runs[number % FRAME_QUEUE_RUNS];
}

static void unpack_16(const volatile uint32_t *words, uint32_t count, int32_t *left) {
    for (const int32_t *end = left + count; left != end; left++) {
        uint32_t word = *words++;
        left[0] = (int32_t)(word << 16);
        left[STEREO_FRAMES] = (int32_t)(word >> 16 << 16);
    }
}

/* Three words hold two frames. */
static void unpack_24(const volatile uint32_t *words, uint32_t count, int32_t *left) {
    int32_t *right = left + STEREO_FRAMES;
    for (const int32_t *end = left + (count & ~1U); left != end; words += 3, left += 2, right += 2) {
        uint32_t first = words[0], second = words[1], third = words[2];
        left[0] = (int32_t)(first << 8);
        right[0] = (int32_t)(first >> 24 << 8 | second << 16);
        left[1] = (int32_t)(second >> 16 << 8 | third << 24);
        right[1] = (int32_t)(third >> 8 << 8);
    }
    if (count % 2 == 0) return;
    *left = (int32_t)(words[0] << 8);
    *right = (int32_t)(words[0] >> 24 << 8 | words[1] << 16);
}

/* For any number of channels, and across the ring's end. A sample's bytes may lie in two words. */
static void unpack_any(frame_queue *queue, const frame_packet *packet, uint32_t count) {
    const volatile uint32_t *words = packet->words;
    uint32_t bits = 8 * packet->sample_bytes, held = 0, held_bits = 0, ring_frames = queue->ring_frames;
    for (uint32_t at = queue->frames_written, end = at + count; at != end; at++) {
        int32_t *to = queue->samples + (at & (ring_frames - 1));
        for (uint32_t left = packet->channels; left > 0; left--, to += ring_frames) {
            uint32_t sample = held;
            if (held_bits < bits) {
                held = *words++;
                sample |= held << held_bits;
                held >>= bits - held_bits;
                held_bits += 32;
            } else {
                held >>= bits;
            }
            held_bits -= bits;
            *to = (int32_t)(sample << (32 - bits)); /* NOLINT(clang-analyzer-core.Undefined*): there are bits */
        }
    }
}

static void fade_in(frame_queue *queue, uint32_t channels, uint32_t count) {
    for (uint32_t at = queue->frames_written; count > 0 && queue->fade_frames_left > 0; count--, at++) {
        uint32_t weight = DSP_FULL_WEIGHT - (queue->fade_frames_left-- << (16 - FRAME_QUEUE_FADE_BITS));
        int32_t *sample = queue->samples + (at & (queue->ring_frames - 1));
        for (uint32_t left = channels; left > 0; left--, sample += queue->ring_frames)
            *sample = dsp_weighted(*sample, weight);
    }
}

void frame_queue_reset(frame_queue *queue, uint32_t most_channels) {
    queue->ring_frames = FRAME_QUEUE_SAMPLES / (most_channels == 6 ? 8 : most_channels);
    queue->frames_read = queue->frames_written;
    queue->runs_ended = queue->runs_begun;
    queue->is_playing = false;
    queue->is_restarted = true;
}

/* Opens a new run if the packet does not continue the last. False if the packet has nowhere to go. */
static bool find_run(frame_queue *queue, const frame_packet *packet) {
    const frame_run *last = run_at(queue, queue->runs_begun - 1);
    bool has_same_format =
        run_count(queue) > 0 && last->rate_hz == packet->rate_hz && last->channels == packet->channels;
    bool has_paused = queue->is_restarted && packet->usb_frame_us - queue->last_packet_us > NEXT_USB_FRAME_US;
    if (has_same_format && !has_paused) return true;
    if (run_count(queue) == FRAME_QUEUE_RUNS) return has_same_format;
    if (run_count(queue) == 0 && queue->has_received && !queue->is_restarted) queue->underruns++;
    queue->runs[queue->runs_begun++ % FRAME_QUEUE_RUNS] =
        (frame_run){queue->frames_written, packet->rate_hz, packet->channels, packet->usb_frame_us};
    return true;
}

void frame_queue_put(frame_queue *queue, const frame_packet *packet) {
    uint32_t count = packet->size_bytes / (packet->channels * packet->sample_bytes);
    if (count == 0 || packet->channels * queue->ring_frames > FRAME_QUEUE_SAMPLES) return;
    /* The cores may still be reading the block that was taken last. */
    uint32_t room = queue->ring_frames - DSP_BLOCK_FRAMES - (queue->frames_written - queue->frames_read);
    if (count > room || !find_run(queue, packet)) {
        queue->dropped_packets++;
        return;
    }
    uint32_t at = queue->frames_written % STEREO_FRAMES;
    if (queue->ring_frames != STEREO_FRAMES || at + count > STEREO_FRAMES) {
        unpack_any(queue, packet, count);
    } else {
        packet->sample_bytes == 2 ? unpack_16(packet->words, count, queue->samples + at)
                                  : unpack_24(packet->words, count, queue->samples + at);
    }
    fade_in(queue, packet->channels, count);
    queue->frames_written += count;
    queue->last_packet_us = packet->usb_frame_us;
    queue->has_received = true;
    queue->is_restarted = false;
}

uint32_t frame_queue_rate_hz(const frame_queue *queue) {
    return run_count(queue) ? run_at(queue, queue->runs_ended)->rate_hz : 0;
}

bool frame_queue_is_live(const frame_queue *queue) { return queue->is_playing && run_count(queue) == 1; }

/* The frames of silence that should still come before the next run. */
static uint32_t frames_until_start(const frame_queue *queue, uint32_t now_us, uint32_t rate_hz, frame_start start) {
    uint32_t waited_us = now_us - run_at(queue, queue->runs_ended)->start_us;
    uint32_t waited_frames = (uint32_t)((uint64_t)waited_us * rate_hz / 1000000);
    if (start == START_LATER && waited_frames + HOLD_MARGIN_FRAMES < queue->ring_frames) return DSP_BLOCK_FRAMES;
    uint32_t target_frames = frame_queue_target_frames(rate_hz);
    if (waited_frames >= target_frames) return 0;
    return start == START_WITH_A_BLOCK ? DSP_BLOCK_FRAMES : target_frames - waited_frames;
}

frame_span frame_queue_take(frame_queue *queue, uint32_t now_us, uint32_t rate_hz, frame_start start) {
    frame_span span = {.first_frame = queue->frames_read};
    if (run_count(queue) == 0 || frame_queue_rate_hz(queue) != rate_hz) return span;
    if (!queue->is_playing) {
        uint32_t silent_frames = frames_until_start(queue, now_us, rate_hz, start);
        if (silent_frames >= DSP_BLOCK_FRAMES) return span;
        span.silent_frames = silent_frames;
        queue->is_playing = true;
    }
    bool has_next = run_count(queue) > 1;
    uint32_t end = has_next ? run_at(queue, queue->runs_ended + 1)->first_frame : queue->frames_written;
    uint32_t available = end - queue->frames_read, wanted = DSP_BLOCK_FRAMES - span.silent_frames;
    span.channels = run_at(queue, queue->runs_ended)->channels;
    span.count = available < wanted ? available : wanted;
    queue->frames_read += span.count;
    if (available < wanted || (has_next && available == wanted)) {
        queue->runs_ended++;
        queue->is_playing = false;
    }
    return span;
}

const int32_t *frame_queue_read(const frame_queue *queue, const frame_span *span, unsigned channel,
                                int32_t scratch[DSP_BLOCK_FRAMES]) {
    if (channel >= span->channels || !span->count) return NULL;
    const int32_t *samples = queue->samples + (size_t)channel * queue->ring_frames;
    uint32_t first = span->first_frame & (queue->ring_frames - 1), until_wrap = queue->ring_frames - first;
    if (span->count == DSP_BLOCK_FRAMES && until_wrap >= DSP_BLOCK_FRAMES) return samples + first;

    uint32_t head = span->count < until_wrap ? span->count : until_wrap;
    memset(scratch, 0, DSP_BLOCK_FRAMES * sizeof *scratch);
    memcpy(scratch + span->silent_frames, samples + first, head * sizeof *scratch);
    memcpy(scratch + span->silent_frames + head, samples, (span->count - head) * sizeof *scratch);
    return scratch;
}
