"""The keys of a scenario file."""

from typing import Any, Self

from pydantic import Field, model_validator

from ...drivers import Rf
from ...waveforms.errors import InputError
from ...waveforms.settings import Settings
from ...waveforms.units import Count, Decibels, Index, Number, OneOrMore
from ..channel import Channel
from ..link.settings import LinkSettings


class Limit(Settings):
    """A range that a column of the summary must keep to, in every row that it selects."""

    metric: str
    """A column of the summary, such as `excess_db`."""
    estimator: str | None = None
    """An estimator's label or name. Default: all."""
    radio: str | None = None
    """A radio's name; `pluto` and `soapy` stand for any of their kind. Default: all."""
    at: dict[str, Any] = {}  # noqa: RUF012
    """Swept keys, each with a value or a list of values. Default: every sweep point."""
    min: Number | None = None
    max: Number | None = None
    relative_to: str | None = None
    """Another estimator, whose value of the metric is subtracted first."""

    @model_validator(mode="before")
    @classmethod
    def _drop_unit(cls, data: Any) -> Any:
        """Let a limit on a level be written `0.5 dB`."""
        if not (isinstance(data, dict) and str(data.get("metric")).endswith("_db")):
            return data
        return {
            key: value.lower().removesuffix("db")
            if key in ("min", "max") and isinstance(value, str)
            else value
            for key, value in data.items()
        }

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.min is None and self.max is None:
            raise InputError("a limit needs `min`, `max` or both. Add one.")
        if self.min is not None and self.max is not None and self.min > self.max:
            raise InputError("is above `max`, so nothing can pass. Swap them.", ("min",))
        return self


class PointKeys(Settings):
    """The keys that a sweep may change."""

    waveform: Any
    """What is sent: a kind's name, or a mapping with `kind`."""
    channel: Channel = Channel()
    """The emulated channel."""
    estimators: OneOrMore[Any] | None = None
    """Names, or mappings of `name`, `label` and options. Default: the waveform's own."""
    rf: Rf = Rf()
    """The radios' settings."""
    link: LinkSettings = LinkSettings()
    """How the radios are used."""
    trials: Count = Field(1000, le=10**12)
    """Trials at each sweep point; with `precision_db`, the most that are run."""
    seed: Index = 0
    """The source of all randomness."""


class RunKeys(Settings):
    """The keys that hold for the whole run."""

    name: str = "scenario"
    """Names the run folder and the report. Default: the file's name."""
    description: str = ""
    """A sentence for the report."""
    sweep: dict[str, Any] = {}  # noqa: RUF012
    """Dotted keys, each with a list of values. Every combination is run."""
    radios: OneOrMore[str] = ("ideal",)
    """`ideal`, `loopback`, `sim` or `sim:PROFILE`. Hardware is named by --radio alone."""
    precision_db: Decibels | None = Field(None, gt=0)
    """Stop a sweep point once every MSE's 95 % interval is this narrow from end to end."""
    expect: tuple[Limit, ...] = ()
    """Limits. The run exits with status 1 if one is not kept."""


class ScenarioKeys(PointKeys, RunKeys):
    """A cfolab scenario."""
