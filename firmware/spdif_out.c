#include "spdif_out.h"

#include "hardware/dma.h"
#include "hardware/pio.h"

#include "board.h"
#include "kernels/kernels.h"
#include "spdif_out.pio.h"

#define SPDIF_PIO pio0

enum {
    FIRST_PIN = 6,
    MACHINES = (1U << BOARD_SLOTS) - 1,
    BLOCK_WORDS = 2 * DSP_BLOCK_FRAMES,
    BLOCKS_PER_STATUS = 192 / DSP_BLOCK_FRAMES,
    PLAYLIST_ENTRIES = 4,
    PLAYLIST_RING_BITS = 4,
    PREAMBLE_BLOCK = 0x1,
    PREAMBLE_LEFT = 0x4,
    PREAMBLE_RIGHT = 0x2,
    STATUS_BIT = 1U << 30,
    SUBFRAME_BITS = 31,
};

/* A control channel feeds each data channel from its playlist, and stops for good at a null entry. */
static const uint32_t *volatile playlists[BOARD_SLOTS][PLAYLIST_ENTRIES]
    __attribute__((aligned(1 << PLAYLIST_RING_BITS)));
static uint32_t audio[BOARD_SLOTS][2][BLOCK_WORDS];
static uint32_t silence[2][BLOCK_WORDS]; /* the second opens a status block */

/* The frames whose channel status bit is set. All of them fall in the first block of the four. */
static uint8_t status_frames[8];
static size_t status_frame_count;

static uint32_t playing_block, pacing_channel_mask;
static void (*block_listener)(uint32_t next_block);

static bool opens_status(uint32_t block) { return block % BLOCKS_PER_STATUS == 0; }

static void encode(uint32_t *words, unsigned side, bool is_first_block, const int32_t *pcm) {
    uint32_t preamble = side ? PREAMBLE_RIGHT : PREAMBLE_LEFT;
    words += side;
#pragma GCC unroll 16
    for (size_t i = 0; i < DSP_BLOCK_FRAMES; i++) words[2 * i] = (uint32_t)pcm[i] << 8 >> 4 | preamble;
    if (!is_first_block) return;
    if (side == 0) words[0] ^= PREAMBLE_LEFT ^ PREAMBLE_BLOCK;
    for (size_t i = 0; i < status_frame_count; i++) words[2 * status_frames[i]] |= STATUS_BIT;
}

void spdif_out_write(uint32_t block, unsigned output, const int32_t *pcm) {
    encode(audio[output / 2][block % 2], output % 2, opens_status(block), pcm);
}

void spdif_out_send(uint32_t block, uint32_t slots) {
    for (unsigned slot = 0; slot < BOARD_SLOTS; slot++) {
        if (slots >> slot & 1) playlists[slot][block % PLAYLIST_ENTRIES] = audio[slot][block % 2];
    }
}

static uint8_t rate_code(uint32_t rate_hz) {
    switch (rate_hz) {
    case 24000: return 0x06;
    case 32000: return 0x03;
    case 44100: return 0x00;
    case 48000: return 0x02;
    case 88200: return 0x08;
    case 96000: return 0x0a;
    default: return 0x01;
    }
}

static void set_channel_status(uint32_t rate_hz) {
    static const int32_t zeros[DSP_BLOCK_FRAMES];
    const uint8_t status[] = {0x04, 0, 0, rate_code(rate_hz), 0x0b}; /* consumer PCM, may be copied, 24 bit */
    status_frame_count = 0;
    for (uint8_t bit = 0; bit < 8 * sizeof status; bit++) {
        if (status[bit / 8] >> bit % 8 & 1) status_frames[status_frame_count++] = bit;
    }
    for (unsigned i = 0; i < 4; i++) encode(silence[i / 2], i % 2, i / 2, zeros);
}

void spdif_out_set_rate(uint32_t rate_hz) {
    set_channel_status(rate_hz);
    /* At 256 steps a frame, the cycles of a frame are the divider in 256ths. */
    uint32_t frame_cycles = (CHIP_CLOCK_HZ + rate_hz / 2) / rate_hz;
    /* The dividers cannot be written at once, so the machines pause together to stay aligned. */
    pio_set_sm_mask_enabled(SPDIF_PIO, MACHINES, false);
    for (unsigned slot = 0; slot < BOARD_SLOTS; slot++) {
        pio_sm_set_clkdiv_int_frac8(SPDIF_PIO, slot, frame_cycles >> 8, (uint8_t)frame_cycles);
    }
    pio_enable_sm_mask_in_sync(SPDIF_PIO, MACHINES);
}

static void queue_silence(uint32_t block) {
    for (unsigned slot = 0; slot < BOARD_SLOTS; slot++) {
        playlists[slot][block % PLAYLIST_ENTRIES] = silence[opens_status(block)];
        playlists[slot][(block + 1) % PLAYLIST_ENTRIES] = NULL;
    }
}

static void on_dma_irq(void) {
    dma_hw->ints0 = pacing_channel_mask;
    queue_silence(++playing_block + 1);
    block_listener(playing_block + 1);
}

static void configure_machine(unsigned slot, unsigned program_offset) {
    unsigned pin = FIRST_PIN + slot;
    pio_sm_config config = spdif_out_program_get_default_config(program_offset);
    sm_config_set_out_pins(&config, pin, 1);
    sm_config_set_sideset_pins(&config, pin);
    sm_config_set_out_shift(&config, true, false, SUBFRAME_BITS);
    sm_config_set_fifo_join(&config, PIO_FIFO_JOIN_TX);
    pio_sm_claim(SPDIF_PIO, slot);
    pio_sm_set_consecutive_pindirs(SPDIF_PIO, slot, pin, 1, true);
    pio_sm_init(SPDIF_PIO, slot, program_offset + spdif_out_offset_start, &config);
    pio_gpio_init(SPDIF_PIO, pin);
}

/* Starts the slot's transfers, which fill its FIFO and then wait for the machine. Returns the data channel. */
static unsigned start_dma(unsigned slot) {
    unsigned data = (unsigned)dma_claim_unused_channel(true), control = (unsigned)dma_claim_unused_channel(true);
    dma_channel_config config = dma_channel_get_default_config(data);
    channel_config_set_dreq(&config, pio_get_dreq(SPDIF_PIO, slot, true));
    channel_config_set_chain_to(&config, control);
    dma_channel_configure(data, &config, &SPDIF_PIO->txf[slot], NULL, BLOCK_WORDS, false);

    config = dma_channel_get_default_config(control);
    channel_config_set_ring(&config, false, PLAYLIST_RING_BITS);
    dma_channel_configure(control, &config, &dma_hw->ch[data].al3_read_addr_trig, playlists[slot], 1, true);
    while (!pio_sm_is_tx_fifo_full(SPDIF_PIO, slot)) tight_loop_contents();
    return data;
}

void spdif_out_start(uint32_t rate_hz, void (*on_block_start)(uint32_t next_block)) {
    block_listener = on_block_start;
    set_channel_status(rate_hz);
    queue_silence(0);
    queue_silence(1);
    unsigned program_offset = (unsigned)pio_add_program(SPDIF_PIO, &spdif_out_program);
    for (unsigned slot = 0; slot < BOARD_SLOTS; slot++) {
        configure_machine(slot, program_offset);
        pacing_channel_mask = 1U << start_dma(slot);
    }
    dma_set_irq0_channel_mask_enabled(pacing_channel_mask, true);
    irq_set_exclusive_handler(DMA_IRQ_0, on_dma_irq);
    irq_set_priority(DMA_IRQ_0, PRIORITY_PACING);
    irq_set_enabled(DMA_IRQ_0, true);
    spdif_out_set_rate(rate_hz);
}
