"""Finders, one for each family of waveforms. Importing one registers it."""

from . import ofdm, ofdma, periodic  # noqa: F401
from .base import FINDERS, Choice, Found

__all__ = ["FINDERS", "Choice", "Found"]
