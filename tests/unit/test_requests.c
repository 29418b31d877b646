/* Random control requests, under the sanitizers. tests/emulated/usb.test.mjs checks the layouts. */
#include "protocol/bytes.h"
#include "testing.h"
#include "virtual_board.h"

static int32_t send_noise(virtual_board *board, uint32_t frame) {
    (void)board;
    return (int32_t)(frame * 2654435761U) >> 8;
}

static control_request random_request(uint64_t *seed, uint8_t *payload) {
    static const uint8_t types[] = {0x41, 0x41, 0x41, 0xc1, 0xc1, 0x21, 0xa1, 0x22, 0xa2, 0x01, 0x81};
    static const uint16_t lengths[] = {0, 1, 2, 3, 4, 4, 8, 8, 16, 16, 64, 65, 256, 257};
    static const uint16_t indices[] = {0, 1, 2, 4, 5, 7, 0x200};
    static const float values[] = {0, -0.0F, 1, -1, 0.5F, 3, 80, 1e4F, -300, 1e30F, 1e-40F, NAN, INFINITY, -INFINITY};
    for (size_t at = 0; at < 260; at += 4) {
        if (at % 8 == 0 && random_below(seed, 2)) {
            for (size_t i = 0; i < 4; i++)
                payload[at + i] = (uint8_t)random_below(seed, i == 1 ? SETTING_COUNT + 2 : 6);
        } else {
            bytes_write_float(payload + at, values[random_below(seed, COUNT(values))]);
        }
    }
    control_request request = {.type = types[random_below(seed, COUNT(types))]};
    request.code = random_below(seed, 8) ? (uint8_t)random_word(seed) : request.type & 0x40 ? 0xcf : 1;
    request.value = (uint16_t)(random_below(seed, 4) ? random_word(seed) & 0x30f : random_word(seed));
    request.index = indices[random_below(seed, COUNT(indices))];
    request.length = lengths[random_below(seed, COUNT(lengths))];
    return request;
}

static void expect_every_setting_in_range(const settings *all) {
    for (setting_id id = 0; id < SETTING_COUNT; id++) {
        for (unsigned at = 0; at < settings_count(all, id); at++) {
            float value = settings_get(all, settings_key_at(all, id, at));
            assert_true((value >= SETTING_ROWS[id].minimum && value <= SETTING_ROWS[id].maximum) ||
                        (value == 0 && SETTING_ROWS[id].zero_is_off));
        }
    }
}

TEST(no_request_breaks_a_setting_and_a_refused_one_changes_nothing) {
    uint64_t seed = 1;
    for (int trial = 0; trial < 2; trial++) {
        virtual_board *board = virtual_board_new(trial ? &CHIP_RP2040 : &CHIP_RP2350);
        board->source = send_noise;
        unsigned accepted = 0;
        for (int i = 0; i < 150000; i++) {
            uint8_t payload[DEVICE_MOST_PAYLOAD_BYTES], reply[DEVICE_MOST_REPLY_BYTES];
            control_request request = random_request(&seed, payload);
            settings before = board->device.settings;
            if (request.type & 0x80) {
                assert_at_most(virtual_read(&board->device, &request, reply), sizeof reply);
            } else if (virtual_write(&board->device, &request, payload)) {
                accepted++;
                expect_every_setting_in_range(&board->device.settings);
                virtual_board_play(board, 24, 48000);
                virtual_board_run(board, 3);
            } else {
                assert_memory_equal(&before, &board->device.settings, sizeof before);
            }
        }
        assert_at_most(300, accepted);
        free(board);
    }
}

TEST(a_spoiled_bulk_block_is_taken_whole_or_not_at_all) {
    static const float values[] = {0, -1, 3, 500, 1e30F, -1e30F, 1e-40F, NAN, INFINITY, -INFINITY};
    const control_request read = {0xc1, 0xa0, 0, 2, BULK_BYTES}, write = {0x41, 0xa1, 0, 2, BULK_BYTES};
    uint64_t seed = 2;
    for (int trial = 0; trial < 2; trial++) {
        virtual_board *board = virtual_board_new(trial ? &CHIP_RP2040 : &CHIP_RP2350);
        const settings *live = &board->device.settings;
        board->source = send_noise;
        virtual_board_play(board, 24, 96000);
        unsigned accepted = 0;
        for (int i = 0; i < 1500; i++) {
            uint8_t block[BULK_BYTES];
            settings before = *live;
            virtual_read(&board->device, &read, block);
            assert_true(virtual_write(&board->device, &write, block));
            assert_memory_equal(&before, live, sizeof before);
            for (int edit = 0; edit < 3; edit++) {
                size_t at = random_below(&seed, BULK_BYTES);
                bytes_write_float(block + at / 4 * 4, values[random_below(&seed, COUNT(values))]);
                block[random_below(&seed, BULK_BYTES)] = (uint8_t)random_below(&seed, 9);
            }
            bool is_taken = virtual_write(&board->device, &write, block);
            accepted += is_taken;
            if (!is_taken) assert_memory_equal(&before, live, sizeof before);
            expect_every_setting_in_range(live);
            virtual_board_run(board, 1);
        }
        assert_in_range(accepted, 100, 1400);
        free(board);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(no_request_breaks_a_setting_and_a_refused_one_changes_nothing),
        cmocka_unit_test(a_spoiled_bulk_block_is_taken_whole_or_not_at_all),
    };
    return cmocka_run_group_tests_name("requests", tests, NULL, NULL);
}
