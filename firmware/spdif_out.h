/* The S/PDIF outputs: one state machine and two DMA channels a slot, all in lockstep.
 * A block that is not sent in time is replaced by silence, and if core 0 stops serving interrupts the lines stop
 * too. Old audio is never repeated. */
#ifndef DOPPIO_FIRMWARE_SPDIF_OUT_H
#define DOPPIO_FIRMWARE_SPDIF_OUT_H

#include <stdint.h>

enum { SPDIF_SAMPLE_BITS = 24 };

/* `on_block_start` runs at pacing priority as each block begins, with the number of the block after it. */
void spdif_out_start(uint32_t rate_hz, void (*on_block_start)(uint32_t next_block));
/* Only from `on_block_start`, during silence. */
void spdif_out_set_rate(uint32_t rate_hz);

/* From either core. Both outputs of a slot must be written before it is sent; `slots` has a bit for each. */
void spdif_out_write(uint32_t block, unsigned output, const int32_t *pcm);
void spdif_out_send(uint32_t block, uint32_t slots);

#endif
