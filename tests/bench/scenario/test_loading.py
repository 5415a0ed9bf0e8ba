import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cfolab.bench import load_scenario
from cfolab.waveforms import CfolabWarning, InputError, Periodic
from support.scenarios import SMALL, write_scenario

WAVEFORM = "waveform: {kind: periodic, period: 16, repeats: 10}\n"


@pytest.fixture
def load(tmp_path):
    def from_text(text, *overrides):
        (tmp_path / "x.yaml").write_text(text)
        return load_scenario(tmp_path / "x.yaml", overrides)

    return from_text


def test_values_as_people_type_them(load):
    scenario = load(
        WAVEFORM + "name: no\ntrials: 2e3\nseed: 010\nchannel: {snr_db: -10 dB}\n"
        "rf: {carrier: 2400MHz, sample_rate: 20 MS/s}\nlink:\n"
        "expect: [{metric: excess_db, max: 0.5 dB}]"
    )
    (point,) = scenario.points
    assert (scenario.name, point.trials, point.seed, point.channel.snr_db) == ("no", 2000, 10, -10)
    assert (point.rf.carrier, point.rf.sample_rate, scenario.limits[0].max) == (2.4e9, 20e6, 0.5)


def test_defaults(load):
    scenario = load("waveform: wifi")
    assert (scenario.name, scenario.radios, scenario.points[0].seed) == ("x", ("ideal",), 0)
    assert [entry.label for entry in scenario.points[0].estimators] == ["wifi_preamble"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("trails: 5", r"line 2: trails: .*Did you mean 'trials'"),
        ("channel:\n  snr: 5", r"line 3: channel.snr: .*Did you mean 'snr_db'"),
        ("estimators:\n- moose\n- mose", r"line 4: estimators.1: .*Did you mean 'moose'"),
        ("estimators: [{name: yu_su, lag: 2}]", r"estimators.0.lag: .*Did you mean 'lags'"),
        ("estimators: [music]", r"music takes the waveform ofdma.*choose from: .*periodic_ml"),
        ("estimators: [moose, moose]", "listed twice"),
        ("radios: [ideal, 'pluto:ip:127.0.0.1']", "line 2: .*--radio pluto:ip:127.0.0.1"),
        ("radios: [bench.yaml]", "--radio bench.yaml"),
        ("radios: [replay:x]", "--radio replay:x"),
        ("radios: [idael]", "Did you mean 'ideal'"),
        ("trials: 0", "line 2: trials: must be greater"),
        ("sweep:\n  channel.snr: [1]", r"line 3: sweep.channel.snr: .*Did you mean 'snr_db'"),
        ("sweep:\n  channel.snr_db: [1, loud]", "line 3: .*cannot read 'loud'"),
        ("sweep: {snr_db: [1]}", "such as channel.snr_db"),
        ("sweep: {channel.snr_db: []}", "has no values"),
        ("sweep: {'seed, trials': [1, 2]}", "list of 2 values"),
        ("expect: [{metric: exess_db, max: 1}]", "Did you mean 'excess_db'"),
        ("expect: [{metric: mse}]", "needs `min`, `max`"),
        ("expect: [{metric: mse, estimator: moose, max: 1}]", "Choose from: periodic_ml"),
        ("expect: [{metric: mse, radio: idael, max: 1}]", "Did you mean 'ideal'"),
        ("expect: [{metric: mse, at: {seed: 1}, max: 1}]", "unknown swept key"),
        ("sweep: {seed: [1]}\nexpect: [{metric: mse, at: {seed: 2}, max: 1}]", "matches no"),
        ("sweep: {seed: [1]}\nexpect: [{metric: mse, at: {seed: [1, 2]}, max: 1}]", "2 is not"),
        ("expect: [{metric: mse, relative_to: periodic_ml, max: 1}]", "with itself"),
        ("sweep: {channel.snr_db: [10, 10 dB]}", "one value twice"),
        ("channel:\N{NO-BREAK SPACE}{snr_db: 3, cfo: 0}", "no-break spaces"),
        ("channel: {antennas: 1e9}", "passes the limit"),
        ("sweep: {waveform.period: [1e12]}", "passes the limit"),
        (f"sweep: {{seed: {list(range(101))}, trials: {list(range(1, 101))}}}", "limit of 10000"),
    ],
)
def test_mistakes_are_placed_and_explained(load, text, message):
    with pytest.raises(InputError, match=message) as caught:
        load(WAVEFORM + text)
    assert "x.yaml, line" in str(caught.value)


def test_an_offset_beyond_a_wrapping_estimator_gets_a_warning(load):
    with pytest.warns(CfolabWarning, match="±0.5.*modulo 1"):
        load(WAVEFORM + "channel: {cfo: 0.7}")


def test_a_sweep_is_a_product_and_joined_keys_move_together(load):
    points = load(
        "waveform: periodic\nestimators: [yu_su]\nsweep:\n"
        "  waveform.period, waveform.repeats: [[16, 10], [32, 5]]\n"
        "  channel: {snr_db: [0, 10 dB]}\n"
        "  estimators.yu_su.lags: 2\n"
    ).points
    found = [(at.waveform.period, at.waveform.repeats, at.keys["channel.snr_db"]) for at in points]
    assert found == [(16, 10, 0), (16, 10, 10), (32, 5, 0), (32, 5, 10)]
    assert [(one.label, one.options) for one in points[0].estimators] == [("yu_su", {"lags": 2})]


@pytest.mark.parametrize(
    ("override", "levels"),
    [("channel.snr_db=5", [5]), ("channel.snr_db=[1, 2]", [1, 2]), ("sweep.channel.snr_db=3", [3])],
)
def test_set_outranks_the_sweep(load, override, levels):
    scenario = load(WAVEFORM + "sweep: {channel.snr_db: [0, 10]}", override)
    assert [point.channel.snr_db for point in scenario.points] == levels


def test_set_removes_a_sweep(load):
    text = WAVEFORM + "channel: {snr_db: 5}\nsweep: {channel.snr_db: [0, 10]}"
    (point,) = load(text, "sweep.channel.snr_db=").points
    assert (point.keys, point.channel.snr_db) == ({}, 5)


@pytest.mark.parametrize(
    ("override", "message"),
    [
        ("channel.snr=5", "^--set channel.snr: .*Did you mean 'snr_db'"),
        ("chanel.snr_db=5", "^--set chanel: .*Did you mean 'channel'"),
        ("seed=x", "^--set .*seed: cannot read 'x'"),
    ],
)
def test_a_mistake_in_set_is_blamed_on_set(load, override, message):
    with pytest.raises(InputError, match=message):
        load(WAVEFORM + "sweep: {seed: [1, 2]}", override)


def test_limits_on_what_set_removes_are_dropped_aloud():
    with pytest.warns(CfolabWarning, match="1 limit"):
        scenario = load_scenario("quickstart", {"estimators": ["periodic_ml"]})
    assert [limit.estimator for limit in load_scenario(scenario.data).limits] == ["periodic_ml"]


def test_python_objects_stand_for_their_keys():
    keys = {"waveform": Periodic(period=8, repeats=4), "sweep": {"seed": np.arange(3)}}
    points = load_scenario(SMALL | keys).points
    assert [(at.waveform.period, at.seed) for at in points] == [(8, 0), (8, 1), (8, 2)]


def test_a_profile_is_found_beside_its_scenario(tmp_path):
    (tmp_path / "twin.yaml").touch()
    limit = {"radio": "sim:twin.yaml", "metric": "mse", "max": 1}
    path = write_scenario(tmp_path / "x.yaml", radios=["sim:twin.yaml"], expect=[limit])
    found = f"sim:{tmp_path / 'twin.yaml'}"
    for scenario in (load_scenario(path), load_scenario(load_scenario(path).data)):
        assert (scenario.radios, scenario.limits[0].radio) == ((found,), found)


def test_a_misspelt_shipped_name_gets_the_nearest():
    with pytest.raises(InputError, match="Did you mean 'quickstart'"):
        load_scenario("quikstart")


KEYS = [
    *("waveform", "waveform.kind", "waveform.period", "waveform.signs", "waveform.fft_size"),
    *("channel", "channel.cfo", "channel.cfo.uniform.0", "channel.timing", "channel.multipath"),
    *("channel.multipath.taps", "channel.power_db", "channel.relays", "channel.motion"),
    *("estimators", "estimators.moose.name", "estimators.0.label", "radios", "rf.carrier", "link"),
    *("sweep", "sweep.seed", "sweep.estimators", "expect", "name", "trials", "precision_db"),
]
WORDS = st.sampled_from(["", "wifi", "ofdm", "sim", "uniform", "kind", "name", "at", "1e9", "seed"])
VALUES = st.recursive(
    st.none() | st.booleans() | st.integers(-2, 40) | st.floats() | st.just(10**30) | WORDS,
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(WORDS, inner, max_size=2),
    max_leaves=4,
)


@settings(derandomize=True, deadline=None, database=None, max_examples=500)
@given(st.dictionaries(st.sampled_from(KEYS), VALUES, min_size=1, max_size=2))
def test_any_change_is_refused_or_survives_being_stored(overrides):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", CfolabWarning)
        try:
            scenario = load_scenario(SMALL, overrides)
        except InputError:
            return
        assert load_scenario(scenario.data).points == scenario.points
