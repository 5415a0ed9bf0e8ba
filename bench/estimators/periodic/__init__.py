"""Estimators for periodic preambles (Hsieh 2011, chapter 2) and for the 802.11 preamble."""

from . import joint, known_timing, wifi  # noqa: F401
