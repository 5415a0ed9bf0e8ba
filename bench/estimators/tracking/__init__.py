"""Trackers of each user's CFO and channel in the MIMO-OFDMA uplink: Kim, Pun and Iltis 2010."""

from . import trackers  # noqa: F401
