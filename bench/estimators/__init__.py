"""Estimators: pure array code. Importing a family registers its members."""

from . import ofdm, ofdma, ofdma_array, periodic, relay, tracking  # noqa: F401
from .base import ESTIMATORS, Estimate, Setup, register_estimator
from .calling import Call, estimate, prepare

__all__ = ["ESTIMATORS", "Call", "Estimate", "Setup", "estimate", "prepare", "register_estimator"]
