import base64
import csv
import re
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from scipy.io import loadmat

from cfolab.bench import compare, export, load_run, register_estimator, run
from cfolab.bench.reporting.page import for_each_plot
from cfolab.bench.reporting.view import View
from cfolab.waveforms import InputError
from support.scenarios import BATCH, SMALL, write_scenario

SWEPT = SMALL | {"sweep": {"channel.snr_db": [10, 20]}, "radios": ["ideal", "sim"], "trials": 20}


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    return run(SWEPT, out=tmp_path_factory.mktemp("run"), jobs=1)


def figures(*runs):
    return dict(for_each_plot(View(runs), lambda plot: (plot.name, plot.figure)))


def test_the_report_is_one_offline_file(result):
    page = (result.folder / "report.html").read_text()
    sources = re.findall(r'(?:src|href)="([^"]*)"', page)
    assert len(sources) >= 4
    for source in sources:
        kind, _, content = source.partition(",")
        assert kind == "data:image/svg+xml;base64"
        assert ElementTree.fromstring(base64.b64decode(content)).tag.endswith("svg")
    assert "<script" not in page
    assert all(text in page for text in ("are emulated", "Radio sim", "tx_gain_db"))


def test_the_mse_figure_draws_every_row_and_the_bound_once(result):
    (axes,) = figures(result)["mse"].axes
    drawn = sorted(tuple(line.get_ydata()) for line in axes.lines)
    rows = result.rows
    expected = [(a["mse"], b["mse"]) for a, b in zip(rows[:4], rows[4:], strict=True)]
    assert drawn == sorted([*expected, (rows[0]["bound"], rows[4]["bound"])])
    assert (axes.get_yscale(), axes.get_xlabel()) == ("log", "SNR (dB)")


@pytest.mark.parametrize(
    ("sweep", "panels"),
    [
        ({}, 1),
        ({"channel.multipath": [None, {"profile": "sui3"}]}, 1),
        ({"channel.snr_db": [0, 10], "seed": list(range(6))}, 6),
        ({"channel.snr_db": [None]}, 1),
    ],
)
def test_any_sweep_has_a_figure(tmp_path, sweep, panels):
    result = run(SMALL | {"sweep": sweep}, trials=2, out=tmp_path, jobs=1)
    assert len(figures(result)["mse"].axes) == panels


def test_further_bounds_join_the_mse_and_a_constant_has_no_figure(tmp_path):
    def scores(result, trials):
        return {"crb_x": trials.noise_variance, "power": np.ones(len(trials))}

    register = register_estimator("zero", waveforms="periodic", scores=scores)
    register(lambda frames, waveform: np.zeros(len(frames)))
    drawn = figures(run(SWEPT, radio="ideal", set={"estimators": "zero"}, out=tmp_path, jobs=1))
    assert not {"crb_x", "power"} & drawn.keys()
    assert list(drawn["mse"].axes[0].lines[-1].get_ydata()) == pytest.approx([0.1, 0.01])


def test_a_bound_that_not_every_estimator_has_is_named_after_its_own(tmp_path):
    register_estimator("zero", waveforms="periodic")(lambda frames, _: np.zeros(len(frames)))
    result = run(SWEPT, radio="ideal", set={"estimators": ["moose", "zero"]}, out=tmp_path, jobs=1)
    (legend,) = figures(result)["mse"].legends
    assert [text.get_text() for text in legend.texts] == ["moose", "zero", "bound of moose"]


def test_each_run_of_a_comparison_has_its_own_bound(result, tmp_path):
    other = run(SWEPT, radio="ideal", set={"channel.antennas": 4}, out=tmp_path, jobs=1)
    (axes,) = figures(result, other)["mse"].axes
    dotted = [line.get_ydata()[0] for line in axes.lines if line.get_linestyle() == ":"]
    assert dotted == pytest.approx([dotted[0], dotted[0] / 4])


def test_a_run_with_one_snr_is_placed_on_the_others_sweep(result, tmp_path):
    other = run(SMALL, set={"channel.snr_db": "13 dB"}, out=tmp_path, jobs=1)
    (axes,) = figures(result, other)["mse"].axes
    drawn = [line.get_xydata().tolist() for line in axes.lines]
    assert [[13, other.rows[0]["mse"]]] in drawn


def test_estimators_differ_without_colour_and_close_values_get_distinct_ticks(tmp_path):
    twins = [{"name": "moose", "label": label} for label in "ab"]
    (axes,) = figures(run(SMALL | {"estimators": twins}, out=tmp_path, jobs=1))["cost"].axes
    assert len({line.get_marker() for line in axes.lines}) == 2
    ticks = [label.get_text() for label in axes.get_yticklabels()]
    assert len(set(ticks)) == len(ticks) > 2


def test_compare_overlays_runs_with_different_sweeps(result, tmp_path):
    other = run(SMALL, set={"sweep.channel.snr_db": [5]}, out=tmp_path / "other", jobs=1)
    unswept = run(SMALL, out=tmp_path / "unswept", jobs=1)
    (axes,) = figures(result, other)["mse"].axes
    assert [other.rows[0]["mse"]] in [list(line.get_ydata()) for line in axes.lines]
    page = compare([result.folder, other, unswept], out=tmp_path / "all.html").read_text()
    assert all(name in page for name in (f"{result.folder.name}: sim", "other: ideal", "unswept"))


@pytest.mark.filterwarnings("ignore::cfolab.waveforms.CfolabWarning")
def test_attribution_blames_the_impairment_that_was_made_bad(tmp_path):
    keys = {"channel.snr_db": 30, "estimators": "periodic_ml", "trials": BATCH}
    result = run(SMALL, radio="sim:phase_noise_deg=3", set=keys, attribute=True, out=tmp_path)
    (axes,) = figures(result)["attribution-0"].axes
    names = [label.get_text() for label in axes.get_yticklabels()]
    losses = dict(zip(names, [bar.get_width() for bar in axes.patches], strict=True))
    whole = losses.pop("all together")
    assert whole > 5
    assert max(losses, key=losses.get) == "phase_noise"
    assert losses["phase_noise"] == pytest.approx(whole, abs=1)


def test_users_text_stays_text(cfolab):
    text = "=1+1 <b id='x'>$\\frac$ {{7*7}} '); DROP TABLE records; -- ]]>\x01"
    keys = {
        "name": f"../../{text}",
        "description": text,
        "estimators": [{"name": "moose", "label": text}],
        "expect": [{"metric": "mse", "max": 1}],
    }
    assert cfolab("run", write_scenario("x.yaml", **keys), "--junit", "x.xml").status == 0
    (folder,) = Path("logs").iterdir()
    assert load_run(folder).rows[0]["estimator"] == text
    page = (folder / "report.html").read_text()
    assert ("<b id" in page, "&lt;b id" in page, "{{7*7}}" in page) == (False, True, True)
    assert text[:-1] in ElementTree.parse("x.xml").find("*/testcase").get("name")
    for path in (folder / "summary.csv", *export(folder)):
        with path.open() as file:
            assert next(csv.DictReader(file))["estimator"] == f"'{text}"


@pytest.mark.parametrize("suffix", ["csv", "npz", "mat"])
def test_exported_trials_give_the_summarys_mse(result, tmp_path, suffix):
    (path,) = export(result.folder, out=tmp_path / f"trials.{suffix}")
    if suffix == "csv":
        table = np.genfromtxt(path, delimiter=",", names=True, dtype=None, deletechars="")
    else:
        table = np.load(path) if suffix == "npz" else loadmat(path, squeeze_me=True)
    snr_db = table["channel_snr_db" if suffix == "mat" else "channel.snr_db"]
    for row in result.rows:
        chosen = snr_db == row["channel.snr_db"]
        for key in ("radio", "estimator"):
            chosen &= np.char.strip(table[key]) == row[key]
        assert list(table["trial"][chosen]) == list(range(20))
        error = table["cfo"][chosen] - table["true_cfo"][chosen]
        assert np.mean(error**2) == pytest.approx(row["mse"])


@pytest.mark.parametrize(("suffix", "mark"), [("svg", b"<svg"), ("pdf", b"%PDF"), ("png", b"PNG")])
def test_exported_figures(result, cfolab, suffix, mark):
    assert cfolab("export", result.folder, "--out", f"plot.{suffix}").status == 0
    assert mark in Path(f"plot.{suffix}").read_bytes()[:400]
    assert Path(f"plot-loss.{suffix}").exists()


def test_arrays_take_any_index_of_a_point_and_nothing_else(result):
    error = result.arrays("ideal", "periodic_ml", np.argmax([0, 1]))["error"]
    assert np.mean(error**2) == pytest.approx(result.rows[4]["mse"])
    with pytest.raises(InputError, match="index into `points`, 0 to 1"):
        result.arrays("ideal", "moose", {"channel.snr_db": 10})


def test_export_does_not_mislabel_a_file(result, tmp_path):
    with pytest.raises(InputError, match="--format is npz"):
        export(result, out=tmp_path / "trials.csv", format="npz")
    assert export(result, out=tmp_path / "v1.2", format="csv") == [tmp_path / "v1.2/trials.csv"]


def test_export_replaces_a_file_only_when_told(result, tmp_path):
    path = tmp_path / "mine.csv"
    path.write_text("precious")
    with pytest.raises(InputError, match="--overwrite"):
        export(result, out=path)
    assert path.read_text() == "precious"
    assert export(result, out=path, overwrite=True) == [path]
