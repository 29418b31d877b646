#ifndef DOPPIO_CLI_COMMANDS_H
#define DOPPIO_CLI_COMMANDS_H

enum { EXIT_DONE = 0, EXIT_FAILED = 1, EXIT_USAGE = 2 };

/* Each takes the arguments from its own name on, and returns the exit code. */
int command_render(int count, char **arguments);

#endif
