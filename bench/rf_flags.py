"""The flags with which `doctor` and `characterize` give what a scenario gives as `rf`."""

from collections.abc import Iterator
from contextlib import contextmanager

from ..drivers import Rf
from ..waveforms.errors import InputError
from ..waveforms.settings import parse

_FLAGS = {
    "carrier": "--carrier",
    "sample_rate": "--rate",
    "tx_gain_db": "--tx-gain",
    "rx_gain_db": "--rx-gain",
}


@contextmanager
def rf_from_flags(carrier: object, rate: object, tx_gain: object, rx_gain: object) -> Iterator[Rf]:
    """Within the block, an error in one of these settings names its flag."""
    try:
        yield parse(Rf, dict(zip(_FLAGS, (carrier, rate, tx_gain, rx_gain), strict=True)))
    except InputError as error:
        if len(error.key) in (1, 2) and error.key[-1] in _FLAGS:
            raise InputError(error.message, (_FLAGS[str(error.key[-1])],)) from None
        raise
