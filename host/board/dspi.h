/* The settings of a stock DSPi, through its own requests. See board.h. */
#ifndef DOPPIO_HOST_BOARD_DSPI_H
#define DOPPIO_HOST_BOARD_DSPI_H

#include "board/board.h"

/* `all` must hold the factory settings. */
bool dspi_read_settings(doppio *self, settings *all, report *outcome);
bool dspi_write_settings(doppio *self, const settings *before, const settings *wanted, report *outcome);

#endif
