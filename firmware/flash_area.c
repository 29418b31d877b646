#include "flash_area.h"

#include <string.h>

#include "hardware/flash.h"

#include "board.h"

static void read_bytes(void *context, uint32_t offset, uint8_t *out, size_t size_bytes) {
    (void)context;
    memcpy(out, (const uint8_t *)XIP_BASE + FLASH_PORT_OFFSET + offset, size_bytes);
}

static void program_page(void *context, uint32_t offset, const uint8_t *page) {
    (void)context;
    flash_range_program(FLASH_PORT_OFFSET + offset, page, FLASH_PORT_PAGE_BYTES);
    board_slow_down_flash();
}

static void erase_sector(void *context, uint32_t offset) {
    (void)context;
    flash_range_erase(FLASH_PORT_OFFSET + offset, FLASH_PORT_SECTOR_BYTES);
    board_slow_down_flash();
}

const flash_port FLASH_AREA = {.read = read_bytes,
                               .program_page = program_page,
                               .erase_sector = erase_sector,
                               .mapped = (const uint8_t *)XIP_BASE + FLASH_PORT_OFFSET};
