"""A simulated pair of radios, with every flaw settable."""

from .profile import IMPAIRMENTS, SimProfile
from .radio import SimRadio, open_sim

__all__ = ["IMPAIRMENTS", "SimProfile", "SimRadio", "open_sim"]
