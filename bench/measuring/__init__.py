"""Measuring the offset in a recording, or on the air."""

from .averaging import Offset
from .finding import Progress, measure
from .result import Measurement

__all__ = ["Measurement", "Offset", "Progress", "measure"]
