/* The requests that every USB device answers, which TinyUSB does on a board. */
#ifndef DOPPIO_HOST_SIM_STANDARD_REQUESTS_H
#define DOPPIO_HOST_SIM_STANDARD_REQUESTS_H

#include "sim/usbip_server.h"

/* Completes the transfer if it is a standard request other than for an interface's setting, and says so. */
bool standard_serve(usbip_server *server, urb *request, const char *serial);

#endif
