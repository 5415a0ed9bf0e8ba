"""What an estimator is: a function of a batch of frames, and what it declares about itself."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, TypeVar, get_type_hints

from pydantic import ConfigDict, create_model

from ...waveforms import Waveform
from ...waveforms.arrays import Array
from ...waveforms.errors import InputError, unknown
from ...waveforms.settings import Settings, parse
from ..trials import Trials


@dataclass(frozen=True)
class Estimate:
    """An estimator's result for a batch. A failed estimate is NaN.

    cfo: (trials, users), in subcarrier spacings. Trackers give (trials, users, antennas).
    timing: (trials,), the sample at which each frame starts, from estimators that search for it.
    details: further arrays, trials first, such as the estimate after every cycle.
    """

    cfo: Array
    timing: Array | None = None
    details: Mapping[str, Array] = field(default_factory=dict)


@dataclass(frozen=True)
class Setup:
    """What is known before any estimate is made.

    options: every option of the estimator, defaults included.
    known: in a run, the channel's side information (`Trials.known`); otherwise empty.
    """

    waveform: Any
    antennas: int
    options: Mapping[str, Any]
    known: Mapping[str, Any] = field(default_factory=dict)


class _Options(Settings):
    model_config = ConfigDict(arbitrary_types_allowed=True)


@dataclass(frozen=True, kw_only=True)
class Estimator:
    """A registered estimator. `register_estimator` explains the fields."""

    name: str
    function: Callable[..., Estimate | Array]
    waveforms: tuple[str, ...]
    source: str
    cfo_range: Callable[[Setup], float] | float | None
    wraps: bool
    check: Callable[[Setup], None] | None
    bound: Callable[..., Array | None] | None
    scores: Callable[[Estimate, Trials], Mapping[str, Array]] | None
    known: tuple[str, ...]

    @property
    def built_in(self) -> bool:
        return self.function.__module__.startswith("cfolab.")

    @property
    def description(self) -> str:
        return inspect.getdoc(self.function) or ""

    @property
    def summary(self) -> str:
        return self.description.partition("\n")[0]

    @cached_property
    def options(self) -> type[Settings]:
        """The function's parameters after frames and waveform, as a model that validates them."""
        hints = get_type_hints(self.function, include_extras=True)
        parameters = list(inspect.signature(self.function).parameters.values())[2:]
        fields: dict[str, Any] = {
            p.name: (hints.get(p.name, Any), ... if p.default is p.empty else p.default)
            for p in parameters
            if p.kind not in (p.VAR_KEYWORD, p.VAR_POSITIONAL)
        }
        return create_model(self.name, __base__=_Options, **fields)

    def check_options(self, given: Mapping[str, Any]) -> None:
        for key in given:
            if key not in self.options.model_fields:
                what = f"option of {self.name}"
                raise InputError(unknown(what, key, self.options.model_fields), (key,))

    def parse_options(self, given: Mapping[str, Any]) -> dict[str, Any]:
        self.check_options(given)
        for key, option in self.options.model_fields.items():
            if option.is_required() and key not in given:
                raise InputError(f"{self.name} needs the option `{key}`. Give it.")
        return dict(parse(self.options, dict(given)))


ESTIMATORS: dict[str, Estimator] = {}

_Function = TypeVar("_Function", bound=Callable[..., Estimate | Array])


def register_estimator(
    name: str,
    *,
    waveforms: tuple[str, ...] | list[str] | str,
    source: str = "",
    cfo_range: Callable[[Setup], float] | float | None = None,
    wraps: bool = False,
    check: Callable[[Setup], None] | None = None,
    bound: Callable[..., Array | None] | None = None,
    scores: Callable[[Estimate, Trials], Mapping[str, Array]] | None = None,
    known: tuple[str, ...] = (),
) -> Callable[[_Function], _Function]:
    """Decorator: offer `function(frames, waveform, *, options…)` as an estimator.

    `frames` is (trials, antennas, samples), complex64 or complex128, finite, and at least a
    frame long. The function returns an `Estimate`, or only its `cfo`. Its further
    parameters are its options, validated by their annotations. Its docstring's first line is
    shown by `cfolab list`.

    waveforms: the kinds that it takes.
    source: its paper and equations.
    cfo_range: the largest |CFO| that it can tell, in subcarrier spacings.
    wraps: whether it is ambiguous by nature, modulo twice its range. Errors are then wrapped.
        Otherwise a scenario whose CFO passes the range is refused.
    check: raises `InputError`, with an estimator that would work, for a set-up it cannot serve.
    bound: `bound(trials)` gives the MSE's lower bound for each trial, shaped like `trials.cfo`,
        or None where none applies. It also gets any option that it names as a parameter.
    scores: gives further results for each trial. An array (trials,) becomes a column of the
        summary, as its mean. An array (trials, steps) named `X_per_STEP` becomes a curve in the
        report, such as `mse_per_cycle`. `X_bound` and `X_ideal` (or `X_bound_per_STEP`) are
        drawn as references for `X`, and a column `X_bound` adds `X_ratio`, the ratio of the means.
    known: options that a run fills from `Trials.known` unless the scenario sets them. A scenario
        can ask for the same with the value `known`, as in `{name: gmle, paths: known}`.
    """

    def register(function: _Function) -> _Function:
        taken = ESTIMATORS.get(name)
        if taken and taken.built_in:
            raise InputError(f"there is already an estimator '{name}'. Give yours another name.")
        ESTIMATORS[name] = Estimator(
            name=name,
            function=function,
            waveforms=(waveforms,) if isinstance(waveforms, str) else tuple(waveforms),
            source=source,
            cfo_range=cfo_range,
            wraps=wraps,
            check=check,
            bound=bound,
            scores=scores,
            known=known,
        )
        return function

    return register


def find_estimator(name: str, waveform: Waveform) -> Estimator:
    """The estimator of that name, if it takes `waveform`."""
    if name not in ESTIMATORS:
        raise InputError(unknown("estimator", name, ESTIMATORS))
    estimator = ESTIMATORS[name]
    if waveform.kind not in estimator.waveforms:
        fitting = [other.name for other in ESTIMATORS.values() if waveform.kind in other.waveforms]
        raise InputError(
            f"{name} takes the waveform {' or '.join(estimator.waveforms)}, not {waveform.kind}. "
            f"For {waveform.kind}, choose from: {', '.join(fitting)}."
        )
    return estimator
