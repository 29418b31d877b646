"""Input past a stated limit is refused by name, within 256 MB and 3 s of the processor."""
import re
import resource
import subprocess

import pytest

RENDER = ["render", "in.wav", "out.wav"]
COMMANDS = {"config": [*RENDER, "--config"], "filters": [*RENDER, "--filters"], "program": ["compile"],
            "measurement": ["fit"], "backup": ["restore"], "uf2": ["flash"]}
LAUGHS = "version: 1\na0: &a0 [x, x]\n" + "".join(f"a{n}: &a{n} [*a{n - 1}, *a{n - 1}]\n" for n in range(1, 99))
PLAIN = "input 16\n{}\noutput 0\n"

CASES = {
    **{f"{kind} without end": (kind, None, "limit of") for kind in COMMANDS},
    "config, nested": ("config", "version: 1\ninputs: " + "[" * 100000, "nest|deep"),
    "config, doubling aliases": ("config", LAUGHS, "a0"),
    "config, many keys": ("config", "version: 1\n" + "".join(f"k{n}: 1\n" for n in range(25000)), "100 keys"),
    "config, anchors": ("config", "version: 1\nk: [" + "".join(f"&{n:x} 1," for n in range(30000)) + "]", "4096"),
    "config, many bands": ("config", "version: 1\ninputs: {left: {eq: [" + "{}," * 80000 + "]}}", "24"),
    "filters, many": ("filters", "Filter: ON PK Fc 99 Hz Gain 1 dB Q 1\n" * 25000, "2048"),
    "filters, in themselves": ("filters", "Include: file\n" * 9, "itself"),
    "filters, many channels": ("filters", "Copy: " + " ".join(f"X{n}=L" for n in range(50000)), "channels"),
    "program, nested": ("program", "A = " + "(" * 1000000, "16"),
    "program, nested ifs": ("program", "if (1)\n" * 100000, "16"),
    "program, signs": ("program", "A = " + "-" * 4000000, "error"),
    "program, in itself": ("program", 'include "file"\n' * 9, "itself"),
    "program, many labels": ("program", "".join(f"L{n} = 1\n" for n in range(400000)), "4096"),
    "program, many steps": ("program", PLAIN.format("gain 0.9\n" * 800000), "8192"),
    "program, many taps": ("program", "T TAPS 0" + ", 0.1" * 1000000, "65536"),
    "program, many sections": ("program", "F" + " LPLR8(900)" * 100000, "256"),
    "program, a long delay": ("program", PLAIN.format("delayus 999999999"), "delay|range"),
    "program, long filters over and over": ("program", "DSPFSMIN 48000\nDSPFSMAX 48000\nT TAPS 0" + ", 0.001" * 65535
                                            + "\n" + PLAIN.format("convol T\n" * 8000), "524288"),
    "program, many filters over and over": ("program", "F" + " LPBU2(900)" * 256 + "\n"
                                            + PLAIN.format("biquad F\n" * 8000), "4096"),
}


def cap():
    resource.setrlimit(resource.RLIMIT_AS, (256 << 20,) * 2)
    resource.setrlimit(resource.RLIMIT_CPU, (3, 3))


@pytest.mark.parametrize("name", CASES)
def test_it_is_refused(doppio, noise, name):
    kind, text, message = CASES[name]
    doppio.write_input(noise)
    device = ["--device", doppio.sim().address] if kind in ("backup", "uf2") else []
    path = doppio.write(text, "file") if text else "/dev/zero"
    result = subprocess.run([doppio.shipped, *COMMANDS[kind], path, *device], cwd=doppio.folder,
                            preexec_fn=cap, capture_output=True, text=True, timeout=100)
    assert result.returncode == 1 and len(result.stderr) < 2000, result.stderr[:2000]
    assert re.search(message, result.stderr) and "out of memory" not in result.stderr
