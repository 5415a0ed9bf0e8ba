"""Measuring a pair of radios, to give the simulated pair their flaws."""

from .twin import characterize

__all__ = ["characterize"]
