"""Through a cable: the radios carry the emulated channel's output, noise and all."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...drivers import RadioError
from ...waveforms.arrays import Array, phasor, power
from ..trials import Trials
from .levels import WEAK, WEAK_SNR, clips
from .response import mix
from .slots import Slots
from .transceiver import Exchange


class Cable(Slots):
    """The emulated antennas travel `channels` at a time, each always on the same channel."""

    def __init__(self, trials: Trials, channels: int, capacity: int) -> None:
        self.trials = trials
        self.capacity = capacity
        self.rx_channels = channels
        _, antennas, length = trials.frames.shape
        padded = np.pad(trials.frames, ((0, 0), (0, -antennas % channels), (0, 0)))
        self.slots = padded.reshape(-1, channels, length)

    def deliver(
        self, parts: Sequence[range], exchanges: Sequence[Exchange]
    ) -> tuple[Trials, Array, list[str]]:
        trials = self.trials
        count, antennas, length = trials.frames.shape
        equalised = [_equalise(exchange) for exchange in exchanges]
        slots = np.concatenate(
            [self.cut(samples, part) for (samples, _), part in zip(equalised, parts, strict=True)]
        )
        change, sigma = self.reference(parts, exchanges)
        # Real antennas would share the drift, so slots sent in turn are brought to their mean.
        slots *= phasor(-change, length)[:, None]
        frames = slots.reshape(count, -1, length)[:, :antennas]
        turn = np.angle(np.vecdot(trials.frames, frames))
        change = change.reshape(count, -1).mean(axis=1)
        frames = frames * np.exp(-1j * turn[..., None]).astype(np.complex64)
        frames *= phasor(change, length)[:, None]

        link_cfo = change * trials.waveform.fft_size
        cfo = (trials.cfo.T + link_cfo).T
        weak = any(
            snr < WEAK_SNR and not clips(exchange.capture)
            for (_, snr), exchange in zip(equalised, exchanges, strict=True)
        )
        return (
            replace(trials, frames=frames, cfo=cfo, link_cfo=link_cfo),
            sigma.reshape(count, -1).mean(axis=1) * trials.waveform.fft_size,
            [WEAK] if weak else [],
        )


def _equalise(exchange: Exchange) -> tuple[Array, float]:
    """The period in the channel's scale with the response undone, and its worst channel's SNR."""
    from scipy import fft

    burst, reception = exchange.burst, exchange.reception
    inverse = reception.response.inverse(burst.period)
    snr = 1 / float((power(inverse).mean(axis=-1, dtype=float) @ reception.noise).max())
    # The fit to a dead channel is mere noise, far below the noise itself.
    gains = np.linalg.svd(reception.response.values(16).transpose(2, 0, 1), compute_uv=False)
    if len(inverse) > 1 and (snr < 0.1 or gains[:, -1].mean() < 0.01 * gains[:, 0].mean()):
        raise RadioError(
            f"not all of the {len(inverse)} channels carry their signal, or it is too weak. Join "
            "each TX channel to an RX channel by its own cable, or name only the channels that "
            "are joined in a bench file."
        )
    inverse /= burst.scale
    return fft.ifft(mix(inverse, fft.fft(reception.samples)), overwrite_x=True), snr
