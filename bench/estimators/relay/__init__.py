"""Estimators for a periodic preamble that arrives through relays (Hsieh 2011, chapter 4)."""

from . import members  # noqa: F401
