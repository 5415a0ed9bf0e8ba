"""Loading pyadi-iio and libiio, which fail in several obscure ways."""

from importlib import import_module
from typing import Any

from ..base import RadioError

_INSTALL = (
    "Install libiio 0.x: `sudo apt install libiio0` on Debian or Ubuntu, or `conda install -c "
    "conda-forge 'libiio<1'`."
)
_REINSTALL = "Run `pip install 'pyadi-iio>=0.0.21' 'pylibiio>=0.25,<1'`."


def load() -> tuple[Any, Any]:
    """The modules `adi` and `iio`, or a `RadioError` with the remedy."""
    try:
        iio = import_module("iio")
        # On 1.x, pyadi-iio sends part of a cyclic waveform and cannot stop the transmitter.
        if iio.version[0] >= 1:
            raise RadioError(
                f"libiio {iio.version[0]}.{iio.version[1]} is not safe with pyadi-iio, which "
                f"cannot stop a transmitter through it. {_INSTALL} {_REINSTALL}"
            )
        return import_module("adi"), iio
    except ImportError as error:
        raise RadioError(f"pyadi-iio cannot be imported ({error}). {_REINSTALL}") from None
    except (AttributeError, OSError, TypeError) as error:
        # With no library at all, the binding looks its functions up in Python's own executable.
        if "1.x required" in str(error):
            raise RadioError(f"pylibiio 1.x does not match libiio 0.x. {_REINSTALL}") from None
        raise RadioError(
            f"the libiio library is missing, or is not a 0.x version ({error}). {_INSTALL}"
        ) from None


def describe_libraries() -> str:
    """The versions in use."""
    adi, iio = load()
    return f"pyadi-iio {adi.__version__}, libiio {iio.version[0]}.{iio.version[1]}"


def scan() -> dict[str, str]:
    """Search USB and the network. Gives each find's `--radio` name and its description."""
    try:
        return {f"pluto:{uri}": text for uri, text in load()[1].scan_contexts().items()}
    except OSError as error:
        raise RadioError(f"libiio cannot scan: {error.strerror}. Name the radio's URI.") from None
