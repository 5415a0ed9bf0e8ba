import tracemalloc

import numpy as np
import pytest
from scipy.signal import lfilter, resample

from cfolab.bench.estimators import ESTIMATORS
from cfolab.bench.measuring import measure
from cfolab.bench.measuring.finders.ofdm import timing
from cfolab.drivers.recordings import ArrayRecording, Recording
from cfolab.waveforms import CfolabWarning, InputError, Ofdm
from cfolab.waveforms.arrays import wrap
from cfolab.waveforms.multicarrier import modulate
from support.ofdm import LTE, WIFI, burst, bursts, noise, receive, shift

NO_CARRIERS = WIFI | {"carriers": None}


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def find(samples, waveform, estimator=None, **keys):
    return measure(samples, waveform | keys, estimator, rate=1e6)


@pytest.mark.parametrize("symbols", [None, 9])
@pytest.mark.parametrize("antennas", [1, 3])
def test_each_burst_is_found_with_its_own_timing(rng, monkeypatch, symbols, antennas):
    monkeypatch.setattr(timing, "_BLOCK", 1)
    samples, starts = bursts(rng, WIFI, 9, [0, *rng.integers(150, 700, 59)], antennas)
    result = find(receive(rng, samples, WIFI, -7.3, 20), WIFI, symbols=symbols)
    np.testing.assert_allclose(result.frames.start, starts, atol=1)
    np.testing.assert_allclose(result.frames.cfo, -7.3, atol=0.01)
    assert np.median(result.frames.snr_db) == pytest.approx(20, abs=1)


@pytest.mark.parametrize("gap", [0, 30, 80])
def test_frames_of_a_given_length_may_follow_closely(rng, gap):
    samples, starts = bursts(rng, WIFI, 6, [gap] * 30)
    result = find(receive(rng, samples, WIFI, 0.1, 20), WIFI, symbols=6)
    np.testing.assert_allclose(result.frames.start, starts, atol=1)


def test_bursts_keep_their_own_offsets(rng):
    offsets = rng.uniform(-5, 5, 12)
    parts = [receive(rng, bursts(rng, WIFI, 12, [300])[0], WIFI, cfo, 25) for cfo in offsets]
    np.testing.assert_allclose(find(np.hstack(parts), WIFI).frames.cfo, offsets, atol=0.005)


def test_lte_frames_start_with_the_long_prefix(rng):
    samples = receive(rng, burst(rng, LTE, 280), LTE, 1.3, 15)[:, 300:]
    result = find(samples, LTE, symbols=7)
    np.testing.assert_allclose(result.frames.start, np.arange(1, 40) * 960 - 300, atol=1)
    assert result.cfo == pytest.approx(1.3, abs=0.002)


def test_idle_symbols_and_carriers_do_not_mislead(rng):
    """An idle LTE cell: reference signals only, and leakage in place of the null at DC."""
    symbols = Ofdm(**LTE, symbols=70).draw(rng, 1).symbols[0, 0]
    carrier = np.fft.fftfreq(128, 1 / 128)
    symbols *= np.isin(np.arange(70) % 7, (0, 4))[:, None] & ((carrier - (carrier > 0)) % 3 == 1)
    symbols[..., 0] = 0.3
    result = find(receive(rng, modulate(symbols, LTE["cp"] * 10), LTE, 0.2, 35), LTE)
    assert result.cfo == pytest.approx(0.2, abs=0.005)


def test_a_signal_below_the_noise_is_found(rng):
    result = find(receive(rng, burst(rng, WIFI, 1000), WIFI, 0.31, -5), NO_CARRIERS)
    # The bound gives a standard error of 0.0036.
    assert result.cfo == pytest.approx(0.31, abs=0.015)


@pytest.mark.parametrize("ppm", [-100, 100])
def test_timing_follows_a_drifting_sample_clock(rng, ppm):
    sent = burst(rng, WIFI, 4000)
    samples = resample(sent, round(sent.shape[1] * (1 + ppm * 1e-6)), axis=1)
    result = find(receive(rng, samples, WIFI, 0.2, 15), WIFI, symbols=20)
    np.testing.assert_allclose(
        result.frames.start, np.arange(200) * 1600 * (1 + ppm * 1e-6), atol=2
    )
    assert result.cfo == pytest.approx(0.2, abs=0.001)


@pytest.mark.parametrize("level", [0.1, 1, 30])
@pytest.mark.parametrize("symbols", [60, 600])
def test_dc_and_tones_change_nothing(rng, level, symbols):
    samples = receive(rng, burst(rng, WIFI, symbols, 2), WIFI, 2.3, 20)
    flat = np.full(samples.shape, level)
    spoilt = find(samples + flat + shift(flat, 7.03, 64) + shift(flat / 2, -28.6, 64), WIFI)
    assert spoilt.cfo == pytest.approx(find(samples, WIFI).cfo, abs=1e-3)


def test_the_lines_of_steady_pilots_are_not_taken_for_tones(rng):
    symbols = Ofdm(**WIFI, symbols=200).draw(rng, 1).symbols[0, 0]
    symbols[..., [9, 21]] = 2
    result = find(receive(rng, modulate(symbols, [16] * 200), WIFI, 0.2, 40), WIFI)
    assert result.cfo == pytest.approx(0.2, abs=1e-4)


@pytest.mark.parametrize("cfo", [0.5, -0.499, 3.501])
def test_offsets_at_the_wrap_are_not_averaged_across_it(rng, cfo):
    samples = receive(rng, burst(rng, WIFI, 600), WIFI, cfo, 8)
    unresolved = find(samples, NO_CARRIERS, symbols=10)
    assert np.ptp(unresolved.frames.cfo) > 0.9
    assert wrap(unresolved.cfo - cfo) == pytest.approx(0, abs=0.003)
    assert unresolved.modulus_hz == 1e6 / 64
    assert "modulo" in " ".join(unresolved.notes)
    np.testing.assert_allclose(find(samples, WIFI, symbols=10).frames.cfo, cfo, atol=0.05)


@pytest.mark.parametrize("name", [name for name, e in ESTIMATORS.items() if "ofdm" in e.waveforms])
def test_every_estimator_measures(rng, name):
    result = find(receive(rng, burst(rng, WIFI, 100, 2), WIFI, -3.37, 25)[:, 33:], WIFI, name)
    assert result.cfo == pytest.approx(-3.37, abs=0.005)
    assert result.modulus_hz is None
    assert not result.notes


@pytest.mark.parametrize(
    ("sent", "declared"),
    [
        (None, WIFI["carriers"]),
        ("-29..29", WIFI["carriers"]),
        ("-20..20", "-26..26"),
        ("1..63", "1..63"),
        ("-12..-5, 20..27", "-12..-5, 20..27"),
    ],
    ids=["no guard", "wider", "narrower", "lone null", "repeating"],
)
def test_whole_subcarriers_stay_open_without_clear_evidence(rng, sent, declared):
    for _ in range(5):
        samples = receive(rng, burst(rng, WIFI | {"carriers": sent}, 300), WIFI, 2.2, 20)
        result = find(samples, WIFI, carriers=declared)
        assert result.modulus_hz == 1e6 / 64
        assert result.cfo == pytest.approx(0.2, abs=0.005)


def test_an_estimator_that_the_signal_misleads_is_pointed_out(rng):
    sent = burst(rng, WIFI | {"carriers": list(range(0, 64, 2))}, 100)
    result = find(receive(rng, sent, WIFI, 0.1, 25), NO_CARRIERS, "kurtosis")
    assert "kurtosis disagrees" in " ".join(result.notes)


def test_a_loud_antenna_without_the_signal_is_left_out(rng):
    samples = receive(rng, burst(rng, WIFI, 50, 3), WIFI, 1.2, 20)
    samples[1] = 30 * noise(rng, samples.shape[1])
    with pytest.warns(CfolabWarning, match=r"Antenna\(s\) \[1\]"):
        result = find(samples, WIFI)
    assert result.cfo == pytest.approx(1.2, abs=1e-3)
    assert result.frames.snr_db == pytest.approx(20, abs=1)


def errors_unnamed_and_named(make, cfo, tries=8):
    """The RMS error of measure's own choice, and of cp_weighted by name."""
    errors = [
        [find(samples, NO_CARRIERS, name).cfo - cfo for name in (None, "cp_weighted")]
        for samples in (make() for _ in range(tries))
    ]
    return np.sqrt(np.mean(wrap(np.array(errors)) ** 2, axis=0))


@pytest.mark.parametrize("constellation", ["bpsk", "qpsk", "16qam"])
def test_the_carriers_phase_improves_on_the_prefixes(rng, constellation):
    sent = WIFI | {"constellation": constellation}
    refined, plain = errors_unnamed_and_named(
        lambda: receive(rng, burst(rng, sent, 50), WIFI, 2.3, 15), 2.3
    )
    assert refined < plain / 4


def test_carriers_without_a_fourth_power_leave_the_estimate_alone(rng):
    samples = receive(rng, burst(rng, WIFI | {"constellation": "8psk"}, 50), WIFI, 0.3, 15)
    assert find(samples, WIFI).cfo == find(samples, WIFI, "cp_weighted").cfo


def test_two_transmitters_get_no_common_correction(rng):
    offsets = [0.3, 0.31] * 3
    samples = np.hstack(
        [receive(rng, bursts(rng, WIFI, 30, [300])[0], WIFI, e, 30) for e in offsets]
    )
    assert (find(samples, WIFI).frames.cfo == find(samples, WIFI, "cp_weighted").frames.cfo).all()


def test_a_sample_clock_error_does_not_bias_a_lopsided_spectrum(rng):
    """Carriers around +400 are moved by 400 · 50e-6 = 0.02 subcarriers."""
    wide = {"kind": "ofdm", "fft_size": 2048, "cp": 512}
    sent = burst(rng, wide | {"carriers": "200..600"}, 24)
    sent = np.pad(sent, ((0, 0), (0, 100_000 - sent.shape[1])))
    samples = receive(rng, resample(sent, 99_995, axis=1), wide, 0.1, 20)
    assert find(samples, wide, "cp_weighted").cfo == pytest.approx(0.12, abs=0.002)
    assert find(samples, wide).cfo == pytest.approx(0.1, abs=0.001)


NOT_OFDM = {
    "white noise": lambda n, t: n,
    "narrow-band noise": lambda n, t: lfilter([1], [1, -0.95], n),
    "bursts of noise": lambda n, t: n * (t % 1000 < 300),
    "noise common to four antennas": lambda n, t: n * np.ones((4, 1)),
    "a tone": lambda n, t: np.exp(0.3j * t) + n / 100,
    "bursts of a tone": lambda n, t: np.exp(0.3j * t) * (t % 2000 < 500) + n / 10,
    "a chirp": lambda n, t: np.exp(1e-6j * t**2) + n / 100,
    "a periodic signal": lambda n, t: n[t % 64] + n / 100,
    "three samples": lambda n, t: n[:3],
}


@pytest.mark.parametrize("kind", NOT_OFDM)
def test_nothing_is_found_in_other_signals(rng, kind):
    samples = NOT_OFDM[kind](noise(rng, 200_000), np.arange(200_000))
    assert len(find(samples, WIFI).frames) == 0


@pytest.mark.parametrize(("fft_size", "cp"), [(128, 32), (32, 8), (80, 20), (128, LTE["cp"])])
def test_nothing_is_found_with_a_wrong_fft_size(rng, fft_size, cp):
    samples = receive(rng, burst(rng, WIFI, 500), WIFI, 0.2, 25)
    assert len(find(samples, NO_CARRIERS, fft_size=fft_size, cp=cp).frames) == 0


@pytest.mark.parametrize(
    ("keys", "hint"),
    [
        ({"cp": 8}, "about 16 samples"),
        ({"cp": 17}, "about 16 samples"),
        ({"cp": 32}, "about 16 samples"),
        ({"fft_size": 63, "cp": 17}, "after 64 samples"),
    ],
)
def test_a_nearly_right_numerology_gets_a_hint_and_no_number(rng, keys, hint):
    samples = receive(rng, burst(rng, WIFI, 500), WIFI, 0.2, 25)
    with pytest.warns(CfolabWarning, match=hint):
        assert len(find(samples, NO_CARRIERS, **keys).frames) == 0


def test_bursts_shorter_than_a_frame_get_a_hint(rng):
    samples = receive(rng, bursts(rng, WIFI, 8, [3000, 3033, 3011])[0], WIFI, 0.2, 25)
    with pytest.warns(CfolabWarning, match="Lower `symbols`"):
        assert len(find(samples, WIFI, symbols=30).frames) == 0


def test_a_signal_without_a_prefix_is_refused(rng):
    with pytest.raises(InputError, match="`cp` is 0"):
        find(noise(rng, 1000), WIFI, cp=0)


def test_early_frames_hold_nothing_of_the_next_symbol(rng):
    sent = Ofdm(**WIFI, symbols=20).draw(rng, 1).samples[0, 0, 0]
    samples = np.convolve(sent, [0.4, 0, 0, 0, 0, 1, 0, 0.3])
    [[frame]] = timing.find_frames(ArrayRecording(samples), 64, [16], 20)
    assert frame.start == 5
    nulls = np.fft.fft(frame.early.reshape(20, 80)[:, 16:])[:, 27:38]
    assert np.abs(nulls).max() < 1e-4


class Looped(Recording):
    def __init__(self, samples, length):
        self.samples, self.antennas, self.length = samples.astype("c8"), 1, length

    def read(self, start, count):
        return self.samples.take(np.arange(start, min(start + count, self.length)), 1, mode="wrap")


def test_memory_does_not_grow_with_the_recording(rng, monkeypatch):
    monkeypatch.setattr(timing, "_BLOCK", 1 << 15)
    samples = receive(rng, burst(rng, WIFI, 1000), WIFI, 0.2, 20)
    find(samples, WIFI)
    peaks = []
    for length in (100_000, 1_000_000):
        tracemalloc.start()
        assert find(Looped(samples, length), WIFI).cfo == pytest.approx(0.2, abs=1e-3)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.2 * peaks[0]
