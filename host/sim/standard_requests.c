#include "sim/standard_requests.h"

#include "sim/virtual_chip.h"

enum {
    GET_STATUS = 0,
    CLEAR_FEATURE = 1,
    SET_ADDRESS = 5,
    GET_DESCRIPTOR = 6,
    GET_CONFIGURATION = 8,
    SET_CONFIGURATION = 9,
    GET_INTERFACE = 10
};

bool standard_serve(usbip_server *server, urb *request, const char *serial) {
    const control_request *setup = &request->setup;
    if (setup->type & 0x60 || setup->code >= GET_INTERFACE) return false;
    bool is_read = setup->type >> 7;
    if (is_read && setup->code == GET_DESCRIPTOR) {
        uint8_t string[USB_STRING_BYTES];
        size_t size = 0;
        const uint8_t *bytes =
            virtual_descriptor(setup->value, server->device_descriptor, server->configuration, serial, string, &size);
        size ? server_answer(server, request, bytes, size) : server_complete(server, request, true);
    } else if (is_read && (setup->code == GET_STATUS || setup->code == GET_CONFIGURATION)) {
        server_answer(server, request, (uint8_t[]){setup->code == GET_CONFIGURATION, 0},
                      setup->code == GET_STATUS ? 2 : 1);
    } else {
        bool is_known = setup->code == CLEAR_FEATURE || setup->code == SET_ADDRESS ||
                        (setup->code == SET_CONFIGURATION && setup->value <= 1);
        server_complete(server, request, is_read || !is_known);
    }
    return true;
}
