/* As much of a ROM's bootloader as 'doppio flash' uses. */
#ifndef DOPPIO_HOST_SIM_VIRTUAL_BOOTLOADER_H
#define DOPPIO_HOST_SIM_VIRTUAL_BOOTLOADER_H

#include "board/picoboot.h"
#include "sim/usbip_server.h"
#include "sim/virtual_flash.h"

typedef struct {
    usbip_server *server;
    virtual_flash *flash;
    uint8_t descriptor[18], code;
    uint32_t offset, size_bytes;
    enum { AWAITS_COMMAND, AWAITS_DATA, AWAITS_ACKNOWLEDGEMENT, REBOOTING } phase;
} virtual_bootloader;

void bootloader_start(virtual_bootloader *self, usbip_server *server, virtual_flash *flash, const chip_model *chip);
/* Serves what waits. Returns false once it has been told to reboot. */
bool bootloader_serve(virtual_bootloader *self);

#endif
