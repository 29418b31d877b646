/* Connects TinyUSB to the portable device: descriptors, and control transfers at request priority. */
#ifndef DOPPIO_FIRMWARE_USB_CONTROL_H
#define DOPPIO_FIRMWARE_USB_CONTROL_H

#include "protocol/device.h"

void usb_control_start(device *served);
/* From the main loop. Completes a request for a new rate once the outputs have changed over. */
void usb_control_poll(void);

#endif
