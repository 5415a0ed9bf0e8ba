"""Maximum likelihood on both training fields of an 802.11 preamble."""

from ....waveforms import Wifi
from ....waveforms.arrays import Array
from ...bounds.periodic import trial_wifi_crb
from ..base import register_estimator
from .likelihood import peak
from .periods import cfo_range, cut_periods, lag_sums, spacings, without_mean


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
    it, which doubles the error on real packets.
    """
    size = waveform.period
    short = cut_periods(frames, waveform, reject_dc, 1)
    sums = lag_sums(short) / short.shape[2]
    # The long symbol lasts 4 short periods. With the prefix, its last quarter is seen three times.
    long = frames[..., 11 * size : 20 * size]
    thrice = long.reshape(short.shape)[:, :, ::4]
    twice = long[..., size:].reshape(*frames.shape[:2], 2, -1)[..., : 3 * size]
    for copies in (thrice, twice):
        count = copies.shape[2]
        clean = without_mean(copies) if reject_dc else copies
        sums[:, 3 : 4 * (count - 1) : 4] += lag_sums(clean) / count
    return peak(sums) * spacings(waveform)
