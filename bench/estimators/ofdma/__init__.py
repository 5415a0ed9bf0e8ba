"""Estimators for the interleaved OFDMA uplink that treat each antenna as further snapshots."""

from . import apfe, dense, likelihood, projection, subspace  # noqa: F401
