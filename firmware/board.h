/* Clocks, power and the order of urgency among interrupts. */
#ifndef DOPPIO_FIRMWARE_BOARD_H
#define DOPPIO_FIRMWARE_BOARD_H

#include "hardware/irq.h"

/* All on core 0; stream/player.h says what each level may do. Planning runs below them, in the main loop.
 * Audio packets are served by pacing and never wait. A request waits for the block in hand, since a slow one, or a
 * flood of them, would otherwise make that block late. */
enum { PRIORITY_PACING = 0x00, PRIORITY_AUDIO = 0x40, PRIORITY_REQUESTS = 0x80 };

/* Call first: it passes through a clock that is too slow for USB (RP2350-E12). */
void board_init(void);
/* Returns the number of an interrupt that only software raises. */
unsigned board_claim_software_irq(irq_handler_t handler, uint8_t priority);

#endif
