"""Nothing broken reaches a score, and the transmitter is never left on."""

from contextlib import suppress
from itertools import product

import numpy as np
import pytest

from cfolab.bench.link import Link, LinkSettings
from cfolab.bench.link.acquisition import RefusedError, find_header
from cfolab.bench.link.burst import HEADER, Burst
from cfolab.bench.link.receiver import receive
from cfolab.bench.link.tuning import PATHS, Band
from cfolab.drivers import RadioError, Rf, SamplesLostError, open_radio
from cfolab.drivers.sim import SimProfile
from cfolab.waveforms import InputError
from cfolab.waveforms.arrays import complex_noise
from support.link import Spy, carry, draw, error_db

PERIOD = 1 << 14


def captured(name, mode="cable", tag="new", **rf):
    """A burst, its band, and a capture with samples to spare."""
    radio = open_radio(name)
    band = Band.plan(radio, Rf(**rf), 1, 1, PATHS[mode])
    burst = Burst(complex_noise(np.random.default_rng(0), (1, 12_000)), PERIOD, tag)
    radio.configure(band.tuning)
    radio.transmit(burst.modulate(band.oversample, band.centre, band.path.rolloff))
    return burst, band, radio.receive(band.oversample * 3 * PERIOD)


def accept(burst, band, capture):
    return receive(capture, burst, find_header(capture, burst, band.expected()), band.path.degree)


@pytest.mark.parametrize(
    ("name", "mode", "rf"),
    [
        ("sim", "cable", {}),
        ("sim:offset_ppm=0", "cable", {"placement": "zero_if", "tx_gain_db": -67}),
        ("sim:poor,paths=4,offset_ppm=9", "air", {"tx_gain_db": -70}),
    ],
)
def test_a_drop_of_any_length_within_the_scored_period_is_refused(name, mode, rf):
    burst, band, capture = captured(name, mode, **rf)
    start = accept(burst, band, capture).lock.start
    rng = np.random.default_rng(2)
    for length in (1, 1, 1, 2, 3, 4, 17, 64, 333):
        gap = int(start + band.oversample * (HEADER + rng.uniform(0, 12_000)))
        with pytest.raises(RefusedError, match="dropped"):
            accept(burst, band, np.delete(capture, slice(gap, gap + length), axis=1))


@pytest.mark.parametrize("tx_gain_db", [-68, -30])
def test_a_drop_in_the_second_header_is_refused_or_does_no_harm(tx_gain_db):
    # Periodic frames show their delay poorly, so the clock comes back slowly from a wrong start.
    trials = draw(78)
    live = carry("sim", trials, {"tx_gain_db": tx_gain_db})
    (capture,), (notes,) = live.captures, live.bursts
    burst = Burst(trials.frames.reshape(1, -1), PERIOD, capture.notes["tag"])
    band = Band.plan(open_radio("sim"), Rf(), 1, 1, PATHS["cable"])
    start = accept(burst, band, capture.samples).lock.start
    for place, length in product((100, 500, 900), (1, 2, 6, 8)):
        gap = int(start) + 4 * (PERIOD + place)
        with suppress(RefusedError):
            kept = accept(burst, band, np.delete(capture.samples, slice(gap, gap + length), 1))
            assert band.offset(kept.lock) == pytest.approx(notes["offset_hz"], abs=2)
            assert 10 * np.log10(kept.snr) == pytest.approx(notes["snr_db"], abs=0.5)


@pytest.mark.parametrize("factor", [0, 0.7, np.exp(0.5j)])
def test_a_stretch_with_another_gain_or_phase_is_refused(factor):
    burst, band, capture = captured("sim")
    gap = int(accept(burst, band, capture).lock.start) + 30_000
    capture[:, gap : gap + 5000] *= factor
    with pytest.raises(RefusedError, match="dropped"):
        accept(burst, band, capture)


@pytest.mark.parametrize("tx_gain_db", [-20, -70])
def test_the_same_payload_under_an_old_tag_is_stale(tx_gain_db):
    burst, band, new = captured("sim", tx_gain_db=tx_gain_db)
    old = captured("sim", tag="old", tx_gain_db=tx_gain_db)[2]
    change = int(accept(burst, band, new).lock.start) + 30_000
    for first, second in (old, old), (old, new), (new, old):
        with pytest.raises(RefusedError, match="stale"):
            accept(burst, band, np.hstack([first[:, :change], second[:, change:]]))


def test_noise_tones_and_silence_hold_no_header():
    burst, band, capture = captured("sim")
    tone = np.exp(1.7j * np.arange(capture.shape[-1]))[None].astype("c8")
    noise = complex_noise(np.random.default_rng(3), capture.shape)
    for samples in (noise, tone, tone + 0.01 * noise, 0 * noise):
        with pytest.raises(RefusedError, match="not_found"):
            accept(burst, band, samples)


def test_a_faulty_radio_is_retaken_and_only_whole_periods_are_scored():
    refused = set()
    for seed in range(6):
        trials = draw(seed=seed)
        delivery = carry("sim:stale_buffers=2,drop_rate=0.8", trials, seed=seed, retakes=20)
        assert error_db(delivery, trials) < -40
        refused |= set(delivery.retakes)
    assert refused == {"not_found", "stale", "dropped"}


@pytest.mark.parametrize("retakes", [0, 3])
def test_retakes_are_counted_and_bounded(retakes):
    def failing(times):
        def spoil(capture, number):
            if number <= times and number % 2:
                raise SamplesLostError("overflow")
            return capture * np.nan if number <= times else capture

        return Spy(spoil=spoil)

    counted = carry(failing(retakes), draw(), retakes=retakes).retakes
    assert counted == ({"dropped": retakes} if retakes else {})
    radio = failing(retakes + 1)
    with pytest.raises(RadioError, match=f"dropped.*{retakes + 1} dropped"):
        carry(radio, draw(), retakes=retakes)
    assert radio.captures == retakes + 1
    assert not radio.on


def test_fresh_tags_expose_a_buffer_from_a_run_with_the_same_seed():
    kept = []

    def stuck(capture, _):
        kept.append(capture)
        return kept[0]

    radio = Spy(spoil=stuck)
    arguments = draw(), Rf(), LinkSettings(), np.random.SeedSequence(0), True
    Link(radio).carry(*arguments)
    with pytest.raises(RadioError, match="earlier transmission"):
        Link(radio).carry(*arguments)


def test_a_queue_of_millions_of_old_samples_is_read_past():
    old = carry("sim", draw(), seed=1).captures[0].samples

    class Deep(Spy):
        queued = 3_000_000

        def receive(self, count):
            if self.queued <= 0:
                return super().receive(count)
            self.queued -= count
            return np.resize(old, (1, count))

    trials = draw()
    delivery = carry(Deep(), trials)
    assert set(delivery.retakes) == {"stale"}
    assert error_db(delivery, trials) < -40


def test_the_transmitter_is_silent_after_success_and_after_an_interrupt():
    def interrupt(capture, _):
        raise KeyboardInterrupt

    radio = Spy()
    carry(radio, draw())
    assert radio.sent
    assert not radio.on
    radio.spoil = interrupt
    with pytest.raises(KeyboardInterrupt):
        carry(radio, draw())
    assert not radio.on


def test_wrong_levels_are_named():
    assert "clipping" in carry("sim", draw(), {"rx_gain_db": 42}).warnings[0]
    assert "too weak" in carry("sim", draw(), {"tx_gain_db": -60}).warnings[0]
    with pytest.raises(RadioError, match="too weak or absent"):
        carry("sim", draw(), {"tx_gain_db": -110})
    with pytest.raises(RadioError, match="clipping"):
        carry("sim", draw(), {"tx_gain_db": -110, "rx_gain_db": 100})


class Bare(Spy):
    """Like hardware, it has no settings of its own."""

    def resolve(self, rf):
        return rf

    def check(self, tuning):
        if tuning.tx_gain_db > 0:
            raise InputError("the TX gain is out of range")


@pytest.mark.parametrize(
    ("rf", "mode", "words"),
    [
        ({"tx_gain_db": -20}, "cable", "rf.carrier: is missing"),
        ({"carrier": 1e9}, "cable", "rf.tx_gain_db: is missing"),
        ({"carrier": 1e9, "tx_gain_db": 5}, "cable", "out of range"),
        ({"carrier": 1e9, "tx_gain_db": -20, "oversample": 2}, "cable", "rf.oversample"),
        ({"carrier": 1e9, "tx_gain_db": -20}, "air", "makes 2, but it has 1"),
    ],
)
def test_bad_settings_are_refused_before_the_radio_is_touched(rf, mode, words):
    radio, trials = Bare(SimProfile(channels=1)), draw(antennas=2)
    with pytest.raises(InputError, match=words):
        Link(radio).check(trials, Rf(**rf), LinkSettings(mode=mode))
    with pytest.raises(InputError, match=words):
        carry(radio, trials, rf, mode=mode)
    assert not radio.tunings


def test_a_radio_that_only_receives_is_refused():
    radio = Spy()
    radio.tx_channels = 0
    with pytest.raises(InputError, match="only receives"):
        carry(radio, draw())
