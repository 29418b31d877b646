#include "audio_cores.h"

#include "hardware/sync.h"
#include "hardware/timer.h"
#include "pico/multicore.h"

#include "board.h"
#include "outputs/coding.h"
#include "outputs/machines.h"
#include "outputs/playlist.h"
#include "supervisor.h"

enum { SUB_OUTPUT = 2 * CHIP_MAX_SLOTS };

/* At the foot of its bank. Core 0's stack fills the bank above, and may run on down into the rest of this one. */
static uint32_t __scratch_x("stack") __aligned(8) core1_stack[0xa00 / sizeof(uint32_t)];

static player *playback;
static unsigned core0_irq;
static uint32_t playing_block;

/* A core has work while its count is behind. */
static _Atomic uint32_t jobs_begun, jobs_done[CHIP_CORES];
static struct {
    uint32_t block;
    bool runs_chain;
} job;

static struct {
    chain_workspace chain;
    int32_t pcm[DSP_BLOCK_FRAMES];
} workspaces[CHIP_CORES];

static bool is_running(unsigned output) {
    return job.runs_chain && playback->chain.plan->channels[SETTINGS_INPUTS + output].is_enabled;
}

static void run_output(unsigned output, unsigned core) {
    static const int32_t silence[DSP_BLOCK_FRAMES];
    const int32_t *pcm = silence;
    uint32_t gain_q24 = 0;
    if (is_running(output)) {
        chain_run_output(&playback->chain, output, CODING_SAMPLE_BITS, workspaces[core].pcm, &workspaces[core].chain);
        pcm = workspaces[core].pcm;
        gain_q24 = chain_highest_gain(&playback->chain, SETTINGS_INPUTS + output);
    }
    if (output == SUB_OUTPUT) {
        coding_write_sub(job.block, pcm);
    } else {
        coding_write_slot(output, job.block, pcm, gain_q24);
    }
}

/* An output that does not run is silent. If its port needs a block all the same, the core of its partner writes it,
 * or else the core with less to do. Returns whether the port needs one. */
static bool run_port(unsigned port, unsigned core) {
    const chain_plan *plan = playback->chain.plan;
    unsigned first = 2 * port, last = port == PORT_SUB ? first : first + 1;
    if (!is_running(first) && !is_running(last) && !playback->sequencer.biases[port].is_moving) return false;
    for (unsigned output = first; output <= last; output++) {
        unsigned lead = is_running(output) ? output : first + last - output;
        unsigned owner = is_running(lead) ? plan->channels[SETTINGS_INPUTS + lead].core
                                          : plan->core_cycles[1] < plan->core_cycles[0];
        if (owner == core) run_output(output, core);
    }
    return true;
}

static void run_share(unsigned core) {
    uint32_t start_us = time_us_32(), number = jobs_begun, block = job.block, ports = 0;
    for (unsigned input = 0; job.runs_chain && input < SETTINGS_INPUTS; input++) {
        if (playback->chain.plan->channels[input].core == core)
            player_run_input(playback, input, &workspaces[core].chain);
    }
    if (job.runs_chain) player_run_program(playback, core);
    for (unsigned port = 0; port < PORT_COUNT; port++) ports |= (uint32_t)run_port(port, core) << port;
    playback->meters.busy_us[core] = time_us_32() - start_us;

    /* Whichever core ends last hands the block over. If they end together both do, which is harmless. */
    jobs_done[core] = number;
    if (jobs_done[core ^ 1] != number) return;
    for (unsigned port = 0; port < PORT_COUNT; port++) {
        if (ports >> port & 1) playlist_replace(port, block, coding_block(port, block));
    }
}

static void run_core0_share(void) { run_share(0); }

static void run_core1(void) {
    for (;;) {
        while (jobs_done[1] == jobs_begun) __wfe();
        run_share(1);
    }
}

static void queue_rests(uint32_t block) {
    for (unsigned port = 0; port < PORT_COUNT; port++) playlist_queue(port, block, coding_resting_block(port, block));
}

static void restart_outputs(void) {
    machines_stop();
    coding_prepare(&playback->sequencer);
    playing_block = 0;
    queue_rests(0);
    queue_rests(1);
    machines_start(&playback->sequencer);
}

static void on_block_start(void) {
    playlist_acknowledge();
    queue_rests(++playing_block + 1);
    uint32_t number = jobs_begun;
    if (jobs_done[0] != number || jobs_done[1] != number) {
        player_skip_block(playback);
        supervisor_on_late_block(jobs_done[0] == number);
        return;
    }
    uint32_t now_us = time_us_32();
    board_raise_planning();
    if (!supervisor_on_block(now_us)) return;
    job.runs_chain = player_begin_block(playback, now_us);
    if (playback->sequencer.restarts) restart_outputs();
    machines_drive_pins(&playback->sequencer, &playback->chain.plan->mute_pin);
    if (!job.runs_chain && !playback->sequencer.has_moving_bias) return;
    job.block = playing_block + 1;
    jobs_begun = number + 1;
    __sev();
    irq_set_pending(core0_irq);
}

void audio_cores_start(player *source) {
    playback = source;
    core0_irq = board_claim_software_irq(run_core0_share, PRIORITY_AUDIO);
    multicore_launch_core1_with_stack(run_core1, core1_stack, sizeof core1_stack);
    machines_init();
    playlist_init(on_block_start);
    restart_outputs();
}
