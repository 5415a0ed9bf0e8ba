import pytest

from cfolab.bench import run


@pytest.mark.parametrize(
    ("scenario", "estimator", "trials"),
    [
        ("hsieh-2011-ofdma-blind", "ofdma_ml", 300),
        ("ho-kiang-snr", "ap_efficient", 200),
        ("zhang-yin-2014-convergence", "gmle", 40),
    ],
)
def test_the_simulated_radios_cost_under_0_3_db_at_10_db(scenario, estimator, trials, tmp_path):
    result = run(
        f"papers/{scenario}",
        radio=["ideal", "sim"],
        trials=trials,
        set={"channel.snr_db": 10, "estimators": [estimator], "expect": []},
        out=tmp_path / "run",
        jobs=1,
    )
    rows = [row for row in result.rows if row["radio"] == "sim"]
    assert rows
    for row in rows:
        assert row["failed"] == 0
        assert abs(row["loss_db"]) < 0.3
