/* DSPi's bulk block: every setting that its clients know, in one piece. It is read as format 10, and written
 * as any format from 2 to 10. */
#ifndef DOPPIO_PROTOCOL_BULK_H
#define DOPPIO_PROTOCOL_BULK_H

#include "protocol/device.h"

size_t bulk_read(device *self, const control_request *request, uint8_t *reply);
/* Only the fields that differ from what a read would give are written. So a block that is read and written back
 * changes nothing, not even what it could show only in part. */
bool bulk_write(device *self, const control_request *request, const uint8_t *payload);
/* Queues an event for each place in the block at which that setting shows. */
void bulk_announce(device *self, setting_key key);

#endif
