"""doppio sim: its sound, its files and its socket."""
import random
import socket
import struct
import time

import numpy as np
import pytest
import soundfile
from scipy import signal

from usbip import IMPORT, read_exactly, submit


def from_first_sound(samples, length):
    start = np.flatnonzero(samples.any(axis=1))[0]
    return samples[start:start + length]


def test_it_plays_what_render_makes_and_no_faster_than_real_time(doppio, chip, noise):
    config = doppio.examples / "two-way.yaml"
    clip = np.tile(noise, (3, 1))
    expected = doppio.render(clip, config.read_text(), chip=chip, bits=24)
    sim = doppio.sim("--chip", chip, "--outputs", "1,2,3,4", "-o", "heard.wav")
    doppio.ok("apply", config)
    start = time.monotonic()
    sim.client().play(clip)
    assert time.monotonic() - start > 0.25
    assert doppio.json("status")["underruns"] == 0
    sim.wait_until_silent()
    sim.stop()
    heard, rate = soundfile.read(doppio.folder / "heard.wav")
    assert rate == 48000
    assert np.array_equal(from_first_sound(heard, len(clip)), from_first_sound(expected, len(clip)))


def test_each_rate_gets_a_file_of_its_own(doppio, noise):
    sim = doppio.sim("-o", "out.flac", "--outputs", "1,2")
    doppio.ok("set", "master_volume", "0")
    for rate in 44100, 96000:
        sim.client().play(noise, rate)
    sim.wait_until_silent()
    sim.stop()
    for name, expected_rate in ("out.flac", 44100), ("out-2.flac", 96000):
        heard, rate = soundfile.read(doppio.folder / name)
        assert rate == expected_rate and np.array_equal(from_first_sound(heard, len(noise)), noise)


def test_the_meters_show_the_tone_and_its_clipping(doppio):
    sim = doppio.sim()
    doppio.ok("set", "master_volume", "0", "output.2.gain", "12")
    sim.client().play(0.5 * np.sin(2 * np.pi * np.arange(4800) / 48)[:, None].repeat(2, 1))
    meters = {meter["channel"]: meter for meter in doppio.json("monitor", "--count", "1")["meters"]}
    assert meters["output.1"] == {"channel": "output.1", "peak_db": -6.02, "clipped": False}
    assert meters["output.2"]["clipped"] and meters["output.3"]["peak_db"] is None
    assert doppio.ok("monitor", "--count", "2", "--interval", "10ms").count("CLIP") == 2
    sim.wait_until_silent()
    assert "output.2 has clipped" in doppio.ok("status", "--clear")
    assert "clipped" not in doppio.ok("status")


def test_the_flash_file_keeps_presets_even_if_it_is_killed(doppio, noise):
    sim = doppio.sim("--flash", "flash.bin")
    doppio.ok("set", "--save", "output.1.eq.1", "{type: low_pass_1, frequency: 300}")
    assert "another 'doppio sim'" in doppio.fails(5, "sim", "--port", "0", "--flash", "flash.bin")
    assert "choose another with --port" in doppio.fails(5, "sim", "--port", str(sim.port))
    sim.process.kill()
    sim.process.wait()
    assert "not the flash of an rp2040" in doppio.fails(1, "sim", "--port", "0", "--chip", "rp2040", "--flash",
                                                        "flash.bin")
    heard = doppio.sim("--flash", "flash.bin", "-o", "-").hear(noise)
    expected = 0.1 * signal.lfilter(*signal.butter(1, 300, fs=48000), noise[:, 0])
    assert np.abs(from_first_sound(heard, len(noise))[:, 0] - expected).max() < 1e-6


def test_another_file_is_not_taken_for_a_flash(doppio):
    doppio.write_config("version: 1")
    doppio.fails(1, "sim", "--port", "0", "--flash", "config.yaml")
    assert (doppio.folder / "config.yaml").read_text() == "version: 1"
    assert "No such file" in doppio.fails(1, "sim", "--port", "0", "-o", "nowhere/out.wav")


def test_it_listens_on_loopback_only(doppio):
    port = doppio.sim().port
    with open("/proc/net/tcp") as table:
        listening = [row[1] for row in map(str.split, table) if row[3] == "0A" and row[1].endswith(f":{port:04X}")]
    assert listening == [f"0100007F:{port:04X}"]


def test_a_waiting_transfer_can_be_cancelled_and_events_arrive(doppio):
    client = doppio.sim().client()
    client.socket.sendall(submit(7, 0x84, 2) + struct.pack(">6I24x", 2, 8, 0x10001, 0, 0, 7) + submit(9, 0x84, 2))
    assert struct.unpack(">II12xi24x", read_exactly(client.socket, 48)) == (4, 8, -104)
    doppio.ok("set", "volume", "-9")
    assert client.reply(True) == (0, b"\x80\x02")
    client.socket.sendall(submit(10, 0x83, 64))
    assert client.reply(True)[1][12:] == struct.pack("<f", -9)
    client.socket.sendall(submit(11, 0x86, 64))
    assert client.reply(True) == (-32, b"")


GET_DEVICE = struct.pack("<BBHHH", 0x80, 6, 0x100, 0, 18)
MALFORMED = {
    "not USB/IP": b"GET / HTTP/1.1\r\n\r\n",
    "version": b"\x01\x06" + IMPORT[2:],
    "bus": IMPORT.replace(b"1-1", b"9-9"),
    "bus with no end": IMPORT[:8] + b"1" * 32,
    "no import": submit(1, 0x80, 18, GET_DEVICE),
    "command": IMPORT + b"\0\0\0\x09" + submit(1, 0x80, 18, GET_DEVICE)[4:],
    "device": IMPORT + submit(1, 0x80, 18, GET_DEVICE, device=5),
    "endpoint": IMPORT + submit(1, 0x7f, 0),
    "huge": IMPORT + submit(1, 1, 0x7fffffff),
    "many packets": IMPORT + submit(1, 1, 0, packets=1 << 28),
    "packet past the end": IMPORT + submit(1, 1, 6, packets=1) + bytes(6) + struct.pack(">4I", 0xfffffffe, 6, 0, 0),
    "packets on control": IMPORT + submit(1, 0x80, 18, GET_DEVICE, packets=1) + bytes(16),
    "audio with no packets": IMPORT + submit(1, 1, 0),
    "lengths differ": IMPORT + submit(1, 0x80, 2, GET_DEVICE),
    "directions differ": IMPORT + submit(1, 0, 18, GET_DEVICE) + bytes(18),
    "flood": IMPORT + submit(1, 0x84, 2) * 300,
    "stops halfway": IMPORT + submit(1, 0x80, 18, GET_DEVICE)[:20],
}


def send_until_closed(port, data, then_end=False):
    with socket.create_connection(("127.0.0.1", port), timeout=20) as connection:
        try:
            connection.sendall(data)
            if then_end:
                connection.shutdown(socket.SHUT_WR)
            while connection.recv(65536):
                pass
        except TimeoutError:
            raise
        except OSError:
            pass


@pytest.mark.parametrize("data", MALFORMED.values(), ids=MALFORMED)
def test_malformed_traffic_gets_a_closed_connection(doppio, data):
    sim = doppio.sim()
    bystander = sim.client()
    send_until_closed(sim.port, data)
    assert bystander.control(0xc1, 0xd3, 0, payload=4) == struct.pack("<f", -20)


def test_it_outlives_random_damage_to_good_traffic(doppio):
    sim, chance = doppio.sim(), random.Random(5)
    good = (submit(1, 0x80, 18, GET_DEVICE) + submit(2, 0, 0, struct.pack("<BBHHH", 1, 11, 2, 1, 0))
            + submit(3, 1, 12, packets=2) + bytes(12) + struct.pack(">8I", 0, 6, 0, 0, 6, 6, 0, 0)
            + submit(4, 0x82, 3, packets=1) + struct.pack(">4I", 0, 3, 0, 0) + submit(5, 0x83, 64))
    for _ in range(400):
        data = bytearray(good)
        for _ in range(chance.randint(1, 4)):
            data[chance.randrange(len(data))] = chance.choice([0, 1, 2, 0x80, 0xff, chance.randrange(256)])
        send_until_closed(sim.port, IMPORT + data, then_end=True)
    assert doppio.json("info")["firmware"] == "Doppio"
