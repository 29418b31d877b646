/* Backup and restore. Neither plays a preset. */
#include <stdlib.h>
#include <string.h>

#include "board/backup_file.h"
#include "board/board.h"
#include "protocol/draft.h"
#include "protocol/extension.h"

static bool fetch_directory(doppio *self, backup_part *part, directory *list, report *outcome) {
    uint8_t reply[1 + DIRECTORY_MOST_BYTES];
    size_t size = sizeof reply;
    if (!connection_read(&self->line, EXTENSION_REQUEST, EXTENSION_DIRECTORY, reply, 2, &size, outcome)) return false;
    part->size_bytes = size - 1;
    memcpy(part->bytes, reply + 1, part->size_bytes);
    return directory_decode(list, part->bytes, part->size_bytes) ||
           report_fail(outcome, "the board sent its directory garbled");
}

static bool fetch_all(doppio *self, backup *kept, report *outcome) {
    directory list = {0};
    backup_part *live = &kept->parts[BACKUP_LIVE];
    if (!fetch_directory(self, &kept->parts[BACKUP_DIRECTORY], &list, outcome)) return false;
    for (unsigned preset = 0; preset < DIRECTORY_PRESETS; preset++) {
        backup_part *part = &kept->parts[BACKUP_FIRST_PRESET + preset];
        if (list.presets[preset].sequence && !board_fetch_draft(self, preset, part->bytes, &part->size_bytes, outcome))
            return report_fault(outcome, outcome->fault, "preset %u: %s", preset + 1, outcome->error);
    }
    return board_fetch_draft(self, DRAFT_FROM_LIVE, live->bytes, &live->size_bytes, outcome);
}

static backup *new_backup(const doppio *self, const char *what, report *outcome) {
    if (!board_needs_doppio(self, what, outcome)) return NULL;
    backup *kept = calloc(1, sizeof *kept);
    if (kept) kept->chip = self->chip;
    return kept ? kept : (report_fail(outcome, "out of memory"), NULL);
}

bool doppio_backup(doppio *board, const char *path, report *outcome) {
    backup *kept =
        new_backup(board, "give out a preset without playing it, so load each and use 'doppio dump'", outcome);
    bool is_done = kept && fetch_all(board, kept, outcome) && backup_write(kept, path, outcome);
    free(kept);
    return is_done;
}

/* The presets are written beside the old ones, and one write of the directory swaps them all. */
static bool put_all(doppio *self, const backup *kept, report *outcome) {
    const backup_part *list = &kept->parts[BACKUP_DIRECTORY], *live = &kept->parts[BACKUP_LIVE];
    self->draft_token += 2; /* forgets what an earlier try staged */
    if (!board_act_on_draft(self, DRAFT_OPEN, DRAFT_FROM_FACTORY, NULL, 0, outcome)) return false;
    for (unsigned preset = 0; preset < DIRECTORY_PRESETS; preset++) {
        const backup_part *part = &kept->parts[BACKUP_FIRST_PRESET + preset];
        if (part->size_bytes && !(board_put_draft(self, DRAFT_FROM_FACTORY, part->bytes, part->size_bytes, outcome) &&
                                  board_act_on_draft(self, DRAFT_STAGE, preset, NULL, 0, outcome))) {
            return false;
        }
    }
    return board_act_on_draft(self, DRAFT_COMMIT, 0, list->bytes, list->size_bytes, outcome) &&
           board_put_draft(self, DRAFT_FROM_FACTORY, live->bytes, live->size_bytes, outcome) &&
           board_act_on_draft(self, DRAFT_ADOPT, 0, NULL, 0, outcome);
}

bool doppio_restore(doppio *board, const char *path, report *outcome) {
    backup *kept = new_backup(board, "take a backup", outcome);
    bool is_read = kept && backup_read(kept, path, outcome);
    if (is_read && kept->chip != board->chip) {
        is_read = report_fail(
            outcome,
            "%s is of an %s, and this board is an %s; carry settings over with 'doppio dump' and 'doppio apply'", path,
            kept->chip->name, board->chip->name);
    }
    bool is_done = is_read && put_all(board, kept, outcome);
    free(kept);
    return is_done;
}
