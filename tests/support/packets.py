"""A Wi-Fi recording with known packets, for the tests of `measure` as a whole."""

import numpy as np

from cfolab.waveforms import Wifi

RATE = 20e6
SPACING = 1000


def packets(count=6, cfo_hz=-35e3, drift_hz_per_s=0.0, antennas=1, snr_db=30):
    """(antennas, samples) at -20 dBFS, with a preamble at sample 300 of every `SPACING`."""
    rng = np.random.default_rng(count)
    slots = np.zeros((count, SPACING), complex)
    slots[:, 300:620] = Wifi().preamble
    time = np.arange(slots.size) / RATE
    sent = slots.ravel() * np.exp(2j * np.pi * (cfo_hz * time + drift_hz_per_s * time**2 / 2))
    noise = rng.standard_normal((antennas, slots.size, 2)) @ [1, 1j] / np.sqrt(2)
    gains = np.exp(1j * np.arange(antennas))[:, None]
    return 0.1 * (gains * sent + noise * 10 ** (-snr_db / 20))
