"""Blind estimators for a fully loaded OFDMA uplink and an antenna array (Zhang and Yin 2014)."""

from . import members  # noqa: F401
