#include "usb_control.h"

#include "hardware/sync.h"
#include "hardware/timer.h"
#include "tusb.h"

#include "board.h"
#include "device/dcd.h"
#include "device/usbd_pvt.h"
#include "portable/raspberrypi/rp2040/rp2040_usb.h"
#include "usb_stream.h"

/* The linker sends TinyUSB's own calls of these two functions here; see CMakeLists.txt. */
/* NOLINTBEGIN(bugprone-reserved-identifier) */
bool __real_hw_endpoint_xfer_continue(struct hw_endpoint *endpoint);
bool __wrap_hw_endpoint_xfer_continue(struct hw_endpoint *endpoint);
bool __real_dcd_edpt_xfer(uint8_t port, uint8_t endpoint, uint8_t *buffer, uint16_t size_bytes);
bool __wrap_dcd_edpt_xfer(uint8_t port, uint8_t endpoint, uint8_t *buffer, uint16_t size_bytes);
/* NOLINTEND(bugprone-reserved-identifier) */

static device *doppio;
static unsigned task_irq;

/* TinyUSB copies whole packets of 64 bytes to it, whatever length was asked for. */
static uint8_t transfer[MAX(DEVICE_MOST_REPLY_BYTES, DEVICE_MOST_PAYLOAD_BYTES + CFG_TUD_ENDPOINT0_SIZE)];
static volatile uint32_t received_bytes; /* TinyUSB does not say how many came */

/* A host starts to stream as soon as its request for a rate is acknowledged. So that waits for the new rate. */
static volatile enum { STATUS_FREE, STATUS_TO_HOLD, STATUS_HELD } status_stage;

bool __wrap_hw_endpoint_xfer_continue(struct hw_endpoint *endpoint) {
    if (endpoint->transfer_type == TUSB_XFER_ISOCHRONOUS) {
        usb_stream_on_buffer(endpoint->ep_addr);
        return false;
    }
    if (!endpoint->active) return false; /* a packet met a change of configuration; TinyUSB would panic */
    bool is_done = __real_hw_endpoint_xfer_continue(endpoint);
    if (endpoint->ep_addr == 0) received_bytes += endpoint->xferred_len;
    return is_done;
}

bool __wrap_dcd_edpt_xfer(uint8_t port, uint8_t endpoint, uint8_t *buffer, uint16_t size_bytes) {
    if (status_stage != STATUS_TO_HOLD) return __real_dcd_edpt_xfer(port, endpoint, buffer, size_bytes);
    status_stage = STATUS_HELD;
    return true;
}

static void run_task(void) {
    /* Whatever the host sends to endpoint 0 while the status is held begins another transfer. */
    if (status_stage == STATUS_HELD) status_stage = STATUS_FREE;
    tud_task();
}

void usb_control_poll(void) {
    if (status_stage != STATUS_HELD || !player_has_rate(&doppio->player)) return;
    uint32_t interrupts = save_and_disable_interrupts();
    if (status_stage == STATUS_HELD) __real_dcd_edpt_xfer(0, TUSB_DIR_IN_MASK, NULL, 0);
    status_stage = STATUS_FREE;
    restore_interrupts(interrupts);
}

void tud_event_hook_cb(uint8_t rhport, uint32_t eventid, bool in_isr) {
    (void)rhport, (void)eventid, (void)in_isr;
    irq_set_pending(task_irq);
}

static bool apply_write(const control_request *request) {
    uint32_t old_rate_hz = doppio->player.rate_hz;
    if (!device_write(doppio, request, transfer)) return false;
    bool changes_rate = doppio->player.rate_hz != old_rate_hz;
    if (tud_mounted() && (changes_rate || request->length == 0)) usb_stream_refresh();
    if (changes_rate && !tud_task_event_ready()) status_stage = STATUS_TO_HOLD;
    return true;
}

static bool serve(uint8_t port, uint8_t stage, const tusb_control_request_t *setup) {
    control_request request = {setup->bmRequestType, setup->bRequest, setup->wValue, setup->wIndex, setup->wLength};
    if (setup->bmRequestType_bit.direction == TUSB_DIR_IN) {
        if (stage != CONTROL_STAGE_SETUP) return true;
        /* TinyUSB 0.18 would run the status stage of an empty read in the wrong direction. */
        size_t size = request.length ? device_read(doppio, &request, transfer) : 0;
        return size > 0 && tud_control_xfer(port, setup, transfer, (uint16_t)size);
    }
    if (stage == CONTROL_STAGE_DATA) return received_bytes == request.length && apply_write(&request);
    if (stage != CONTROL_STAGE_SETUP) return true;
    if (request.length == 0) return apply_write(&request) && tud_control_status(port, setup);
    received_bytes = 0;
    return request.length <= DEVICE_MOST_PAYLOAD_BYTES && tud_control_xfer(port, setup, transfer, request.length);
}

bool tud_vendor_control_xfer_cb(uint8_t rhport, uint8_t stage, const tusb_control_request_t *request) {
    return serve(rhport, stage, request);
}

static bool driver_control(uint8_t port, uint8_t stage, const tusb_control_request_t *setup) {
    if (setup->bmRequestType_bit.type != TUSB_REQ_TYPE_STANDARD) return serve(port, stage, setup);
    if (setup->bmRequestType_bit.recipient == TUSB_REQ_RCPT_ENDPOINT) { /* a halt was set or cleared */
        usb_stream_refresh();
        return false;
    }
    if (serve(port, stage, setup)) return true;
    /* TinyUSB would acknowledge a refused SET_INTERFACE. */
    usbd_edpt_stall(port, 0);
    usbd_edpt_stall(port, TUSB_DIR_IN_MASK);
    return true;
}

static void driver_init(void) {}

static void driver_reset(uint8_t port) {
    (void)port;
    device_stop_stream(doppio);
}

/* With no association descriptor, each call must take one interface, with all its alternate settings. */
static uint16_t driver_open(uint8_t port, const tusb_desc_interface_t *interface, uint16_t most_bytes) {
    const uint8_t *bytes = (const uint8_t *)interface;
    uint16_t size = 0;
    while (size < most_bytes &&
           (tu_desc_type(bytes + size) != TUSB_DESC_INTERFACE || bytes[size + 2] == interface->bInterfaceNumber)) {
        size += tu_desc_len(bytes + size);
    }
    if (interface->bInterfaceNumber != USB_INTERFACE_STREAM) return size;
    usbd_sof_enable(port, SOF_CONSUMER_AUDIO, true);
    return usb_stream_open(&doppio->player) ? size : 0;
}

/* Runs in the USB interrupt. */
static void driver_sof(uint8_t port, uint32_t frame_number) {
    (void)port, (void)frame_number;
    player_on_usb_frame(&doppio->player, time_us_32());
}

const usbd_class_driver_t *usbd_app_driver_get_cb(uint8_t *driver_count) {
    static const usbd_class_driver_t driver = {.init = driver_init,
                                               .reset = driver_reset,
                                               .open = driver_open,
                                               .control_xfer_cb = driver_control,
                                               .sof = driver_sof};
    *driver_count = 1;
    return &driver;
}

const uint8_t *tud_descriptor_device_cb(void) { return DESCRIPTOR_DEVICE; }

const uint8_t *tud_descriptor_configuration_cb(uint8_t index) { return index == 0 ? DESCRIPTOR_CONFIGURATION : NULL; }

const uint8_t *tud_descriptor_bos_cb(void) { return DESCRIPTOR_BOS; }

const uint16_t *tud_descriptor_string_cb(uint8_t index, uint16_t langid) {
    static uint16_t string[USB_STRING_BYTES / 2];
    (void)langid;
    return descriptor_string(index, doppio->serial, (uint8_t *)string) ? string : NULL;
}

void usb_control_start(device *served) {
    doppio = served;
    task_irq = board_claim_software_irq(run_task, PRIORITY_REQUESTS);
    irq_set_priority(USBCTRL_IRQ, PRIORITY_PACING);
    tusb_init();
}
