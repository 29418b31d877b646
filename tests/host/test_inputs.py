"""More channels, and the virtual board's S/PDIF input."""
import time

import numpy as np
import soundfile


def test_the_extra_channels_feed_the_matrix_with_the_outputs_delay(doppio, chip):
    noise = np.random.default_rng(1).integers(-2**20, 2**20, (3000, 8)) / 2**23
    config = {"usb_channels": 8, "inputs": {"both": {"preamp": -6.0206}}, "outputs": {
        "1": {"from": {"left": 0, "usb3": -6.0206, "usb8": {"invert": True}}, "delay": 10}, "2": {"from": "usb5"}}}
    heard = doppio.render(noise, config, chip=chip)
    assert np.abs(heard[480:, 0] - noise @ [0.5, 0, 0.5, 0, 0, 0, 0, -1]).max() < 1e-6
    assert np.array_equal(heard[:3000, 1], noise[:, 4])
    assert not doppio.render(noise, {**config, "usb_channels": 4}, chip=chip)[:, 1].any()
    assert "until usb_channels is raised" in doppio.warnings


def test_the_new_rows_are_dumped_and_come_back(doppio):
    doppio.sim()
    doppio.ok("set", "output.1.from", "usb4", "output.2.from.usb7.enabled", "on", "output.2.from.usb7.gain", "-3",
              "record.left", "sub", "source", "auto", "spdif_in_pin", "2")
    doppio.ok("dump", "-o", "all.yaml")
    doppio.sim()
    doppio.ok("apply", "all.yaml")
    assert doppio.ok("diff", "all.yaml") == "" and doppio.ok("get", "output.2.from.usb7.gain") == "-3 dB\n"
    assert "spdif_in_pin" in doppio.fails(1, "set", "spdif_in_pin", "6")


def test_the_virtual_board_plays_a_file_from_its_spdif_input(doppio):
    doppio.write_input(0.5 * np.sin(2 * np.pi * np.arange(8820) / 88.2), 88200)
    sim = doppio.sim("--spdif", "in.wav", "--outputs", "1", "-o", "heard.wav")
    assert doppio.json("status")["spdif"] == "off"
    doppio.ok("xmosusb", "--dacmode", "2")
    while not doppio.json("status")["playing"]:
        time.sleep(0.05)
    time.sleep(0.5)
    status = doppio.json("status")
    sim.stop()
    assert [status[key] for key in ("source", "spdif", "spdif_rate_hz", "rate_hz")] == ["spdif", "locked", 88200, 88200]
    spectrum = np.abs(np.fft.rfft(soundfile.read(sorted(doppio.folder.glob("heard*"))[0])[0][-8820:])) / 4410
    assert abs(spectrum[100] - 0.05) < 1e-5
