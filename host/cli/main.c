#include <stdio.h>
#include <string.h>

#include "commands.h"

#include "version.h"

static const char USAGE[] = "Usage: doppio COMMAND [OPTION...]\n"
                            "\n"
                            "Commands:\n"
                            "  render     run an audio file through the board's signal chain\n"
                            "\n"
                            "'doppio COMMAND --help' tells more. 'doppio --version' prints the version.\n";

int main(int count, char **arguments) {
    const char *command = count > 1 ? arguments[1] : NULL;
    if (!command) {
        (void)fputs(USAGE, stderr);
        return EXIT_USAGE;
    }
    if (strcmp(command, "render") == 0) return command_render(count - 1, arguments + 1);
    if (strcmp(command, "--version") == 0) {
        return printf("doppio %d.%d.%d\n", DOPPIO_VERSION_MAJOR, DOPPIO_VERSION_MINOR, DOPPIO_VERSION_PATCH) < 0;
    }
    if (strcmp(command, "--help") == 0 || strcmp(command, "-h") == 0) return fputs(USAGE, stdout) < 0;
    (void)fprintf(stderr, "doppio: there is no command '%s'; see 'doppio --help'\n", command);
    return EXIT_USAGE;
}
