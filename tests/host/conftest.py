import json
import subprocess
from pathlib import Path

import numpy as np
import pytest
import soundfile

ROOT = Path(__file__).resolve().parents[2]


class Doppio:
    """The command, built with the sanitizers, in a folder of its own."""

    program = ROOT / "build/sanitized/doppio"
    shipped = ROOT / "build/doppio"
    examples = ROOT / "examples"

    def __init__(self, folder):
        self.folder = folder

    def run(self, *arguments, **options):
        result = subprocess.run([self.program, *arguments], cwd=self.folder, capture_output=True, text=True,
                                errors="replace", timeout=120, **options)
        assert "Sanitizer" not in result.stderr and "runtime error" not in result.stderr, result.stderr
        return result

    def write_input(self, samples, rate=48000, name="in.wav", subtype="PCM_32"):
        soundfile.write(self.folder / name, samples, rate, subtype=subtype)

    def write_config(self, config):
        """Takes bytes, text, or a dict, whose JSON is YAML too."""
        if isinstance(config, dict):
            config = json.dumps({"version": 1, **config})
        (self.folder / "config.yaml").write_bytes(config if isinstance(config, bytes) else config.encode())

    def render(self, samples, config=None, rate=48000, chip="rp2350", bits=32):
        self.write_input(samples, rate)
        arguments = ["render", "--chip", chip, "--bits", str(bits), "in.wav", "out.wav"]
        if config is not None:
            self.write_config(config)
            arguments += ["--config", "config.yaml"]
        result = self.run(*arguments)
        assert result.returncode == 0, result.stderr
        self.warnings = result.stderr
        return soundfile.read(self.folder / "out.wav", always_2d=True)[0]

    def files(self):
        return sorted(path.name for path in self.folder.iterdir())


@pytest.fixture
def doppio(tmp_path):
    return Doppio(tmp_path)


@pytest.fixture(params=["rp2040", "rp2350"])
def chip(request):
    return request.param


@pytest.fixture
def noise():
    """A tenth of a second of stereo noise at a quarter of full scale, whole at 24 bits."""
    return np.random.default_rng(1).integers(-2**21, 2**21, (4800, 2)) / 2**23
