/* The endpoints that carry news to the host. At request priority. */
#ifndef DOPPIO_FIRMWARE_USB_EVENTS_H
#define DOPPIO_FIRMWARE_USB_EVENTS_H

#include "protocol/events.h"

/* Offers the next packet on each endpoint that is free. */
void usb_events_offer(events *news);

#endif
