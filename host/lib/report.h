/* How the library tells its caller what went wrong, in words meant for the user. */
#ifndef DOPPIO_HOST_REPORT_H
#define DOPPIO_HOST_REPORT_H

#include <stdbool.h>

#define PRINTF_LIKE(format_index) __attribute__((format(printf, format_index, (format_index) + 1)))

typedef struct {
    char error[1024];
    void (*on_warning)(const char *message); /* may be NULL */
} report;

/* Sets the error, and returns false for the caller to pass on. Control characters from a user's file become '?'. */
bool report_fail(report *self, const char *format, ...) PRINTF_LIKE(2);
void report_warn(const report *self, const char *format, ...) PRINTF_LIKE(2);

#endif
