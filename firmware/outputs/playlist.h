/* Feeds each port's state machine with blocks, by DMA. A block that is not sent in time is replaced by the port's
 * resting block, and if core 0 stops serving interrupts the transfers stop. Old audio is never repeated. */
#ifndef DOPPIO_FIRMWARE_PLAYLIST_H
#define DOPPIO_FIRMWARE_PLAYLIST_H

#include "hardware/irq.h"
#include "hardware/pio.h"

enum { PLAYLIST_ENTRIES = 4 };

/* `on_block_start` runs at pacing priority whenever port 0 has been given all of a block. */
void playlist_init(irq_handler_t on_block_start);
/* For that handler to call first. */
void playlist_acknowledge(void);

void playlist_stop(unsigned port);
/* Starts at block 0, which must have been queued, and returns once the machine's FIFO is full. */
void playlist_start(unsigned port, PIO pio, unsigned machine, uint32_t block_words);

/* Makes `words` that block and the last one. */
void playlist_queue(unsigned port, uint32_t block, const uint32_t *words);
/* Puts `words` in place of a block that is queued. Safe from either core. */
void playlist_replace(unsigned port, uint32_t block, const uint32_t *words);

#endif
