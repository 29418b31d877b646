/* USB/IP on the wire, as Linux's Documentation/usb/usbip_protocol.rst has it. Its numbers are big-endian. */
#ifndef DOPPIO_HOST_BOARD_USBIP_H
#define DOPPIO_HOST_BOARD_USBIP_H

#include <stddef.h>
#include <stdint.h>

enum { USBIP_VERSION = 0x0111, USBIP_PORT = 3240 };

/* Before a device is imported: u16 version, u16 operation, u32 status. A reply lacks the top bit. */
enum { USBIP_LIST = 0x8005, USBIP_IMPORT = 0x8003, USBIP_IS_REQUEST = 0x8000, USBIP_GREETING_BYTES = 8 };
enum { USBIP_BUSY = 2, USBIP_NO_SUCH_DEVICE = 4 };

/* A device's record. */
enum {
    USBIP_BUS_ID_AT = 256,
    USBIP_BUS_ID_BYTES = 32,
    USBIP_BUS_AT = 288,
    USBIP_NUMBER_AT = 292,
    USBIP_SPEED_AT = 296,
    USBIP_VENDOR_AT = 300,
    USBIP_PRODUCT_AT = 302,
    USBIP_RELEASE_AT = 304,
    USBIP_CONFIGURATION_AT = 309,
    USBIP_INTERFACES_AT = 311,
    USBIP_DEVICE_BYTES = 312,
    USBIP_INTERFACE_BYTES = 4,
};

/* After that, each message has a head of u32s. */
enum { USBIP_SUBMIT = 1, USBIP_UNLINK, USBIP_SUBMITTED, USBIP_UNLINKED };
enum {
    USBIP_SEQUENCE_AT = 4,
    USBIP_DEVICE_AT = 8,
    USBIP_IS_IN_AT = 12,
    USBIP_ENDPOINT_AT = 16,
    USBIP_STATUS_AT = 20, /* in a request to unlink, the sequence number of the transfer */
    USBIP_LENGTH_AT = 24,
    USBIP_PACKETS_AT = 32,
    USBIP_INTERVAL_AT = 36,
    USBIP_SETUP_AT = 40,
    USBIP_HEAD_BYTES = 48,
};

/* Each isochronous packet has u32 offset, length, length moved and status. */
enum { USBIP_PACKET_LENGTH_AT = 4, USBIP_PACKET_MOVED_AT = 8, USBIP_PACKET_STATUS_AT = 12, USBIP_PACKET_BYTES = 16 };
enum { USBIP_STALLED = -32, USBIP_CANCELLED = -104 }; /* Linux's EPIPE and ECONNRESET */

static inline uint32_t usbip_read(const uint8_t *bytes, size_t count) {
    uint32_t value = 0;
    while (count--) value = value << 8 | *bytes++;
    return value;
}

static inline void usbip_write(uint8_t *bytes, uint32_t value, size_t count) {
    for (; count--; value >>= 8) bytes[count] = (uint8_t)value;
}

#endif
