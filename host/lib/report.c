#include "report.h"

#include <stdarg.h>
#include <stdio.h>

static void format_safely(report *into, const char *format, va_list arguments) {
    (void)vsnprintf(into->error, sizeof into->error, format, arguments);
    for (char *at = into->error; *at; at++) {
        if ((unsigned char)*at < ' ' || *at == 0x7f) *at = '?';
    }
}

bool report_fail(report *self, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    format_safely(self, format, arguments);
    va_end(arguments);
    return false;
}

void report_warn(const report *self, const char *format, ...) {
    if (!self->on_warning) return;
    report warning;
    va_list arguments;
    va_start(arguments, format);
    format_safely(&warning, format, arguments);
    va_end(arguments);
    self->on_warning(warning.error);
}
