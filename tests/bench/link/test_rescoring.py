import hashlib
import json

import numpy as np
import pytest
import sigmf

from cfolab.bench.link import LinkSettings, load_captures, rescore, save_captures
from cfolab.bench.link.burst import Burst
from cfolab.waveforms import InputError
from support.link import carry, draw


@pytest.mark.parametrize(
    ("radio", "trials", "rf", "settings"),
    [
        ("sim:channels=1", draw(500, antennas=2), {"placement": "zero_if"}, {}),
        ("sim:offset_ppm=100,stale_buffers=1", draw(antennas=3), {"carrier": 5e9}, {}),
        ("sim:paths=3", draw(antennas=2, cfo=0.1), {}, {"mode": "air", "cfo_by": "detuning"}),
    ],
)
def test_saved_captures_give_the_very_same_numbers(tmp_path, radio, trials, rf, settings):
    live = carry(radio, trials, rf, **settings)
    save_captures(live.captures, tmp_path / "batch.0")
    again = rescore(trials, LinkSettings(**settings), load_captures(tmp_path / "batch.0"))
    for field in ("frames", "cfo", "snr", "noise_variance", "link_cfo"):
        assert np.array_equal(getattr(again.trials, field), getattr(live.trials, field))
    for field in ("reference_sigma", "spectrum"):
        assert np.array_equal(getattr(again, field), getattr(live, field))
    for field in ("bursts", "retakes", "settings", "warnings"):
        assert getattr(again, field) == getattr(live, field)


def test_a_mock_follows_its_seed():
    one, same, other = (carry("sim", draw(), seed=seed).trials.frames for seed in (1, 1, 2))
    assert np.array_equal(one, same)
    assert not np.array_equal(one, other)


def test_captures_of_other_trials_are_refused():
    captures = carry("sim", draw()).captures
    for trials, settings in (draw(seed=1), {}), (draw(59), {}), (draw(), {"mode": "air"}):
        with pytest.raises(InputError, match="do not hold these trials"):
            rescore(trials, LinkSettings(**settings), captures)


def test_captures_are_valid_sigmf_with_a_version(tmp_path):
    captures = carry("sim", draw()).captures
    save_captures(captures, tmp_path / "a")
    meta = tmp_path / "a-burst0.sigmf-meta"
    recording = sigmf.fromfile(str(meta))
    recording.validate()
    assert np.array_equal(recording.read_samples(), captures[0].samples[0])

    content = json.loads(meta.read_text())
    content["global"]["cfolab:link"]["version"] = 2
    meta.write_text(json.dumps(content))
    with pytest.raises(InputError, match="version 2"):
        load_captures(tmp_path / "a")
    with pytest.raises(InputError, match="is missing"):
        load_captures(tmp_path / "b")


def test_a_truncated_capture_is_refused(tmp_path):
    save_captures(carry("sim", draw()).captures, tmp_path / "a")
    data = tmp_path / "a-burst0.sigmf-data"
    data.write_bytes(data.read_bytes()[:800])
    with pytest.raises(InputError, match="damaged"):
        rescore(draw(), LinkSettings(), load_captures(tmp_path / "a"))


def test_the_layout_that_saved_captures_depend_on():
    def qpsk(name, count):
        digest = hashlib.shake_128(f"cfolab {name}".encode()).digest(count // 4)
        signs = [-1 if bit == "1" else 1 for byte in digest for bit in f"{byte:08b}"]
        return (np.array(signs[::2]) + 1j * np.array(signs[1::2])) / np.sqrt(2)

    burst = Burst(np.full((2, 100), 3, np.complex64), 4096, "x")
    for channel, sync in enumerate([qpsk("sync", 2048), np.zeros(2048)]):
        tag, filler = qpsk(f"tag x {channel}", 1024), qpsk(f"filler x {channel}", 924)
        wanted = np.concatenate([sync, tag, np.ones(100), filler])
        np.testing.assert_allclose(burst.samples[channel], wanted, atol=1e-6)
