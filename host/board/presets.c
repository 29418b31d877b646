/* Presets, by DSPi's requests, which both firmwares serve. */
#include "board/board.h"
#include "clock.h"
#include "protocol/bytes.h"
#include "setting_text.h"
#include "text.h"

enum { REPLY_CORRUPT = 3, DSPI_FLASH_MS = 200 };

static bool check_number(unsigned preset, report *outcome) {
    return (preset >= 1 && preset <= DIRECTORY_PRESETS) ||
           report_fault(outcome, DOPPIO_BAD_USE, "there is no preset %u; they are 1 to %d", preset, DIRECTORY_PRESETS);
}

/* A DSPi answers before it writes, and a second request could take the place of the first. */
static bool settle(const doppio *self) {
    if (!self->is_doppio) clock_sleep_ms(DSPI_FLASH_MS);
    return true;
}

const doppio_preset *doppio_read_preset(doppio *board, unsigned preset, report *outcome) {
    uint8_t list[7];
    unsigned index = preset - 1;
    if (!check_number(preset, outcome) || !board_read(board, 0x95, 0, list, sizeof list, outcome) ||
        !board_read(board, 0x93, index, (uint8_t *)board->preset_name, SETTINGS_NAME_BYTES, outcome)) {
        return NULL;
    }
    board->preset_name[SETTINGS_NAME_BYTES - 1] = '\0';
    text_make_printable(board->preset_name);
    board->preset = (doppio_preset){board->preset_name, bytes_read(list, 2) >> index & 1, list[4] == index,
                                    list[2] == STARTUP_FIXED && list[3] == index};
    return &board->preset;
}

static bool act(doppio *self, uint8_t code, unsigned preset, report *outcome) {
    uint8_t reply = 0;
    if (!check_number(preset, outcome) || !board_read(self, code, preset - 1, &reply, 1, outcome)) return false;
    if (reply == REPLY_CORRUPT) return report_fail(outcome, "preset %u is damaged; save over it, or delete it", preset);
    return reply ? report_fail(outcome, "the board's flash could not be written; 'doppio status' tells more")
                 : settle(self);
}

bool doppio_save_preset(doppio *board, unsigned preset, report *outcome) { return act(board, 0x90, preset, outcome); }

bool doppio_load_preset(doppio *board, unsigned preset, report *outcome) { return act(board, 0x91, preset, outcome); }

bool doppio_delete_preset(doppio *board, unsigned preset, report *outcome) { return act(board, 0x92, preset, outcome); }

bool doppio_rename_preset(doppio *board, unsigned preset, const char *name, report *outcome) {
    char padded[SETTINGS_NAME_BYTES];
    return check_number(preset, outcome) && setting_parse_name(name, padded, outcome) &&
           board_write(board, 0x94, preset - 1, (const uint8_t *)padded, sizeof padded, outcome) && settle(board);
}

bool doppio_store_master_volume(doppio *board, report *outcome) { return act(board, 0xd6, 1, outcome); }

bool doppio_set_startup(doppio *board, unsigned preset, report *outcome) {
    bool is_fixed = preset != DOPPIO_LAST_ACTIVE;
    const uint8_t choice[] = {is_fixed ? STARTUP_FIXED : STARTUP_LAST_ACTIVE, (uint8_t)(preset - is_fixed)};
    return (!is_fixed || check_number(preset, outcome)) &&
           board_write(board, 0x96, 0, choice, sizeof choice, outcome) && settle(board);
}
