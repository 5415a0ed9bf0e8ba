"""Blind estimators for the one CFO of an OFDM or MIMO-OFDM signal."""

from . import constant_modulus, nulls, prefix  # noqa: F401
