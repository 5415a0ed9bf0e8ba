"""The summary's column names."""

from collections.abc import Mapping

from ...waveforms.arrays import Array

#: In every row, after `radio`, `estimator` and the swept keys.
COMMON = (
    "trials",
    "failed",
    "mse",
    "mse_low",
    "mse_high",
    "bias",
    "bound",
    "excess_db",
    "loss_db",
    "offset_ppm",
    "mse_db",
    "rmse",
    "median_se",
    "outlier_rate",
    "loss_sigma_db",
    "cpu_us",
)
#: Present where a run has a radio with a link, or an estimator that searches for the timing.
LINK = ("offset_hz", "radio_snr_db", "reference_sigma", "retakes")
TIMING = ("timing_mse", "timing_bias", "timing_error_rate")
COLUMNS = (*COMMON, *LINK, *TIMING)


def user_columns(users: int) -> list[str]:
    return [f"mse_user_{user}" for user in range(users)]


def score_columns(scores: Mapping[str, Array]) -> list[str]:
    """The columns that a family's scores give."""
    means = [name for name, values in scores.items() if values.ndim == 1]
    return means + [f"{name}_ratio" for name in (*means, *TIMING) if f"{name}_bound" in means]


def figure_text(value: float | None, column: str) -> str:
    """A figure with as many digits as its column deserves."""
    if value is None:
        return "–"
    if isinstance(value, int):
        return str(value)
    if column.endswith(("_db", "_ppm", "_hz")):
        return f"{value:z.{3 if column.endswith('_ppm') else 2}f}"
    return f"{value:.2e}" if 0 < abs(value) < 0.01 else f"{value:.3g}"
