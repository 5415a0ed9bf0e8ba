import json

import numpy as np
import pytest
import sigmf

from cfolab.bench import generate, load_scenario, measure
from cfolab.bench.cli.app import execute
from cfolab.drivers.recordings import open_recording
from cfolab.waveforms import CfolabWarning, InputError, Wifi
from support.samples import read_all

pytestmark = pytest.mark.filterwarnings("error::cfolab.waveforms.CfolabWarning")
MULTICARRIER = {"fft_size": 64, "cp": 16, "symbols": 12}
WAVEFORMS = [
    {"kind": "wifi"},
    {"kind": "periodic", "period": 16, "repeats": 10},
    {"kind": "ofdm", **MULTICARRIER},
    {"kind": "ofdma", **MULTICARRIER, "subchannels": 4, "users": [0, 2]},
]


def scenario(waveform, **channel):
    channel = {"cfo": {"uniform": [-0.3, 0.3]}, "snr_db": 25} | channel
    return {"waveform": waveform, "channel": channel, "trials": 8, "seed": 4}


def annotations(folder, name="x"):
    return json.loads(min(folder.glob(f"{name}*.sigmf-meta")).read_text())["annotations"]


@pytest.mark.parametrize("antennas", [1, 2])
@pytest.mark.parametrize("waveform", WAVEFORMS, ids=lambda waveform: waveform["kind"])
def test_measure_reads_back_the_annotated_truth(tmp_path, waveform, antennas):
    path = generate(scenario(waveform, antennas=antennas), tmp_path / "x", rate=2e6)
    frames, truth = measure(path, waveform).frames, annotations(tmp_path)
    for field, tolerance in (("start", 8), ("cfo", 0.02), ("cfo_hz", 700)):
        expected = np.ravel([annotation[f"cfolab:{field}"] for annotation in truth])
        np.testing.assert_allclose(frames[field], expected, atol=tolerance)


def test_the_frames_are_a_runs_own_trials_in_noise_of_their_level(tmp_path):
    keys = scenario(WAVEFORMS[1], timing={"uniform": [0, 9]}) | {"trials": 1000}
    recording = open_recording(generate(keys, tmp_path / "x", gap=50))
    samples = recording.read(0, recording.length)[0]
    assert np.abs(samples).max() == pytest.approx(0.5)
    slots = samples[:-50].reshape(1000, -1) / recording.extras["gain"]
    point = load_scenario(keys).points[0]
    trials = [point.draw(batch) for batch in range(point.batches)]
    np.testing.assert_allclose(
        slots[:, 50:], np.vstack([t.frames[:, 0] for t in trials]), atol=1e-5
    )
    assert np.var(slots[:, :50]) == pytest.approx(10**-2.5, rel=0.03)
    late = np.concatenate([t.timing[:, 0] for t in trials])
    starts = [annotation["core:sample_start"] for annotation in annotations(tmp_path)]
    assert starts == (50 + slots.shape[1] * np.arange(1000) + late).tolist()


def test_clean_is_the_waveform_itself_and_valid_sigmf(tmp_path):
    path = generate(scenario("wifi"), tmp_path / "x", clean=True, trials=2, gap=0)
    theirs, preamble = sigmf.fromfile(path), Wifi().preamble
    theirs.validate()
    expected = np.tile(preamble, 2) * 0.5 / np.abs(preamble).max()
    np.testing.assert_allclose(theirs.read_samples(), expected, atol=1e-6)
    assert theirs.get_global_field("core:sample_rate") == 20e6
    assert theirs.get_annotations()[1]["cfolab:cfo"] == [0]
    assert len(read_all(generate(scenario(WAVEFORMS[3]), tmp_path / "y", clean=True))) == 2


def test_a_sweep_gives_its_first_point_and_says_so(tmp_path):
    with pytest.warns(CfolabWarning, match=r"channel\.snr_db = 0"):
        recording = open_recording(generate("quickstart", tmp_path / "x", trials=2))
    assert (recording.rate, recording.carrier) == (1e6, 2.4e9)


def test_the_command_stays_in_its_folder_and_replaces_nothing(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    line = "generate quickstart --trials 3 --set channel.snr_db=20 --set name=../up --json"
    assert execute(line.split()) == 0
    assert json.loads(capsys.readouterr().out) == {"path": "up.sigmf-meta"}
    assert [a["cfolab:snr_db"] for a in annotations(tmp_path, "up")] == [[20]] * 3
    assert execute(line.split()) == 2
    assert "--overwrite" in capsys.readouterr().err
    assert execute([*line.split(), "--overwrite"]) == 0
    with pytest.raises(InputError, match="--gap"):
        generate("quickstart", gap=-1)


def test_a_folder_gets_files_of_the_scenarios_name(tmp_path):
    keys = scenario(WAVEFORMS[0]) | {"name": "beacon"}
    assert generate(keys, tmp_path) == tmp_path / "beacon.sigmf-meta"
    assert generate(keys, f"{tmp_path}/new/") == tmp_path / "new" / "beacon.sigmf-meta"
