"""doppio plot, against the impulse response that doppio render gives."""
from xml.etree import ElementTree

import numpy as np
import pytest

CONFIG = {
    "volume": -20, "loudness": True, "crossfeed": True,
    "inputs": {"left": {"preamp": -2, "eq": [{"type": "peak", "frequency": 120, "q": 3, "gain": -6}]}},
    "outputs": {
        "1": {"from": "left", "name": "<a href='x'>&",
              "eq": [{"type": "linkwitz_riley_low_pass", "frequency": 900, "order": 4}]},
        "3": {"from": {"left": 0, "right": -9}, "gain": -3, "delay": 0.5, "invert": True,
              "eq": [{"type": "bessel_high_pass", "frequency": 900, "order": 3}]},
    },
}


@pytest.mark.parametrize("side, gains", [("left", [1, 0]), ("both", [1, 1])])
def test_the_curves_are_those_of_the_sound(doppio, side, gains):
    impulse = np.zeros((24000, 2))
    impulse[0] = np.multiply(gains, 0.25)
    heard = doppio.render(impulse, CONFIG, rate=44100) * 40
    plot = doppio.json("plot", "config.yaml", "--rate", "44.1k", "--input", side)
    time = np.arange(len(heard)) / 44100
    waves = np.exp(-2j * np.pi * np.outer(plot["frequencies_hz"][::10], time))
    for curve, response in zip(plot["curves"], [*heard.T, heard.sum(axis=1)], strict=True):
        gain = waves @ response
        loud = np.abs(gain) > 1e-2
        db, degrees, ms = (np.array(curve[key][::10], float)[loud]
                           for key in ("magnitude_db", "phase_degrees", "group_delay_ms"))
        assert np.abs(10 ** (db / 20) * np.exp(1j * np.radians(degrees)) / gain[loud] - 1).max() < 1e-3
        assert np.abs(ms - 1000 * (waves @ (time * response) / gain).real[loud]).max() < 0.02


def test_the_picture_is_svg_of_a_file_or_of_the_board_and_names_stay_text(doppio):
    doppio.write_config(CONFIG)
    doppio.sim()
    doppio.ok("apply", "config.yaml")
    assert doppio.json("plot", "--rate", "48000") == doppio.json("plot", "--config", "config.yaml")
    doppio.ok("plot", "-o", "board.svg")
    picture = ElementTree.parse(doppio.folder / "board.svg")
    labels = {label.text for label in picture.findall(".//{*}text")}
    assert labels >= {"1: <a href='x'>&", "Output 3", "Sum", "Magnitude, dB", "Phase, degrees", "Group delay, ms"}
    assert [len(panel) for panel in picture.findall("{*}svg")] == [3, 3, 3]
