"""Any radio with a SoapySDR module: USRP, LimeSDR, HackRF, RTL-SDR and others."""

from .library import describe_libraries, scan
from .radio import open_soapy

__all__ = ["describe_libraries", "open_soapy", "scan"]
