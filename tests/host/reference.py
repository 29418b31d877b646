"""What the filters should do, from analog prototypes and SciPy's bilinear transform."""
import numpy as np
from scipy import signal

RATES = [24000, 32000, 44100, 48000, 88200, 96000]


def analog(kind, q, gain):
    """The Audio EQ Cookbook's prototypes, at 1 rad/s."""
    a = 10 ** (gain / 40)
    root = np.sqrt(a)
    return {
        "peak": ([1, a / q, 1], [1, 1 / (a * q), 1]),
        "low_shelf": ([a, a * root / q, a * a], [a, root / q, 1]),
        "high_shelf": ([a * a, a * root / q, a], [1, root / q, a]),
        "low_pass": ([1], [1, 1 / q, 1]),
        "high_pass": ([1, 0, 0], [1, 1 / q, 1]),
    }[kind]


def sections(bands, rate):
    rows = []
    for band in bands:
        warp = np.tan(np.pi * min(band["frequency"] / rate, 0.45))
        b, a = signal.bilinear(*analog(band["type"], band.get("q", 0.707), band.get("gain", 0)), fs=0.5 / warp)
        rows.append(np.concatenate([b, a]))
    return np.array(rows)


def dbfs(samples):
    """The level against a full-scale sine."""
    return 10 * np.log10(2 * np.mean(np.square(samples)) + 1e-30)
