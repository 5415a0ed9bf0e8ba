import csv
import json
import subprocess
import sys

import numpy as np
import pytest
from scipy.io import savemat, wavfile

from cfolab.bench import measure
from cfolab.bench.cli.app import execute
from cfolab.bench.measuring.request import choose_estimator
from cfolab.drivers.recordings import ArrayRecording, write_sigmf
from cfolab.waveforms import CfolabWarning, InputError, Wifi
from support.needs import recordings
from support.packets import RATE, SPACING, packets
from support.samples import encode, noise

pytestmark = pytest.mark.filterwarnings("error")
STARTS = list(range(300, 6 * SPACING, SPACING))


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def command(capsys, line):
    status = execute(["measure", *line.split()])
    return status, *capsys.readouterr()


def test_every_source_gives_the_same_result(tmp_path):
    samples = packets()
    pairs = samples[0].view(float).reshape(-1, 2)
    (tmp_path / "x.cs16").write_bytes(encode(samples, "ci16"))
    np.save("x.npy", samples.T)
    savemat("x.mat", {"rx": samples * 1e12})
    wavfile.write("x.wav", int(RATE), pairs)
    np.savetxt("x.csv", pairs * 1e-9, delimiter=",")
    sigmf = write_sigmf("x", samples, rate=RATE)
    clean = measure(samples, "wifi", rate=RATE)
    assert clean.frames.start.tolist() == STARTS
    assert clean.cfo_hz == pytest.approx(-35e3, abs=200)
    for source in ("x.cs16", "x.npy", "x.mat", "x.wav", "x.csv", sigmf, ArrayRecording(samples)):
        result = measure(source, "wifi", rate="20 MS/s")
        assert result.frames.start.tolist() == STARTS
        np.testing.assert_allclose(result.frames.cfo_hz, clean.frames.cfo_hz, atol=1)


def test_the_waveform_in_every_form(tmp_path):
    (tmp_path / "w.yaml").write_text("kind: wifi\n")
    (tmp_path / "scenario.yaml").write_text("waveform: {kind: wifi}\ntrials: 5\n")
    forms = [Wifi(), {"kind": "wifi"}, "{kind: wifi}", "kind: wifi", "w.yaml", "scenario.yaml"]
    for form in [*forms, tmp_path / "w.yaml"]:
        assert measure(packets(), form, rate=RATE).frames[0].start == 300


def test_dc_is_rejected_unless_that_is_turned_off():
    assert choose_estimator(None, Wifi(), {}).options == {"reject_dc": True}
    choice = choose_estimator("{name: yu_su, lags: 2, reject_dc: false}", Wifi(), {})
    assert (choice.name, choice.options) == ("yu_su", {"lags": 2, "reject_dc": False})
    assert measure(packets() + 0.1, "wifi", rate=RATE).cfo_hz == pytest.approx(-35e3, abs=200)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"rate": None}, "sample rate.*--rate"),
        ({"rate": "fast"}, "--rate: cannot read 'fast'"),
        ({"rate": -1}, "--rate: must be greater than 0"),
        ({"duration": "0 s"}, "--duration"),
        ({"rx_gain": 30}, "--rx-gain is for radios"),
        ({"waveform": "wiffi"}, "Did you mean 'wifi'"),
        ({"waveform": "{kind: periodic, perod: 16}"}, "Did you mean 'period'"),
        ({"waveform": "{kind: periodic, period: 1e9, repeats: 2}"}, "limit"),
        ({"waveform": "absent.yaml"}, "cannot read absent.yaml"),
        ({"estimator": "mose"}, "Did you mean 'moose'"),
        ({"estimator": "cov"}, "takes the waveform ofdm"),
        ({"lag": 3}, "unknown option"),
        ({"source": packets().real + 0j}, "real samples only"),
        ({"source": packets().real * (1 + 1j)}, "real samples only"),
        ({"source": "plutto:ip:127.0.0.1"}, "Did you mean 'pluto'"),
        ({"source": "sim", "format": "cf32"}, "for files"),
    ],
)
def test_bad_input_is_refused_with_its_cause(changes, message):
    with pytest.raises(InputError, match=message):
        measure(**({"source": packets(), "waveform": "wifi", "rate": RATE} | changes))


@pytest.mark.parametrize("bad", [np.nan, np.inf])
def test_nans_are_refused_wherever_they_lie_unless_zeroed(bad):
    samples = packets(300)
    samples[0, 298_900] = bad
    with pytest.raises(InputError, match=r"NaN.*sample 298900.*--zero-nans"):
        measure(samples, "wifi", rate=RATE)
    assert len(measure(samples, "wifi", rate=RATE, zero_nans=True).frames) == 300


def test_a_lone_packet_in_near_silence_is_not_scaled_out_of_range():
    samples = 1e-17 * noise(length=100_000)
    samples[:, 1000:2000] += packets(1)
    assert measure(samples, "wifi", rate=RATE).frames.start.tolist() == [1300]


def test_flags_override_a_file_with_a_warning():
    path = write_sigmf("x", packets(), rate=RATE, carrier=2.5e9)
    assert measure(path, "wifi").ppm == pytest.approx(-14, abs=0.1)
    with pytest.warns(CfolabWarning, match="--rate 10000000 is used in place of the 20000000"):
        assert measure(path, "wifi", rate=10e6).cfo_hz == pytest.approx(-17.5e3, abs=100)


def test_duration_and_breaks_bound_what_is_searched():
    assert measure(packets(), "wifi", rate=RATE, duration="100 us").frames.start.tolist() == [
        300,
        1300,
    ]
    recording = ArrayRecording(packets(), RATE)
    recording.breaks = [2400]
    assert measure(recording, "wifi").frames.start.tolist() == [300, 1300, 3300, 4300, 5300]


@pytest.mark.parametrize("name", ["zedboard-11a/RX", "zedboard-11a/RX2", "zedboard-2x2/RX"])
def test_the_zedboard_recordings_measure_within_500_hz(name):
    folder, stem = name.split("/")
    path = recordings(folder) / f"{stem}.mat"
    reference = {"zedboard-11a/RX": 183, "zedboard-11a/RX2": 412, "zedboard-2x2/RX": 642}[name]
    result = measure(path, {"kind": "wifi", "oversample": 2}, rate=20e6)
    assert result.cfo_hz == pytest.approx(reference, abs=500)


def test_the_main_station_of_two_on_the_air_is_reported():
    path = recordings("openofdm") / "air_dot11n_26mbps.dat"
    result = measure(path, "wifi", rate=20e6, format="ci16")
    assert result.cfo_hz == pytest.approx(-32261, abs=700)
    assert "another transmitter" in result.notes[-1]


def test_json_is_one_object_with_every_frame(capsys):
    write_sigmf("x", packets(5000)[:, : 4200 * SPACING], rate=RATE)
    status, out, err = command(capsys, "x.sigmf-meta --waveform wifi --json")
    document = json.loads(out)
    assert (status, err, len(document["frames"])) == (0, "", 4200)
    assert document["frames"][-1] == {
        "start": 4199 * SPACING + 300,
        "user": 0,
        "cfo": pytest.approx(-35e3 / 312.5e3, abs=2e-3),
        "cfo_hz": pytest.approx(-35e3, abs=600),
        "snr_db": pytest.approx(30, abs=2),
    }
    assert (document["cfo_hz"], document["ppm"]) == (pytest.approx(-35e3, abs=10), None)


def test_the_table_gives_hertz_and_ppm(capsys):
    write_sigmf("x", packets(snr_db=120), rate=RATE)
    status, out, _ = command(capsys, "x --waveform wifi --carrier 2.5GHz")
    lines = out.splitlines()
    assert status == 0
    assert lines[0].split() == ["start", "user", "cfo", "cfo_hz", "snr_db", "ppm"]
    assert lines[1].split()[:4] == ["300", "0", "-0.11200", "-35000.0"]
    assert "CFO -35000.0 ± 0.0 Hz (-0.11200 subcarrier spacings, -14.0000 ppm)" in lines


def test_noise_exits_1_and_bad_input_2(capsys):
    write_sigmf("x", noise(length=50_000), rate=RATE)
    status, out, err = command(capsys, "x --waveform wifi --json --out log")
    assert (status, json.loads(out)["frames"], json.loads(out)["cfo_hz"]) == (1, [], None)
    assert "no frame found" in err
    status, out, err = command(capsys, "x.sigmf-data --waveform wifi --format cf32 --json")
    assert (status, out) == (2, "")
    assert "--rate" in err


def test_the_log_holds_cfo_against_time_with_its_drift(tmp_path):
    samples = packets(400, drift_hz_per_s=1e5)
    measure(samples, "wifi", rate=RATE, carrier=1e9, out="log")
    with (tmp_path / "log/frames.csv").open() as file:
        rows = list(csv.DictReader(file))
    time, cfo_hz, ppm = np.array([[r["time_s"], r["cfo_hz"], r["ppm"]] for r in rows], float).T
    np.testing.assert_allclose(time, (300 + SPACING * np.arange(400)) / RATE)
    np.testing.assert_allclose(cfo_hz, -35e3 + 1e5 * time, atol=600)
    np.testing.assert_allclose(ppm, cfo_hz / 1000)
    summary = json.loads((tmp_path / "log/measurement.json").read_text())
    assert summary["format_version"] == 1
    assert summary["users"][0]["drift_hz_per_s"] == pytest.approx(1e5, rel=0.05)
    assert (tmp_path / "log/cfo.png").read_bytes().startswith(b"\x89PNG")

    with pytest.raises(InputError, match="--overwrite"):
        measure(packets(), "wifi", rate=RATE, out="log")
    measure(packets(), "wifi", rate=RATE, out="log", overwrite=True)
    assert len((tmp_path / "log/frames.csv").read_text().splitlines()) == 7
    with pytest.raises(InputError, match="cannot write"):
        measure(packets(), "wifi", rate=RATE, out="log/frames.csv")


@pytest.mark.parametrize("flags", [{"rate": 20}, {"rate": RATE, "carrier": 2.4}])
def test_a_flag_that_seems_to_lack_its_unit_gets_a_warning(flags):
    with pytest.warns(CfolabWarning, match="is taken in Hz"):
        measure(packets(), "wifi", **flags)


def test_a_wifi_file_needs_no_slow_import():
    packets(200, snr_db=2).astype(np.complex64).tofile("x.cf32")
    script = (
        "import sys; from cfolab.bench import measure;"
        "assert len(measure('x.cf32', 'wifi', rate=20e6).frames) > 190; print(*sys.modules)"
    )
    modules = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert not {"scipy", "sigmf", "cfolab.bench.scenario", "cfolab.drivers.sim"} & set(modules)
