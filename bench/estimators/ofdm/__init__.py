"""Blind estimators for the one CFO of an OFDM or MIMO-OFDM signal."""

from . import constant_modulus, nulls, prefix  # noqa: F401

# These read the symbols' bodies only, so they are better served by a window that starts early.
DROP_PREFIXES = frozenset(
    {"banded", "banded_fitting", "cov", "cov_fitting", "kurtosis", "pde_f", "pde_t", "null_energy"}
)
