"""Published LTE and RENEW recordings, and GNU Radio's OFDM, against their reference offsets."""

import json

import numpy as np
import pytest

from cfolab.bench.measuring import measure
from cfolab.waveforms.arrays import wrap
from support.needs import recordings
from support.ofdm import LTE, WIFI, shift
from support.samples import read_all

LTE_20_MHZ = LTE | {"fft_size": 1280, "cp": [100] + [90] * 6, "carriers": "-600..-1, 1..600"}


@pytest.mark.parametrize(
    ("folder", "name", "waveform"),
    [
        ("lte-hackrf", "f1815.3_s19.2_bw20_0.08s_hackrf-1.bin", LTE_20_MHZ),
        ("srsran", "signal.1.92M.amar.dat", LTE),
        ("srsran", "signal.1.92M.dat", LTE),
    ],
)
@pytest.mark.parametrize(("estimator", "limit"), [(None, 45), ("cp_weighted", 150)])
def test_lte(folder, name, waveform, estimator, limit):
    """The least certain reference is good to 15 Hz."""
    path = recordings(folder) / name
    reference = json.loads(path.with_suffix(".reference.json").read_text())
    rate, sample_format = reference["sample_rate_hz"], reference["sample_format"]
    result = measure(path, waveform, estimator, rate=rate, format=sample_format)
    error = result.cfo_hz - reference["cfo_hz"]
    assert abs(wrap(error, 15e3) if result.modulus_hz else error) < limit


@pytest.mark.parametrize("added", [0, 0.31, -0.499, -2.2])
@pytest.mark.parametrize(
    "name",
    [
        "mimo_60_145_try_3",
        "mimo_60_145_try_5",
        "rx_mimo_data_08_02",
        "simo_103_180_145",
        "simo_189_24_145",
    ],
)
@pytest.mark.parametrize(("estimator", "limit"), [(None, 110), ("cp_weighted", 150)])
def test_renew_shifted_is_near_every_user(name, added, estimator, limit):
    """Two users of one file are up to 105 Hz apart."""
    path = recordings("renew") / f"{name}.mat"
    users = json.loads(path.with_suffix(".reference.json").read_text())["users"]
    result = measure(shift(read_all(path), added, 64), WIFI, estimator, rate=5e6)
    assert result.modulus_hz is None
    for user in users:
        assert result.cfo_hz - added * 5e6 / 64 == pytest.approx(user["cfo_hz"], abs=limit)


@pytest.mark.parametrize("symbols", [None, 11])
@pytest.mark.parametrize("name", ["gnuradio_fractional_cfo", "gnuradio_integer_cfo"])
def test_gnu_radio_within_a_hundredth_of_a_subcarrier(name, symbols):
    path = recordings("gnuradio") / f"{name}.cf32"
    truth = json.loads(path.with_suffix(".json").read_text())
    result = measure(path, WIFI | {"symbols": symbols}, rate=1e6)
    np.testing.assert_allclose(result.frames.start, truth["frame_starts"], atol=1)
    np.testing.assert_allclose(result.frames.cfo, truth["cfo_subcarriers"], atol=0.01)
    assert result.cfo == pytest.approx(truth["cfo_subcarriers"], abs=0.01)
