"""What every radio promises. To hold your own to it, wire TX to RX through an attenuator and run

pytest tests/drivers/test_contract.py --cfolab-radio pluto:ip:192.168.2.1 \\
    --cfolab-rf 'carrier: 2.45 GHz, tx_gain_db: -20, rx_gain_db: 30'
"""

import json
from contextlib import ExitStack, suppress
from dataclasses import replace

import numpy as np
import pytest

from cfolab.drivers import SamplesLostError, open_radio
from cfolab.drivers.virtual_pluto import VirtualPluto
from cfolab.waveforms.errors import InputError
from support.radios import (
    PLUTO_RF,
    TESTBED_RF,
    need_libiio,
    soapy_name,
    strongest,
    tones,
    tuning,
    use_soapy_binding,
)

KINDS = ["loopback", "sim", "pluto", "pluto-2x2", "soapy-ctypes", "soapy-official", "bench"]
COUNT = 1 << 15
# Two crystals may differ by this much.
CRYSTALS = 120e-6


def pytest_generate_tests(metafunc):
    metafunc.parametrize("kind", ["yours"] if metafunc.config.getoption("cfolab_radio") else KINDS)


@pytest.fixture
def subject(kind, pytestconfig, monkeypatch, tmp_path):
    """A radio's name, and the `rf` settings that suit it."""
    with ExitStack() as stack:

        def pluto(**options):
            need_libiio()
            return stack.enter_context(VirtualPluto(**options))

        if kind == "yours":
            yield pytestconfig.getoption("cfolab_radio"), {"sample_rate": 4e6}
        elif kind.startswith("pluto"):
            yield f"pluto:{pluto(channels=1 + kind.endswith('2x2')).uri}", PLUTO_RF
        elif kind.startswith("soapy"):
            use_soapy_binding(kind.removeprefix("soapy-"), monkeypatch, tmp_path)
            yield soapy_name(tmp_path / "calls.log", tx=2, rx=2, clock=1), TESTBED_RF
        elif kind == "bench":
            tx, path = pluto(), tmp_path / "bench.yaml"
            path.write_text(f"transmitter: pluto:{tx.uri}\nreceiver: pluto:{pluto(hears=tx).uri}")
            yield str(path), PLUTO_RF
        else:
            yield kind, PLUTO_RF


@pytest.fixture
def radio(subject):
    with open_radio(subject[0]) as opened:
        yield opened


@pytest.fixture
def asked(subject, radio, rf):
    """One channel each way. A radio that cannot send, or was given no gain, is never made to."""
    usual = rf.model_copy(update={k: v for k, v in subject[1].items() if getattr(rf, k) is None})
    settings = radio.resolve(usual).model_dump()
    sends = radio.tx_channels and None not in (settings["carrier"], settings["tx_gain_db"])
    return tuning(settings, tx_channels=1 if sends else 0)


@pytest.fixture
def actual(radio, asked):
    """The tuning, as read back from a radio that is ready to send."""
    if not asked.tx_channels:
        pytest.skip("this needs a transmitter, and --cfolab-rf 'carrier: …, tx_gain_db: …'")
    return radio.configure(asked)


def settled(radio):
    """A whole capture, late enough to be clear of what was sent before."""
    captures = []
    for _ in range(6):
        with suppress(SamplesLostError):
            captures.append(radio.receive(COUNT))
        if len(captures) == 2:
            return captures[-1]
    pytest.fail("the radio keeps losing samples")


def level_db(samples, frequency):
    """The power of the first channel near `frequency`, in dBFS."""
    window = np.hanning(COUNT)
    power = np.abs(np.fft.fft(samples[0] * window)) ** 2 / (COUNT * window @ window)
    return 10 * np.log10(power[np.abs(np.fft.fftfreq(COUNT) - frequency) < 1e-3].sum() + 1e-20)


def test_it_describes_itself_in_json(radio):
    assert json.loads(json.dumps(radio.describe(), allow_nan=False))


def test_settings_come_back_near_what_was_asked(radio, asked):
    actual = radio.configure(asked)
    assert (actual.tx_channels, actual.rx_channels) == (asked.tx_channels, 1)
    assert actual.sample_rate == pytest.approx(asked.sample_rate, rel=0.05)
    for key in ("rx_carrier", "tx_carrier")[: 1 + asked.tx_channels]:
        if getattr(asked, key):
            assert getattr(actual, key) == pytest.approx(getattr(asked, key), rel=1e-5)


@pytest.mark.parametrize("count", [1, 1001, 70_000])
def test_every_channel_captures_without_a_transmitter(radio, asked, count):
    channels = min(radio.rx_channels, 4)
    radio.configure(replace(asked, tx_channels=0, rx_channels=channels))
    samples = radio.receive(count)
    assert (samples.shape, samples.dtype) == ((channels, count), np.complex64)
    assert max(np.abs(samples.real).max(), np.abs(samples.imag).max()) <= 1


def test_a_tone_arrives_upright_and_a_new_one_replaces_it(radio, actual):
    scale = (actual.tx_sample_rate or actual.sample_rate) / actual.sample_rate
    reach = CRYSTALS * actual.tx_carrier / actual.sample_rate
    for frequency in (1 / 4, -3 / 16):
        radio.transmit(tones(frequency))
        assert strongest(settled(radio))[0] == pytest.approx(scale * frequency, abs=reach)


def test_a_waveform_of_odd_length_repeats_without_a_gap(radio, actual):
    radio.transmit(tones(250 / 1001, length=1001))
    samples = settled(radio)
    tone = samples[0] * np.exp(-2j * np.pi * strongest(samples)[0] * np.arange(COUNT))
    blocks = tone.reshape(-1, 128).mean(axis=1)
    # One sample more or less would turn the phase by a quarter of a cycle.
    assert np.abs(np.angle(blocks[2:] / blocks[:-2])).max() < 0.5


def test_the_level_follows_the_samples(radio, actual):
    levels = []
    for scale in (1, 0.5):
        radio.transmit(scale * tones(1 / 4))
        samples = settled(radio)
        levels.append(level_db(samples, strongest(samples)[0]))
    assert levels[0] - levels[1] == pytest.approx(20 * np.log10(2), abs=1)


def test_detuning_the_transmitter_shifts_the_signal(radio, asked, actual):
    def apart(read_back):
        radio.transmit(tones(1 / 4))
        hertz = strongest(settled(radio))[0] * read_back.sample_rate
        return hertz - (read_back.tx_carrier - read_back.rx_carrier)

    before = apart(actual)
    after = apart(radio.configure(replace(asked, tx_carrier=asked.tx_carrier + 20e3)))
    assert after == pytest.approx(before, abs=500)


@pytest.mark.parametrize("way", ["silence", "configure", "reopen"])
def test_it_falls_silent(subject, radio, asked, actual, way):
    radio.transmit(tones(1 / 4))
    loud = settled(radio)
    with ExitStack() as stack:
        if way == "reopen":
            radio.close()
            radio.close()
            radio = stack.enter_context(open_radio(subject[0]))
        if way == "silence":
            radio.silence()
            radio.silence()
        else:
            radio.configure(asked)
        frequency = strongest(loud)[0]
        assert level_db(settled(radio), frequency) < level_db(loud, frequency) - 20


@pytest.mark.parametrize(
    "samples", [[[1.01, 0]], [[np.nan, 0]], [0.5, 0.5], [[0.5], [0.5]], [[]]], ids=str
)
def test_unfit_samples_are_refused(radio, actual, samples):
    with pytest.raises(InputError):
        radio.transmit(np.array(samples, complex))


@pytest.mark.parametrize(
    "changes",
    [
        {"tx_channels": 1, "tx_gain_db": None},
        {"tx_channels": 1, "tx_carrier": None},
        {"rx_channels": 1000},
        {"sample_rate": -1},
    ],
    ids=str,
)
def test_an_impossible_tuning_is_refused(radio, asked, changes):
    for method in (radio.check, radio.configure):
        with pytest.raises(InputError):
            method(replace(asked, **changes))
