#include "audio_cores.h"

#include "hardware/sync.h"
#include "hardware/timer.h"
#include "pico/multicore.h"

#include "board.h"
#include "kernels/kernels.h"
#include "spdif_out.h"

static player *playback;
static unsigned core0_irq;
static uint32_t output_rate_hz;

/* A core has work while its count is behind. `output_block` is the block that the work is for. */
static _Atomic uint32_t jobs_begun, jobs_done[CHIP_CORES];
static uint32_t output_block;

static struct {
    chain_workspace chain;
    int32_t pcm[DSP_BLOCK_FRAMES];
} workspaces[CHIP_CORES];

static void run_output(unsigned output, unsigned core) {
    static const int32_t silence[DSP_BLOCK_FRAMES];
    chain_run_output(&playback->chain, output, SPDIF_SAMPLE_BITS, workspaces[core].pcm, &workspaces[core].chain);
    spdif_out_write(output_block, output, workspaces[core].pcm);
    unsigned partner = output ^ 1;
    if (!playback->chain.plan->channels[SETTINGS_INPUTS + partner].is_enabled) {
        spdif_out_write(output_block, partner, silence);
    }
}

static void run_share(unsigned core) {
    const plan_channel *channels = playback->chain.plan->channels;
    uint32_t job = jobs_begun, block = output_block, slots = 0;
    for (unsigned input = 0; input < SETTINGS_INPUTS; input++) {
        if (channels[input].core == core) player_run_input(playback, input, &workspaces[core].chain);
    }
    for (unsigned output = 0; output < 2 * BOARD_SLOTS; output++) {
        const plan_channel *channel = &channels[SETTINGS_INPUTS + output];
        if (!channel->is_enabled) continue;
        slots |= 1U << output / 2;
        if (channel->core == core) run_output(output, core);
    }
    /* Whichever core ends last hands the block over. If they end together both do, which is harmless. */
    jobs_done[core] = job;
    if (jobs_done[core ^ 1] == job) spdif_out_send(block, slots);
}

static void run_core0_share(void) { run_share(0); }

static void run_core1(void) {
    for (;;) {
        while (jobs_done[1] == jobs_begun) __wfe();
        run_share(1);
    }
}

static void on_block_start(uint32_t next_block) {
    uint32_t job = jobs_begun;
    if (jobs_done[0] != job || jobs_done[1] != job) {
        playback->late_blocks++;
        return;
    }
    bool has_work = player_begin_block(playback, time_us_32());
    if (playback->chain.plan->rate_hz != output_rate_hz) {
        output_rate_hz = playback->chain.plan->rate_hz;
        spdif_out_set_rate(output_rate_hz);
    }
    if (!has_work) return;
    output_block = next_block;
    jobs_begun = job + 1;
    __sev();
    irq_set_pending(core0_irq);
}

void audio_cores_start(player *source) {
    playback = source;
    output_rate_hz = playback->chain.plan->rate_hz;
    core0_irq = board_claim_software_irq(run_core0_share, PRIORITY_AUDIO);
    multicore_launch_core1(run_core1);
    spdif_out_start(output_rate_hz, on_block_start);
}
