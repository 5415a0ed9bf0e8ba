"""Over the air: the radios carry the waveform itself, through their own channel and noise."""

from collections.abc import Sequence

import numpy as np

from ...waveforms.arrays import Array, phasor, power
from ..trials import Trials
from .slots import Slots
from .transceiver import Exchange

# Silence after each frame, so that its echoes do not reach the next.
_GUARD = 32

_ONE_CFO = (
    "an oscillator holds one frequency for a whole burst, so with link.cfo_by: detuning all its "
    "trials take the CFO of the first. Give channel.cfo as a number, and sweep it."
)


class Air(Slots):
    """One slot to a trial, and one TX channel to a stream. The users are added up."""

    def __init__(self, trials: Trials, cfo_by: str, capacity: int) -> None:
        self.trials = trials
        self.capacity = capacity
        self.cfo_by = cfo_by
        count, self.rx_channels, length = trials.frames.shape
        samples = trials.sent.samples
        users, streams = samples.shape[1:3]
        # One oscillator serves all antennas, so the first one's CFO stands for them.
        self.asked = trials.cfo.reshape(count, users, -1)[..., 0]
        self.slots = np.zeros((count, streams, length + _GUARD), np.complex64)
        self.digital = self.asked.copy() if cfo_by == "digital" else np.zeros((count, users))
        if cfo_by == "detuning":
            # The oscillator takes the first user's CFO; the others can only differ digitally.
            for part in self.parts():
                self.digital[part] = self.asked[part.start] - self.asked[part.start, 0]
        for user in range(users):
            turn = phasor(self.digital[:, user] / trials.waveform.fft_size, length)[:, None]
            for delay in np.unique(trials.timing[:, user]):
                late = trials.timing[:, user] == delay
                sent = samples[late, user, :, : length - delay]
                span = slice(delay, delay + sent.shape[-1])
                self.slots[late, :, span] += sent * turn[late, :, span]

    def detuning(self, part: range) -> float:
        if self.cfo_by != "detuning":
            return 0.0
        return float(self.asked[part.start, 0]) / self.trials.waveform.fft_size

    def deliver(
        self, parts: Sequence[range], exchanges: Sequence[Exchange]
    ) -> tuple[Trials, Array, list[str]]:
        trials = self.trials
        count, antennas, length = trials.frames.shape
        frames = np.empty((count, antennas, length), np.complex64)
        kept, noise_variance = np.empty((2, count))
        snr = np.empty((*self.asked.shape, antennas))
        for part, exchange in zip(parts, exchanges, strict=True):
            reception, band = exchange.reception, exchange.band
            gains = power(reception.response.values(256)).mean(axis=(1, 2), dtype=float)
            gains *= exchange.burst.scale**2
            # The receiver removed the whole offset; put back the part that is to be estimated.
            hertz = band.offset(reception.lock) if self.cfo_by == "radios" else exchange.detuning
            kept[part] = hertz / band.rate
            samples = reception.samples * phasor(hertz / band.rate, exchange.burst.period)
            samples /= np.sqrt(gains.mean())
            frames[part] = self.cut(samples, part, reception.response.lead())[..., :length]
            noise_variance[part] = reception.noise.mean() / gains.mean()
            snr[part] = gains / reception.noise

        change, sigma = self.reference(parts, exchanges)
        spacing = trials.waveform.fft_size
        cfo = self.digital + spacing * (kept + change)[:, None]
        arrived = Trials(
            waveform=trials.waveform,
            sent=trials.sent,
            frames=frames,
            cfo=cfo,
            timing=trials.timing,
            taps=None,
            noise_variance=noise_variance,
            snr=snr,
            known={"sent": trials.sent, "noise_variance": noise_variance},
            link_cfo=spacing * (kept + change if self.cfo_by == "radios" else change),
        )
        replaced = self.cfo_by == "detuning" and np.ptp(self.asked, axis=0).any()
        return arrived, sigma * spacing, [_ONE_CFO] if replaced else []
