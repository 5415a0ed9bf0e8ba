"""The channel, emulated on the host: users, multipath, relays, offsets and noise."""

from .model import Channel

__all__ = ["Channel"]
