/* Turns a board down by 6 dB and shows its outputs' gains.
 *
 *     cc quieter.c $(pkg-config --cflags --libs doppio) -o quieter */
#include <doppio.h>
#include <stdio.h>

static void keep_number(const doppio_value *value, void *number) { *(double *)number = value->number; }

static void print_value(const doppio_value *value, void *unused) {
    (void)unused;
    printf("%s is %s\n", value->name, value->text);
}

static bool turn_down(doppio *board, doppio_report *report) {
    double volume_db = 0;
    char text[32];
    if (!doppio_get(board, "master_volume", keep_number, &volume_db, report)) return false;
    (void)snprintf(text, sizeof text, "%g dB", volume_db - 6);
    return doppio_set(board, (const char *[]){"master_volume", text, NULL}, report);
}

int main(void) {
    doppio_report report = {0};
    doppio *board = doppio_open(NULL, &report);
    bool is_done =
        board && turn_down(board, &report) && doppio_get(board, "output.all.gain", print_value, NULL, &report);
    doppio_close(board);
    if (is_done) return 0;
    (void)fprintf(stderr, "%s\n", report.error);
    return (int)report.fault;
}
