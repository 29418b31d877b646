/* Warnings, progress and signals. */
#ifndef DOPPIO_CLI_TERMINAL_H
#define DOPPIO_CLI_TERMINAL_H

#include <stdbool.h>

/* A line on standard error that the next one replaces. Only a terminal gets it. */
void terminal_show_progress(const char *stage, int amount, const char *unit);
void terminal_clear_progress(void);
void terminal_warn(const char *message);
void terminal_say(const char *message);

/* So that work can end tidily. A second signal ends the program at once. */
void terminal_catch_signals(void);
bool terminal_is_interrupted(void);
/* Ends the program by the signal that was caught, if one was. */
void terminal_pass_on_signal(void);

#endif
