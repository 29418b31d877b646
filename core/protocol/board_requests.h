/* DSPi's requests about the board itself: its identity, channel names, the bootloader, and the inputs that it lacks. */
#ifndef DOPPIO_PROTOCOL_BOARD_REQUESTS_H
#define DOPPIO_PROTOCOL_BOARD_REQUESTS_H

#include "protocol/device.h"

size_t board_requests_read(device *self, const control_request *request, uint8_t *reply);
bool board_requests_write(device *self, const control_request *request, const uint8_t *payload);

#endif
