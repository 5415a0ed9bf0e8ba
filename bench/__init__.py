"""What is measured: channel, link, estimators, bounds, runner, logs and reports.

Names are imported on first use, so that the pytest plugin and `cfolab --help` stay light.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .channel.allocation import PowerAllocation, allocate_power
    from .characterizing import characterize
    from .estimators import Estimate, Setup, estimate, register_estimator
    from .exporting import export
    from .generating import generate
    from .measuring import Measurement, measure
    from .reporting import compare, report
    from .results import Run, load_run
    from .running.api import run
    from .scenario import load_scenario
    from .summary.verdicts import Verdict
    from .trials import Trials

_MODULES = {
    "Estimate": ".estimators",
    "Measurement": ".measuring",
    "PowerAllocation": ".channel.allocation",
    "Run": ".results",
    "Setup": ".estimators",
    "Trials": ".trials",
    "Verdict": ".summary.verdicts",
    "allocate_power": ".channel.allocation",
    "characterize": ".characterizing",
    "compare": ".reporting",
    "estimate": ".estimators",
    "export": ".exporting",
    "generate": ".generating",
    "load_run": ".results",
    "load_scenario": ".scenario",
    "measure": ".measuring",
    "register_estimator": ".estimators",
    "report": ".reporting",
    "run": ".running.api",
}

__all__ = [
    "Estimate",
    "Measurement",
    "PowerAllocation",
    "Run",
    "Setup",
    "Trials",
    "Verdict",
    "allocate_power",
    "characterize",
    "compare",
    "estimate",
    "export",
    "generate",
    "load_run",
    "load_scenario",
    "measure",
    "register_estimator",
    "report",
    "run",
]


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_MODULES[name], __name__), name)


def __dir__() -> list[str]:
    return list(__all__)
