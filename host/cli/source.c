#include "cli/source.h"

#include "config.h"

bool source_from_files(invocation *call, settings *all) {
    const chip_model *chip = &CHIP_RP2350;
    if (!option_chip(call, &chip)) return false;
    settings_init(all, chip);
    all->master_volume_db = 0;
    return !call->options[OPTION_CONFIG] || config_load(call->options[OPTION_CONFIG], all, call->outcome);
}
