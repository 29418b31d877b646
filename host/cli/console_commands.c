/* Finds the web console and a browser for it. */
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "cli/commands.h"
#include "clock.h"

#define PAGE "doppio-console.html"

/* As a shell would find that command, with links followed. */
static bool find_program(const char *name, char path[PATH_MAX]) {
    if (strchr(name, '/')) return realpath(name, path) && access(path, X_OK) == 0;
    for (const char *folder = getenv("PATH"); folder && *folder; folder += *folder == ':') {
        char candidate[PATH_MAX];
        int length = (int)strcspn(folder, ":");
        (void)snprintf(candidate, sizeof candidate, "%.*s/%s", length, folder, name);
        if (access(candidate, X_OK) == 0 && realpath(candidate, path)) return true;
        folder += length;
    }
    return false;
}

static bool find_page(const invocation *call, char page[PATH_MAX]) {
    static const char *const places[] = {PAGE, "../share/doppio/" PAGE};
    char own[PATH_MAX], candidate[2 * PATH_MAX];
    bool knows_itself = realpath("/proc/self/exe", own) || find_program(call->own_path, own);
    for (size_t i = 0; knows_itself && i < sizeof places / sizeof *places; i++) {
        (void)snprintf(candidate, sizeof candidate, "%.*s/%s", (int)(strrchr(own, '/') - own), own, places[i]);
        if (realpath(candidate, page)) return true;
    }
    return report_fail(call->outcome, PAGE " is neither beside doppio nor in share/doppio; 'make console' builds it");
}

/* The browser outlives the command, so only an early failure is seen. */
static bool start(const char *browser, const char *page, report *outcome) {
    int status = 0;
    pid_t child = fork();
    if (child == 0) {
        setsid();
        if (freopen("/dev/null", "r+", stdout)) dup2(STDOUT_FILENO, STDERR_FILENO);
        execlp(browser, browser, page, (char *)NULL);
        _exit(127);
    }
    for (int waits = 0; child > 0 && waits < 20 && waitpid(child, &status, WNOHANG) == 0; waits++) clock_sleep_ms(50);
    return (child > 0 && status == 0) || report_fail(outcome, "%s did not start; open %s in a browser", browser, page);
}

static bool run_console(invocation *call) {
    /* Those with WebUSB come first. */
    static const char *const browsers[] = {"chromium",       "chromium-browser", "google-chrome",
                                           "microsoft-edge", "xdg-open",         "open"};
    char page[PATH_MAX], found[PATH_MAX];
    if (!find_page(call, page)) return false;
    if (call->options[OPTION_PATH]) return puts(page), true;
    const char *chosen = getenv("BROWSER");
    if (chosen && *chosen) return start(chosen, page, call->outcome);
    for (size_t i = 0; i < sizeof browsers / sizeof *browsers; i++) {
        if (find_program(browsers[i], found)) return start(browsers[i], page, call->outcome);
    }
    return report_fail(call->outcome, "no browser was found; open %s in one", page);
}

const command CONSOLE_COMMANDS[] = {
    {"console", "", "Open the web console", run_console,
     .details =
         "It is one file, which works offline. A board needs Chromium, Chrome or Edge; any other browser gets the\n"
         "virtual one. $BROWSER names the browser to use.\n",
     .examples = "doppio console\n", .options = {{OPTION_PATH, "only print where the file is"}}},
    {0},
};
