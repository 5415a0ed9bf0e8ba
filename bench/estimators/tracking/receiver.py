"""What the three trackers share: the walk through a frame, block by block."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Protocol

import numpy as np

from ....waveforms import CfolabWarning, MimoOfdma
from ....waveforms.arrays import Array, chunks, power
from ....waveforms.constellations import points
from ....waveforms.multicarrier import strip_prefixes
from ... import statespace
from ...statespace import CFO, Belief, Dynamics, Model, delayed_blocks
from ..base import Estimate
from .acquisition import Acquired, acquire
from .detection import Detector
from .inputs import channel_length, known_symbols, noise_variances

# From this standard deviation of the second block's phase, in radians, one track in 30 is lost.
_SHAKY_PHASE = 0.5
# A large batch holds such a share of deep fades at any SNR.
_RARE = 0.01
_SHAKY = (
    "Some users are so weak in the first block that a tracker may lock on to a wrong CFO. Raise "
    "the SNR, give each user more carriers, or give the channel's true length as `taps`."
)
_MISFIT = (
    "A tracker leaves much of the signal unexplained in some frames, so it may have lost them. "
    "Check `taps`, `max_cfo`, `sent` and the timing, and avoid `start: zero`."
)


class Filter(Protocol):
    """Follows the states of all users. See `statespace` for the arrays."""

    @property
    def states(self) -> Array: ...

    def predict(self) -> Belief: ...

    def update(self, received: Array, sent: Array) -> None: ...


# Makes a filter that has seen the first block, from that block's fit, samples and `sent`.
Start = Callable[[Acquired, Array, Array], Filter]


class _Track(NamedTuple):
    """A chunk's results, laid out as in `Estimate.details`, in the scale of unit-power frames."""

    cfo: Array
    taps: Array
    symbols: Array
    noise: Array
    misfit: Array
    shaky: Array


@dataclass(frozen=True)
class Receiver:
    """A tracker's options, other than those of its filter. `joint_ekf` explains them."""

    waveform: MimoOfdma
    taps: int | None
    dynamics: Dynamics
    max_cfo: float
    survivors: int
    reject_dc: bool
    ici_rounds: int = 0

    @property
    def length(self) -> int:
        return channel_length(self.waveform, self.taps)

    def track(
        self, frames: Array, sent: Any, noise_variance: Any, start: Start, filter_bytes: int = 0
    ) -> Estimate:
        """Run a filter over every frame. `filter_bytes` is what it needs per trial and antenna."""
        waveform, (count, antennas, _) = self.waveform, frames.shape
        known = known_symbols(sent, waveform, count)
        noise = noise_variances(noise_variance, count)[:, None]
        windows = strip_prefixes(frames, waveform.fft_size, [waveform.cp] * waveform.symbols)
        windows = windows.astype(complex, order="C")
        if self.reject_dc:
            windows -= windows.mean(axis=(2, 3), keepdims=True)
        level = power(windows).mean(axis=(1, 2, 3))[:, None]
        level[level == 0] = 1
        windows /= np.sqrt(level)[..., None, None]

        work = statespace.kalman_bytes(waveform, antennas, self.length) + antennas * filter_bytes
        work += 16 * waveform.fft_size * self.survivors * len(points(waveform.constellation))
        tracks = [
            self._track(windows[part], known[part], (noise / level)[part], start)
            for part in chunks(count, work, statespace.CHUNK_BYTES)
        ]
        track = _Track(*map(np.concatenate, zip(*tracks, strict=True)))
        heard = self._heard(track, known)
        if track.misfit.any():
            warnings.warn(_MISFIT, CfolabWarning, stacklevel=2)
        elif waveform.symbols > 1 and (track.shaky & heard).sum() > _RARE * heard.sum():
            warnings.warn(_SHAKY, CfolabWarning, stacklevel=2)
        cfo = np.where(heard[..., None], track.cfo, np.nan)
        details = {
            "cfo_per_block": cfo,
            "taps_per_block": track.taps * np.sqrt(level).reshape(-1, 1, 1, 1, 1, 1),
            "symbols": track.symbols,
            "noise_variance": track.noise * level,
        }
        return Estimate(cfo[..., -1], details=details)

    def _track(self, windows: Array, known: Array, noise: Array, start: Start) -> _Track:
        waveform, data, symbols = self.waveform, self.waveform.data_mask, known.copy()
        acquired = acquire(
            waveform,
            self.dynamics,
            windows[:, :, 0],
            known[..., 0, :],
            taps=self.length,
            noise=noise,
            max_cfo=self.max_cfo,
            reject_dc=self.reject_dc,
        )
        model, windows = acquired.model, windows - acquired.dc[..., None, None]
        history, left_over = [], np.zeros(windows[:, :, 0].shape)
        for block, received in enumerate(np.moveaxis(windows, 2, 0)):
            if block == 0:
                sent = delayed_blocks(waveform, symbols[..., 0, :], model.taps)
                tracker = start(acquired, received, sent)
            else:
                predicted = tracker.predict()
                if block >= waveform.training_blocks:
                    pilots, unknown = known[..., block, :], data[:, block]
                    detector = Detector(
                        waveform, received, model.noise, pilots, unknown, self.survivors
                    )
                    symbols[..., block, :] = self._decide(model, detector, predicted)
                sent = delayed_blocks(waveform, symbols[..., block, :], model.taps)
                tracker.update(received, sent)
            history.append(tracker.states)
            fit = statespace.user_signals(waveform, history[-1], sent).sum(axis=2)
            left_over += power(np.fft.fft(received - fit, norm="ortho")) / waveform.symbols
        states = np.stack(history, axis=3).swapaxes(1, 2)
        taps = statespace.window_taps(waveform, states)
        misfit = self._misfit(left_over.mean(axis=1), noise[:, 0])
        first_sigma = np.sqrt(acquired.belief.own_covariances[..., CFO, CFO]).swapaxes(1, 2)
        shaky = statespace.block_turn(waveform) * first_sigma > _SHAKY_PHASE
        return _Track(states[..., CFO], taps, symbols, model.noise, misfit, shaky)

    def _decide(self, model: Model, detector: Detector, predicted: Belief) -> Array:
        """The paper's decisions, or rounds of refitting the states and cancelling the ICI."""
        states = predicted.mean
        if not self.ici_rounds:
            return detector.detect(states)
        symbols = detector.detect_tuned(states)
        for _ in range(self.ici_rounds):
            sent = delayed_blocks(self.waveform, symbols, model.taps)
            fit = statespace.user_signals(self.waveform, states, sent).sum(axis=2)
            # Count wrong decisions as noise. A filter that trusts them fits them, and they stay.
            noise = np.maximum(model.noise, power(detector.received - fit).mean(axis=-1))
            states = replace(model, noise=noise).correct(predicted, states, detector.received, sent)
            symbols = detector.detect_again(states, symbols)
        return symbols

    def _misfit(self, left_over: Array, noise: Array) -> Array:
        """Whether a trial's residual spectrum holds a twentieth of its power, beyond the noise.

        A noise that was not given is judged by the idle carriers, if there are any.
        """
        idle = ~self.waveform.allocation.any(axis=0)
        floor = left_over[:, idle if idle.sum() >= 8 else slice(None)].mean(axis=-1)
        excess = left_over.mean(axis=-1) - 2 * np.where(noise > 0, noise, floor)
        return excess > 0.05

    def _heard(self, track: _Track, known: Array) -> Array:
        """Whether the training gave larger taps than noise would: (trials, users, antennas)."""
        waveform, blocks = self.waveform, self.waveform.training_blocks
        training = power(known[..., :blocks, :]).sum(axis=(3, 4)).mean(axis=2)
        training = training * waveform.amplitudes**2
        energy = power(track.taps[:, :, :, blocks - 1]).sum(axis=(-1, -2)) * training[..., None]
        # Fitted to noise alone, this has a mean and a variance of about one for each unknown.
        unknowns = waveform.streams * self.length
        return energy / track.noise[:, None] > unknowns + 3 * np.sqrt(unknowns) + 3
