import numpy as np
import pytest
import soundfile
from scipy import signal

from reference import RATES, dbfs, sections

TYPES = ["peak", "low_shelf", "high_shelf", "low_pass", "high_pass"]


def band(kind, frequency, q, gain):
    return {"type": kind, "frequency": frequency, "q": q, **({} if kind.endswith("pass") else {"gain": gain})}


def check_responses(doppio, chip, rate, bands, seconds, floor=1e-3):
    """Gives each band an output, plays tones with a period of one second, and compares the last second's spectrum."""
    near = [round(min(b.get("frequency", 100), 0.45 * rate) * (1 + step / b.get("q", 1)))
            for b in bands for step in (-.5, -.2, 0, .5)]
    tones = np.unique([*np.geomspace(10, 0.48 * rate, 24).round(), *near]).astype(int)
    tones = tones[(tones >= 5) & (tones < 0.49 * rate)]
    spectrum = np.zeros(rate // 2 + 1, complex)
    spectrum[tones] = np.exp(2j * np.pi * np.random.default_rng(1).random(len(tones)))
    period = np.fft.irfft(spectrum)
    period *= 0.5 / np.abs(period).max()

    responses = [signal.sosfreqz(sections([b], rate), tones, fs=rate)[1] for b in bands]
    trims = [-20 * np.log10(max(np.abs(response).max(), 1)) for response in responses]
    outputs = {i + 1: {"from": {"left": trim}, "eq": [b]} for i, (b, trim) in enumerate(zip(bands, trims))}
    heard = doppio.render(np.tile(period, seconds), {"outputs": outputs}, rate, chip)[-rate:]
    for channel, (b, response, trim) in enumerate(zip(bands, responses, trims)):
        expected = response * 10 ** (trim / 20)
        loud = np.abs(expected) > floor
        ratio = np.fft.rfft(heard[:, channel])[tones[loud]] / np.fft.rfft(period)[tones[loud]] / expected[loud]
        assert np.abs(20 * np.log10(np.abs(ratio))).max() < 0.01, b
        assert np.abs(np.angle(ratio, deg=True)).max() < 0.1, b


@pytest.mark.parametrize("rate", RATES)
@pytest.mark.parametrize("kind", TYPES)
def test_every_type_at_every_rate_matches_scipy(doppio, chip, kind, rate):
    deep = [(20, 10, 12), (20, 10, -12), (20, 0.707, 6), (63, 3, -9)]
    check_responses(doppio, chip, rate, [band(kind, *values) for values in deep], seconds=5)
    high = [(440, 0.3, 5), (3000, 10, -18), (9000, 1, 12), (20000, 2, -6)]
    check_responses(doppio, chip, rate, [band(kind, *values) for values in high], seconds=2)


@pytest.mark.parametrize("rate", [44100, 96000])
@pytest.mark.parametrize("kind", ["notch", "all_pass", "band_pass", "low_shelf_1", "high_shelf_1", "low_pass_1",
                                  "high_pass_1", "all_pass_1"])
def test_the_types_beyond_dspi_match_scipy(doppio, chip, kind, rate):
    extras = [{} if kind.endswith("1") else {"q": q} for q in (2, 100, 0.5, 8)]
    gains = [{"gain": gain} if "shelf" in kind else {} for gain in (9, -20, 3, -6)]
    bands = [{"type": kind, "frequency": hz, **extra, **gain}
             for hz, extra, gain in zip((30, 1000, 5000, 16000), extras, gains)]
    check_responses(doppio, chip, rate, bands, seconds=2, floor=0.1 if kind == "notch" else 0.02)


@pytest.mark.parametrize("side", ["low_pass", "high_pass"])
@pytest.mark.parametrize("family, orders", [("linkwitz_riley", (2, 4, 6, 8)), ("butterworth", (1, 2, 3, 4)),
                                            ("butterworth", (5, 6, 7, 8)), ("bessel", (1, 2, 3, 4)),
                                            ("bessel", (5, 6, 7, 8))])
def test_crossovers_by_name_match_scipy(doppio, chip, family, orders, side):
    for rate, frequency in ((96000, 80), (48000, 2500), (44100, 12000)):
        bands = [{"type": f"{family}_{side}", "frequency": frequency, "order": order} for order in orders]
        check_responses(doppio, chip, rate, bands, seconds=2, floor=0.02)


def test_a_linkwitz_transform_and_raw_biquads_match_scipy(doppio, chip):
    def raw(b, a):
        return {"type": "biquad", "rate": 96000, "coefficients": [*b, *a[1:]]}
    transform = {"type": "linkwitz_transform", "frequency": 60, "q": 0.9, "target_frequency": 22, "target_q": 0.6}
    deep_peak = sections([band("peak", 20, 3, -8)], 96000)[0]
    check_responses(doppio, chip, 96000, [transform, raw(deep_peak[:3], deep_peak[3:]),
                                          raw(*signal.ellip(2, 1, 30, 3000, fs=96000)),
                                          raw([0.9, -0.9, 0], [1, -0.99, 0])], seconds=3, floor=0.01)


def test_a_raw_biquad_keeps_its_frequency_at_another_rate(doppio, chip, noise):
    peak = [band("peak", 3000, 2, -8)]
    raw = {"type": "biquad", "rate": 96000, "coefficients": list(np.delete(sections(peak, 96000)[0], 3))}
    heard = doppio.render(noise, {"outputs": {1: {"eq": [raw]}}}, 44100, chip)[:, 0]
    assert np.abs(heard - signal.sosfilt(sections(peak, 44100), noise[:, 0])).max() < 5e-5


def test_24_sections_play_and_a_bypassed_band_does_not(doppio, chip, noise):
    bands = [band("peak", 50 * 1.28**i, 3, (-2) ** (i % 2)) for i in range(20)]
    bands.append({"type": "linkwitz_riley_high_pass", "frequency": 100, "order": 8})
    config = {"inputs": {"left": {"eq": [{**band("peak", 900, 1, 9), "bypass": True}]}}, "outputs": {1: {"eq": bands}}}
    heard = doppio.render(noise, config, chip=chip)[:, 0]
    assert np.abs(heard - signal.sosfilt(sections(bands, 48000), noise[:, 0])).max() < 2e-4


@pytest.mark.parametrize("seed", range(18))
def test_random_filters_over_the_whole_range_match_scipy(doppio, chip, seed):
    rng = np.random.default_rng(seed)
    bands = [band(rng.choice(TYPES), float(np.float32(400 * 100 ** rng.random())),
                  float(np.float32(0.1 * 300 ** rng.random())), round(rng.uniform(-40, 30))) for _ in range(4)]
    check_responses(doppio, chip, RATES[seed % 6], bands, seconds=3)


@pytest.mark.parametrize("rate", [48000, 96000])
def test_speech_through_a_room_correction_follows_scipy(doppio, chip, rate):
    speech = soundfile.read("/usr/share/sounds/alsa/Front_Center.wav")[0]
    bands = [band("high_pass", 20, 0.707, 0), band("peak", 20, 10, 6), band("peak", 41, 8, -11),
             band("peak", 118, 5, -7), band("low_shelf", 150, 0.707, 3), band("high_shelf", 8000, 0.707, -2)]
    heard = doppio.render(speech, {"inputs": {"both": {"eq": bands}}}, rate, chip)[:, 0]
    assert dbfs(heard - signal.sosfilt(sections(bands, rate), speech)) < {"rp2040": -110, "rp2350": -130}[chip]


def test_the_stages_run_with_the_right_gains_signs_and_delays(doppio, chip, noise):
    master, tweeter = [band("peak", 1000, 2, 4)], [band("high_pass", 2500, 0.707, 0)]
    heard = doppio.render(noise, {
        "master_volume": -2, "volume": -3,
        "inputs": {"left": {"preamp": -4, "eq": master}, "right": {"preamp": 1}},
        "outputs": {
            2: {"from": {"left": -1, "right": {"gain": -5, "invert": True}}, "eq": tweeter, "gain": 6, "delay": 1.01},
            3: {"from": "left", "mute": True},
            4: {"from": "right", "invert": True},
            "sub": {"from": "mono"},
        }}, chip=chip)
    padded = np.vstack([noise, np.zeros((48, 2))])
    left = signal.sosfilt(sections(master, 48000), padded[:, 0]) * 10 ** (-4 / 20)
    right = padded[:, 1] * 10 ** (1 / 20)
    mix = signal.sosfilt(sections(tweeter, 48000), left * 10 ** (-1 / 20) - right * 10 ** (-5 / 20)) * 10 ** (6 / 20)
    sub = signal.sosfilt(sections([band("low_pass", 80, 0.707, 0)], 48000), (left + right) / 2)
    expected = np.column_stack([np.concatenate([np.zeros(48), mix[:-48]]), 0 * mix, -right, sub]) * 10 ** (-5 / 20)
    assert np.abs(heard - expected).max() < 5e-5
    assert not heard[:, 1].any()


@pytest.mark.parametrize("ms", [0.01, 0.011, 0.98, 1, 1.02, 85, 85.99, 86])
def test_a_delay_is_exact_to_the_nearest_frame(doppio, chip, ms):
    source = np.random.default_rng(2).integers(-2**23, 2**23, 30000) / 2**23
    heard = doppio.render(source, {"outputs": {1: {"delay": ms}}}, chip=chip)[:, 0]
    assert np.array_equal(heard, np.concatenate([np.zeros(round(ms * 48)), source]))


def test_a_delay_too_long_for_the_rate_is_cut_with_a_warning(doppio, noise):
    heard = doppio.render(noise, {"outputs": {1: {"delay": 100}}}, 96000, "rp2040")
    assert np.array_equal(heard[:, 0], np.concatenate([np.zeros(43 * 96), noise[:, 0]]))
    assert "cuts delays to 43.0 ms" in doppio.warnings


@pytest.mark.parametrize("setting", [{"master_volume": -128}, {"volume": -60}, {"mute": True}])
def test_the_lowest_volume_is_exact_silence(doppio, chip, noise, setting):
    assert not doppio.render(noise, setting, chip=chip).any()


def test_bypass_skips_the_master_eq_and_keeps_the_crossover(doppio, chip, noise):
    outputs = {1: {"eq": [band("high_pass", 2000, 0.707, 0)]}}
    bypassed = {"bypass": True, "inputs": {"both": {"eq": [band("peak", 5000, 1, 6)]}}, "outputs": outputs}
    expected = signal.sosfilt(sections(outputs[1]["eq"], 48000), noise[:, 0])
    assert np.abs(doppio.render(noise, bypassed, chip=chip)[:, 0] - expected).max() < 5e-5


def test_a_boost_12_db_over_full_scale_comes_through_a_lower_volume_clean(doppio, chip):
    tone = np.sin(2 * np.pi * 100 * np.arange(48000) / 48000) * 0.999
    boost = [band("peak", 100, 4, 12)]
    heard = doppio.render(tone, {"master_volume": -15, "inputs": {"both": {"eq": boost}}}, chip=chip)[:, 0]
    assert dbfs(heard - signal.sosfilt(sections(boost, 48000), tone) * 10 ** (-15 / 20)) < -80
