import json

import numpy as np
import pytest
from scipy.special import betaincinv

from cfolab.bench.channel.model import Channel
from cfolab.bench.measuring import measure
from cfolab.bench.measuring.finders.periodic import evidence, pieces
from cfolab.waveforms import InputError, Periodic, Wifi
from cfolab.waveforms.arrays import complex_noise
from support.needs import recordings

WIFI = Wifi()
PAPER = Periodic(period=16, repeats=10)
WAVEFORMS = [
    WIFI,
    Wifi(oversample=2),
    PAPER,
    Periodic(period=64, repeats=2),
    Periodic(period=13, repeats=7, fft_size=64),
    Periodic(period=40, repeats=4, signs=(1, 1, -1, -1)),
]
CFO = 0.3


def noise(shape, db=0):
    return complex_noise(np.random.default_rng(1), shape) * 10 ** (db / 20)


def tone(frequency, length):
    return np.exp(2j * np.pi * frequency * np.arange(length))


def bursts(waveform, count=30, gap=411, snr_db=20, cfo=CFO, **channel):
    """Frames with data after them, the first at sample 0: (antennas, samples), and their starts."""
    trials = Channel(cfo=cfo, timing=0, **channel).draw(waveform, np.random.default_rng(0), count)
    slots = np.pad(trials.frames, ((0, 0), (0, 0), (0, gap)))
    samples = np.hstack(slots)
    if snr_db is not None:
        samples = samples + noise(samples.shape, -snr_db)
    return samples, np.arange(count) * slots.shape[-1]


def found(samples, waveform, estimator=None):
    return measure(samples, waveform, estimator, rate=20e6).frames


def assert_found(frames, starts, cfo=CFO, samples=2, tolerance=0.01):
    assert len(frames) == len(starts)
    np.testing.assert_allclose(frames.start, starts, atol=samples)
    np.testing.assert_allclose(frames.cfo, cfo, atol=tolerance)


@pytest.mark.parametrize("waveform", WAVEFORMS)
@pytest.mark.parametrize("antennas", [1, 3])
def test_frames_are_found_with_their_snr(waveform, antennas):
    paths = {"profile": "exponential", "taps": 3, "normalize": True}
    samples, starts = bursts(waveform, antennas=antennas, multipath=paths)
    frames = found(samples, waveform)
    assert_found(frames, starts, samples=3, tolerance=0.015)
    assert np.median(frames.snr_db) == pytest.approx(20, abs=1)


@pytest.mark.parametrize("waveform", [WIFI, PAPER])
@pytest.mark.parametrize(
    "spoil",
    [
        pytest.param(lambda x: x + 3 - 1j, id="dc"),
        pytest.param(lambda x: x + tone(0.1234, x.size), id="tone"),
        pytest.param(lambda x: x + 1 + 2 * tone(-0.0071, x.size) + tone(0.31, x.size), id="tones"),
        pytest.param(lambda x: x * 1e-25, id="tiny"),
        pytest.param(lambda x: x * 1e25, id="huge"),
        pytest.param(lambda x: x.real.clip(-0.7, 0.7) + 1j * x.imag.clip(-0.7, 0.7), id="clipped"),
    ],
)
def test_impairments_move_nothing(waveform, spoil):
    samples, starts = bursts(waveform)
    assert_found(found(spoil(samples), waveform), starts, tolerance=0.015)


@pytest.mark.parametrize("waveform", WAVEFORMS)
@pytest.mark.parametrize("gap", [0, 411])
def test_exact_zeros_or_nothing_between_frames(waveform, gap):
    samples, starts = bursts(waveform, gap=gap, snr_db=None)
    assert_found(found(samples, waveform), starts, tolerance=1e-3)


@pytest.mark.parametrize("waveform", [WIFI, PAPER])
def test_frames_across_the_edges_of_pieces(waveform, monkeypatch):
    samples, starts = bursts(waveform, count=400, gap=37)
    monkeypatch.setattr(pieces, "PIECE", 1)
    assert_found(found(samples + 1, waveform), starts)


@pytest.mark.parametrize("waveform", [WIFI, PAPER])
def test_frames_at_the_ends_count_only_if_whole(waveform):
    samples, starts = bursts(waveform, count=3)
    samples = samples[:, : starts[-1] + waveform.frame_length] + 1
    assert_found(found(samples, waveform), starts)
    assert_found(found(samples[:, : waveform.frame_length], waveform), [0])
    assert_found(found(samples[:, 40:-40], waveform), [starts[1] - 40])


@pytest.mark.parametrize("waveform", [WIFI, PAPER])
def test_nearly_all_frames_are_found_at_0_db(waveform):
    samples, starts = bursts(waveform, count=200, snr_db=0)
    frames = found(samples, waveform)
    assert len(frames) >= 195
    assert abs(frames.start[:, None] - starts).min(axis=1).max() <= 24


@pytest.mark.parametrize(("period", "snr_db"), [(16, 20), (32, 6)])
def test_two_short_periods_are_found_where_they_rise_out_of_noise(period, snr_db):
    paths = {"profile": "exponential", "taps": 3 if snr_db > 10 else 1, "normalize": True}
    waveform = Periodic(period=period, repeats=2)
    samples, starts = bursts(waveform, count=200, snr_db=snr_db, multipath=paths)
    frames = found(samples, waveform)
    assert len(frames) >= 180
    assert abs(frames.start[:, None] - starts).min(axis=1).max() <= period // 2


@pytest.mark.parametrize("chance", [1e-7, 1e-11, 1e-25])
def test_the_beta_tail_is_close_to_the_exact_one(chance):
    terms, repeats = np.meshgrid([1, 2.5, 15, 1000], [2, 3, 10, 200])
    a = terms * (repeats - 1)
    ratio = evidence._beta_tail(a, terms, betaincinv(a, terms, chance)) / chance
    np.testing.assert_allclose(ratio, 1, atol=0.2)


@pytest.mark.parametrize("cfo", [-9.3, -2.0, 1.99, 2.3, 6.1])
@pytest.mark.parametrize("estimator", ["wifi_preamble", "hsieh_joint"])
def test_the_long_field_resolves_offsets_beyond_the_short_ones_range(cfo, estimator):
    samples, starts = bursts(WIFI, cfo=cfo)
    assert_found(found(samples, WIFI, estimator), starts, cfo)


def test_a_gain_step_in_the_short_field():
    samples, starts = bursts(WIFI)
    samples[:, starts[:, None] + np.arange(50)] *= 10
    assert_found(found(samples, WIFI), starts, tolerance=0.03)


@pytest.mark.parametrize("waveform", [WIFI, PAPER])
@pytest.mark.parametrize("snr_db", [5, 30])
@pytest.mark.parametrize("streams", [1, 2])
def test_the_second_training_fields_of_802_11n_are_no_packet(waveform, snr_db, streams):
    rng, count = np.random.default_rng(0), 60

    def data(symbols):
        return WIFI.draw_tail(rng, count * symbols).reshape(count, -1)

    second = np.concatenate([WIFI.preamble[:80], *[WIFI.preamble[-80:]] * streams])
    legacy = np.tile(WIFI.preamble, (count, 1))
    packets = np.hstack([legacy, data(3), np.tile(second, (count, 1)), data(4), 0 * legacy])
    samples = packets.ravel() * tone(CFO / waveform.fft_size, packets.size)
    frames = found(samples + noise(samples.shape, -snr_db), waveform)
    assert_found(frames, np.arange(count) * packets.shape[1], samples=8, tolerance=0.05)


def _no_frames(length=100_000):
    white, n = noise((length,)), np.arange(length)
    return {
        "white": white,
        "narrow": np.convolve(white, np.sinc(0.2 * np.arange(-50, 51))),
        "coarse": np.round(0.35 * white),
        "bursts": white * (n % 500 < 40),
        "shared": np.tile(white, (3, 1)),
        "tone": tone(0.11, length),
        "rounded tone": np.round(100 * np.exp(0.2j) * tone(3 / 16, length)),
        "tone bursts": tone(0.11, length) * (n % 3000 < 400) + 0.03 * white,
        "chirp": np.exp(1e-6j * n**2) + 0.01 * white,
        "data": WIFI.draw_tail(np.random.default_rng(0), length // 80).ravel(),
        "dc": np.full(length, 1 + 0.3j),
    }


@pytest.mark.filterwarnings("ignore::cfolab.waveforms.CfolabWarning")
@pytest.mark.parametrize("waveform", WAVEFORMS[:4])
def test_nothing_else_is_a_frame(waveform):
    counts = {name: len(found(samples, waveform)) for name, samples in _no_frames().items()}
    assert not any(counts.values()), counts


def test_a_short_field_alone_is_no_wifi_packet():
    samples, _ = bursts(PAPER)
    assert not len(found(samples, WIFI))


def test_an_endless_periodic_signal_is_measured():
    period = PAPER.draw(np.random.default_rng(0), 1).samples.ravel()
    samples = np.tile(period, 100) * tone(CFO / 16, 16_000) + noise((16_000,), -20)
    frames = found(samples, PAPER)
    assert len(frames) > 30
    np.testing.assert_allclose(frames.cfo, CFO, atol=0.002)


def test_too_short_a_period_is_refused():
    with pytest.raises(InputError, match="4 or more"):
        found(noise((1000,)), Periodic(period=2, repeats=50))


def _references(folder, suffix):
    for path in sorted(recordings(folder).glob(f"*{suffix}")):
        yield path, json.loads(path.with_suffix(".reference.json").read_text())


def test_openofdm_recordings():
    errors, trusted = [], 0
    for path, reference in _references("openofdm", ".dat"):
        frames = measure(path, WIFI, rate=20e6, format="ci16").frames
        packets = reference["packets"]
        near = abs(frames.start[:, None] - [p["start_sample"] for p in packets]) <= 4
        assert near.any(axis=1).all(), path.name
        trusted += sum(packet["trusted"] for packet in packets)
        errors += [
            frames.cfo_hz[frame] - packets[packet]["cfo_hz"]
            for frame, packet in np.argwhere(near)
            if packets[packet]["trusted"]
        ]
    assert len(errors) >= 0.99 * trusted > 0
    assert np.sqrt(np.mean(np.square(errors))) <= 700


@pytest.mark.parametrize("folder", ["zedboard-11a", "zedboard-2x2"])
def test_zedboard_recordings(folder):
    for path, reference in _references(folder, ".mat"):
        result = measure(path, Wifi(oversample=2), rate=20e6)
        assert {p["start_sample"] for p in reference["packets"]} <= set(result.frames.start)
        np.testing.assert_allclose(result.frames.cfo_hz, reference["cfo_hz"], atol=500)
        assert result.cfo_hz == pytest.approx(reference["cfo_hz"], abs=500)
