"""A PlutoSDR in software, for any libiio client: an IIO daemon in front of the simulated radio."""

from .server import VirtualPluto

__all__ = ["VirtualPluto"]
