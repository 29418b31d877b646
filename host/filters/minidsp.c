/* miniDSP's blocks of biquads. */
#include <stdio.h>
#include <string.h>

#include "filters/reader.h"

enum { TERMS = 5 };

static const char *const TERM_NAMES[TERMS] = {"b0", "b1", "b2", "a1", "a2"};

typedef struct {
    filter_line start;
    char name[24]; /* empty before the first */
    unsigned given;
    double terms[TERMS];
} block;

static bool end_block(block *self) {
    const double *terms = self->terms;
    for (size_t i = 0; *self->name && i < TERMS; i++) {
        if (!(self->given >> i & 1))
            return line_fail(&self->start, "%s is incomplete: it lacks %s", self->name, TERM_NAMES[i]);
    }
    return !*self->name ||
           line_add_biquad(&self->start, (biquad){terms[0], terms[1], terms[2], -terms[3], -terms[4]}, self->name,
                           "; a1 and a2 have textbook signs, and miniDSP's are the opposite, so negate them");
}

static bool read_item(filter_line *self, block *current) {
    double number = 0;
    if (line_take(self, "biquad")) {
        if (!end_block(current)) return false;
        self->reader->slot_count++;
        *current = (block){*self, .given = 0};
        line_take_number(self, &number);
        (void)snprintf(current->name, sizeof current->name, "biquad%g", number);
        return true;
    }
    for (size_t i = 0; *current->name && i < TERMS; i++) {
        if (!line_take(self, TERM_NAMES[i])) continue;
        if (current->given >> i & 1) return line_fail(self, "%s is given twice in %s", TERM_NAMES[i], current->name);
        current->given |= 1U << i;
        line_take(self, "=");
        return line_read_quantity(self, TERM_NAMES[i], NULL, &current->terms[i]);
    }
    return line_finish(self);
}

bool read_minidsp(filter_line *self, const char *text, const char *end) {
    block current = {0};
    for (; text < end; text += strlen(text) + 1) {
        self->line++;
        self->at = text;
        self->is_unended = text + strlen(text) == end;
        filter_line ahead = *self;
        if (!*current.name && !line_take(&ahead, "biquad") && !strchr(text, '=')) {
            line_pass_over(self);
            continue;
        }
        while (!line_is_over(self)) {
            if (!line_take(self, ",") && !line_take(self, ";") && !read_item(self, &current)) return false;
        }
    }
    return end_block(&current);
}
