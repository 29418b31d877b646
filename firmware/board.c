#include "board.h"

#include "hardware/clocks.h"
#include "hardware/gpio.h"
#include "hardware/structs/bus_ctrl.h"
#include "hardware/timer.h"
#include "hardware/vreg.h"

#include "settings/chip.h"

enum { VCO_HZ = 5 * CHIP_CLOCK_HZ, VOLTAGE_SETTLING_MS = 10, LOW_RIPPLE_PIN = 23 };

#if PICO_RP2040
/* The build gives boot2 a divider of 4. */
static void slow_down_flash(void) {}
#else
#include "hardware/structs/qmi.h"

/* The boot ROM leaves the flash at a third of the system clock. A new divider takes hold on the next read. */
static void slow_down_flash(void) {
    enum { FLASH_DIVIDER = 6 };
    hw_write_masked(&qmi_hw->m[0].timing, FLASH_DIVIDER << QMI_M0_TIMING_CLKDIV_LSB, QMI_M0_TIMING_CLKDIV_BITS);
    (void)*(volatile uint32_t *)XIP_NOCACHE_NOALLOC_BASE;
}
#endif

void board_init(void) {
    gpio_init(LOW_RIPPLE_PIN);
    gpio_put(LOW_RIPPLE_PIN, true);
    gpio_set_dir(LOW_RIPPLE_PIN, true);

    vreg_set_voltage(VREG_VOLTAGE_1_15);
    busy_wait_ms(VOLTAGE_SETTLING_MS);
    slow_down_flash();
    set_sys_clock_pll(VCO_HZ, 5, 1);

    /* An output that waits for its data stops its clock; a core that waits loses a cycle. */
    bus_ctrl_hw->priority = BUSCTRL_BUS_PRIORITY_DMA_R_BITS | BUSCTRL_BUS_PRIORITY_DMA_W_BITS;
}

unsigned board_claim_software_irq(irq_handler_t handler, uint8_t priority) {
    unsigned number = (unsigned)user_irq_claim_unused(true);
    irq_set_exclusive_handler(number, handler);
    irq_set_priority(number, priority);
    irq_set_enabled(number, true);
    return number;
}
