#include "hardware/sync.h"
#include "pico/unique_id.h"

#include "audio_cores.h"
#include "board.h"
#include "kernels/kernels.h"
#include "protocol/device.h"
#include "usb_control.h"

static device doppio;
static dsp_sample delay_memory[PLAYER_MEMORY_SAMPLES(BOARD_DELAY_FRAMES)];

int main(void) {
    board_init();
    char serial[USB_SERIAL_CHARACTERS + 1];
    pico_get_unique_board_id_string(serial, sizeof serial);
    device_init(&doppio, kernels_install(), delay_memory, serial);
    audio_cores_start(&doppio.player);
    usb_control_start(&doppio);

    /* USB and audio run in interrupts, and each of them ends the wait. */
    for (;;) {
        device_plan(&doppio);
        usb_control_poll();
        __wfe();
    }
}
