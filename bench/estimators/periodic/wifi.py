"""Maximum likelihood on both training fields of an 802.11 preamble."""

import numpy as np

from ....waveforms import Wifi
from ....waveforms.arrays import Array
from ...bounds.periodic import trial_wifi_crb
from ..base import register_estimator
from .likelihood import peak
from .periods import cfo_range, lag_sums, spacings, without_mean


@register_estimator(
    "wifi_preamble",
    waveforms="wifi",
    source="Hsieh 2011, (2.26), summed over both training fields",
    cfo_range=cfo_range,
    wraps=True,
    bound=trial_wifi_crb,
)
def wifi_preamble(frames: Array, waveform: Wifi, *, reject_dc: bool = False) -> Array:
    """Maximum likelihood on the short and the long training field together.

    The first 16 samples of each field (times `oversample`) are left to the channel. The phase from
    one field to the next is not used: gain control and a transmitter that is still settling move
    it, which nearly doubles the error on real packets.
    """
    periods = frames[..., : waveform.frame_length].reshape(*frames.shape[:2], 20, -1)
    if reject_dc:
        periods = without_mean(periods)
    sums = lag_sums(periods[:, :, 1:10]) / 9
    # The long symbol lasts 4 short periods. With the prefix, its last quarter is seen three times.
    long = periods[:, :, 11:]
    four = np.vecdot(long[:, :, :-4], long[:, :, 4:]).sum(axis=1)
    sums[:, 3] += four @ np.array([1 / 3, 1 / 2, 1 / 2, 1 / 2, 1 / 3])
    sums[:, 7] += np.vecdot(long[:, :, 0], long[:, :, 8]).sum(axis=1) / 3
    return peak(sums) * spacings(waveform)
