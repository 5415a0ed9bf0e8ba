"""The ADALM-PLUTO, and other AD936x radios, through pyadi-iio."""

from .library import describe_libraries, scan
from .radio import open_pluto

__all__ = ["describe_libraries", "open_pluto", "scan"]
