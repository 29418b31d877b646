/* The verifier against hostile programs, and the slots against power cuts. */
#include "compiler/compiler.h"
#include "protocol/bytes.h"
#include "protocol/extension.h"
#include "protocol/programs.h"
#include "store/checksum.h"
#include "testing.h"
#include "text.h"
#include "virtual_board.h"

static const char EVERYTHING[] =
    "Lag ADJUSTABLE 100, 0, 200; F LPLR4(900); T TAPS 0.5, 0.25; M MEMORY\n"
    "input 16; biquad F; convol T; warpconvol (0.5, T); addmem M; gain 0.5; savexmem M; delayus 50\n"
    "delaydpus 60; delayus Lag; saturate; outputtpdf 0; sine (99, 1); copyxy; dirac (99, 1); divxy; output 1";

static void send(virtual_board *board, unsigned action, unsigned slot, uint32_t number, const uint8_t *body,
                 size_t body_bytes) {
    uint8_t payload[DEVICE_MOST_PAYLOAD_BYTES] = {PROGRAMS_VERSION, (uint8_t)action, (uint8_t)slot, 0,
                                                  BYTES_32(number)};
    if (body_bytes) memcpy(payload + PROGRAMS_HEAD_BYTES, body, body_bytes);
    const control_request request = {0x41, EXTENSION_REQUEST, EXTENSION_PROGRAMS, 2,
                                     (uint16_t)(PROGRAMS_HEAD_BYTES + body_bytes)};
    assert_true(virtual_write(&board->device, &request, payload));
}

static compiled_program compile(const char *text) {
    compiled_program compiled;
    report outcome = {0};
    if (!compile_text("test", text, (compiler_options){48000, 48000}, &compiled, &outcome))
        fail_msg("%s", outcome.error);
    return compiled;
}

/* The memory is just as large as it must be, so the sanitizer sees any step outside it. */
static void run_in_garbage(const void *image, const program_variant *variant, uint64_t *seed) {
    uint32_t slowdown = 1U << random_below(seed, 3);
    size_t memory_bytes = program_memory_bytes(variant, program_ops(image, variant), slowdown);
    if (memory_bytes > RP2350_MEMORY_BYTES) return;
    void *memory = malloc(memory_bytes);
    program running;
    assert_true(program_load(&running, image, variant, slowdown, memory, memory_bytes));
    for (size_t i = 0; i < variant->data_words; i++)
        running.data[i] = (int32_t)random_word(seed) >> random_below(seed, 32);
    for (unsigned part = 0; part < 3 * PROGRAM_PARTS; part++) {
        if (part % PROGRAM_PARTS == 0) program_advance(&running);
        program_run(&running, part % PROGRAM_PARTS, (const int32_t *[PROGRAM_INPUTS]){0});
    }
    free(memory);
}

TEST(no_image_that_passes_reaches_outside_its_memory) {
    text_buffer text = {0};
    text_add(&text, "%s\nLong TAPS 0", EVERYTHING);
    for (int i = 0; i < COMPILER_MOST_DIRECT_TAPS; i++) text_add(&text, ", 0.1");
    text_add(&text, "\nconvol Long; output 2");
    compiled_program sound = compile(text.bytes);
    free(text.bytes);
    const program_variant *own = program_variants(sound.image);
    uint64_t seed = 1;
    unsigned passed = 0, trials = 6000;
    size_t size_bytes = program_header_of(sound.image)->source_at;
    uint8_t *image = malloc(size_bytes);
    program_header *header = (program_header *)image;
    for (unsigned trial = 0; trial < trials; trial++) {
        memcpy(image, sound.image, size_bytes);
        header->size_bytes = (uint32_t)size_bytes;
        header->source_bytes = 0;
        for (unsigned changes = 1 + random_below(&seed, 3); changes > 0; changes--) {
            size_t at = PROGRAM_CHECKED_FROM +
                        random_below(&seed, own->ops_at + (uint32_t)(program_op_count(own) * sizeof(program_op)) -
                                                PROGRAM_CHECKED_FROM);
            image[trial % 2 ? at : at & ~3U] = (uint8_t)(random_word(&seed) >> random_below(&seed, 32));
        }
        header->checksum = checksum_of(image + PROGRAM_CHECKED_FROM, size_bytes - PROGRAM_CHECKED_FROM);
        if (program_verify(image, size_bytes) != PROGRAM_SOUND) continue;
        passed++;
        for (size_t i = 0; i < header->variant_count; i++) run_in_garbage(image, program_variants(image) + i, &seed);
    }
    assert_in_range(passed, trials / 10, trials - trials / 10);
    free(image), free(sound.image);
}

static void store_program(virtual_board *board, const compiled_program *compiled, unsigned slot) {
    send(board, PROGRAMS_BEGIN, 0, (uint32_t)compiled->size_bytes, NULL, 0);
    send(board, PROGRAMS_PUT, 0, 0, compiled->image, compiled->size_bytes);
    send(board, PROGRAMS_PLAY, 0, 0, NULL, 0);
    send(board, PROGRAMS_SAVE, slot, 0, NULL, 0);
}

static struct {
    virtual_board *after;
    compiled_program old, new;
    unsigned as_old, as_new;
} cuts;

static void check_cut(fake_flash *flash, uint32_t offset) {
    if (offset >= FLASH_PORT_BYTES && offset % 61) return;
    cuts.after->port.flash = fake_flash_port(flash);
    device_init(&cuts.after->device, &cuts.after->port);
    const void *image = cuts.after->device.feed.image;
    assert_non_null(image);
    bool is_old = !cuts.as_new && memcmp(image, cuts.old.image, cuts.old.size_bytes) == 0;
    if (!is_old) assert_memory_equal(image, cuts.new.image, cuts.new.size_bytes);
    *(is_old ? &cuts.as_old : &cuts.as_new) += 1;
}

TEST(after_a_power_cut_the_board_starts_with_the_old_program_or_the_new) {
    virtual_board *board = virtual_board_new(&CHIP_RP2040);
    cuts.after = virtual_board_new(&CHIP_RP2040);
    cuts.old = compile("input 16; output 0");
    cuts.new = compile("input 17; output 1");
    for (unsigned turn = 0; turn < 2 * FLASH_PORT_PROGRAM_AREAS; turn++)
        store_program(board, &cuts.old, 1 + turn % DIRECTORY_PROGRAMS);
    for (unsigned slot = 2; slot <= 3; slot++) {
        board->flash.before_byte = check_cut;
        store_program(board, &cuts.new, slot);
        check_cut(&board->flash, 0);
        assert_in_range(cuts.as_old, 100, 100000);
        assert_int_not_equal(cuts.as_new, 0);
        board->flash.before_byte = NULL;
        cuts.as_old = cuts.as_new = 0;
        store_program(board, &cuts.old, 2);
    }
    free(cuts.old.image), free(cuts.new.image), free(cuts.after), free(board);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(no_image_that_passes_reaches_outside_its_memory),
        cmocka_unit_test(after_a_power_cut_the_board_starts_with_the_old_program_or_the_new),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
