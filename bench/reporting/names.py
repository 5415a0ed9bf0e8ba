"""Columns and swept keys in the words of a figure."""

from collections.abc import Mapping
from typing import Any

from ..summary.verdicts import show

#: Each quantity's name and unit. Others are shown as they are spelt.
_QUANTITIES = {
    "channel.snr_db": ("SNR", "dB"),
    "channel.cfo": ("CFO", "subcarrier spacings"),
    "channel.antennas": ("Receive antennas", ""),
    "channel.multipath.taps": ("Channel taps", ""),
    "channel.relays.first_hop_db": ("First hop", "dB"),
    "channel.relays.second_hop_db": ("Second hop", "dB"),
    "rf.tx_gain_db": ("TX gain", "dB"),
    "rf.rx_gain_db": ("RX gain", "dB"),
    "waveform.fft_size": ("FFT size", ""),
    "waveform.cp": ("Cyclic prefix", "samples"),
    "mse": ("MSE", "subcarrier spacings²"),
    "median_se": ("Median squared error", "subcarrier spacings²"),
    "abs_error": ("Mean absolute CFO error", "subcarrier spacings"),
    "loss_db": ("Loss", "dB"),
    "ber": ("BER", ""),
    "ber_untracked": ("BER without phase tracking", ""),
    "ser": ("SER", ""),
    "channel_mse": ("Channel MSE", ""),
    "timing_mse": ("Timing MSE", "samples²"),
    "timing_error_rate": ("Share of wrong timings", ""),
    "cpu_us": ("CPU time per estimate", "µs"),
}


def _quantity(key: str) -> tuple[str, str]:
    last = key.rpartition(".")[2]
    return _QUANTITIES.get(key, (key if last.isdigit() else last.replace("_", " "), ""))


def axis_name(key: str) -> str:
    name, unit = _quantity(key)
    return name[:1].upper() + name[1:] + (f" ({unit})" if unit else "")


def point_name(keys: Mapping[str, Any]) -> str:
    """Such as `SNR = 10 dB, constellation = qpsk`."""
    names = [_quantity(key)[0] for key in keys]
    return ", ".join(
        f"{name if names.count(name) == 1 else key} = {show(value).replace(', ', ',')}"
        + (" dB" if _quantity(key)[1] == "dB" and value is not None else "")
        for name, (key, value) in zip(names, keys.items(), strict=True)
    )
