#include <stdio.h>

#include "board/usbip.h"
#include "cli/commands.h"
#include "cli/terminal.h"
#include "sim/sim.h"
#include "system/system.h"

static void on_listening(uint16_t port) {
    (void)fprintf(
        stderr,
        "The virtual board is at usbip://127.0.0.1:%d; Ctrl-C stops it.\n"
        "  To control it:            export DOPPIO_DEVICE=usbip://127.0.0.1:%d\n"
        "  To make it a sound card:  sudo modprobe vhci-hcd && sudo usbip --tcp-port %d attach -r 127.0.0.1 -b 1-1\n",
        port, port, port);
}

static bool run_sim(invocation *call) {
    sim_job job = {&CHIP_RP2350,
                   .flash_path = call->options[OPTION_FLASH],
                   .output_path = call->options[OPTION_OUTPUT],
                   .spdif_path = call->options[OPTION_SPDIF],
                   .on_listening = on_listening,
                   .on_news = terminal_say,
                   .should_stop = terminal_is_interrupted};
    double port = USBIP_PORT;
    if (!option_chip(call, &job.chip) || !option_number(call, OPTION_PORT, 0, UINT16_MAX, NULL, &port)) return false;
    job.port = (uint16_t)port;
    job.outputs = (1U << job.chip->outputs) - 1;
    terminal_catch_signals();
    system_survive_closed_pipes();
    return option_outputs(call, job.chip, &job.outputs) && sim_run(&job, call->outcome);
}

const command SIM_COMMANDS[] = {
    {"sim", "", "Run a virtual board", run_sim,
     .details =
         "The firmware's own descriptors, requests, presets and DSP run here in real time, served over USB/IP on\n"
         "127.0.0.1 only. Every other command works on it, and Linux can attach it as a sound card.\n\n"
         "The outputs are written at 24 bits while something plays. A new rate begins a new file: out-2.wav, and\n"
         "so on. Standard output gets raw little-endian samples.\n",
     .examples = "doppio sim --flash board.bin -o heard.wav\n"
                 "doppio sim --outputs 1,2 -o - | aplay -D plughw:0 -f S24_3LE -c 2 -r 48000\n",
     .options = {{OPTION_CHIP, "rp2040 or rp2350 (default: rp2350)"},
                 {OPTION_PORT, "the TCP port; 0 takes any free one (default: 3240)"},
                 {OPTION_FLASH, "keep the flash, and so the presets, in this file"},
                 {OPTION_OUTPUT, "write the outputs to this file, or to standard output for -"},
                 {OPTION_OUTPUTS, "which outputs to write, as in 1,2,sub (default: all)"},
                 {OPTION_SPDIF, "play this sound file into the S/PDIF input, over and over"}}},
    {0},
};
