"""The interleaved uplink as an array problem, which every `ofdma` estimator starts from.

With Q subchannels, each user's symbol repeats every P = fft_size / Q samples but for a phase step.
Folded into Y[p, n] = y(n + pP), a symbol is P snapshots of a Q-element array, Y = UX + noise
(Hsieh 2011, (3.3)). A user's column of U is u(e)[p] = exp(j2πep / Q) at its *position* e, which
is its subchannel number plus its CFO.
"""

import warnings
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from ....waveforms import CfolabWarning, Ofdma
from ....waveforms.arrays import Array, chunks
from ...bounds.ofdma import RIDGE

# Half a spacing further on, a user would be taken for its neighbour.
CFO_RANGE = 0.5
# An estimate further out than this was stopped by the end of the range.
EDGE = CFO_RANGE - 1e-3


def fold(frames: Array, waveform: Ofdma, reject_dc: bool = False) -> Array:
    """(trials, antennas, samples) to (trials, antennas, symbols, Q, P), without the prefixes.

    The result is complex128, in the frames' scale. `reject_dc` takes from each antenna's row p
    its own mean. That keeps the array model, which taking one mean from all rows would not, and
    costs one snapshot for each antenna.
    """
    lead = (*frames.shape[:2], waveform.symbols)
    bodies = frames[..., : waveform.frame_length].reshape(*lead, -1)[..., waveform.cp :]
    folded = bodies.astype(complex).reshape(*lead, waveform.subchannels, -1)
    if reject_dc:
        folded -= folded.mean(axis=(2, 4), keepdims=True)
    return folded


def pool(folded: Array) -> Array:
    """A `fold` with its antennas and symbols as further snapshots: (trials, Q, snapshots)."""
    return np.moveaxis(folded, 3, 1).reshape(len(folded), folded.shape[3], -1)


def comb_bins(waveform: Ofdma) -> Array:
    """The FFT bins of each user's comb, guard bands included: (users, P)."""
    return np.array(waveform.users)[:, None] + np.arange(0, waveform.fft_size, waveform.subchannels)


def comb_loads(waveform: Ofdma) -> Array:
    """Which of the `comb_bins` are loaded: (users, P) bool."""
    return np.take_along_axis(waveform.allocation, comb_bins(waveform), axis=1)


def snapshot_count(waveform: Ofdma, antennas: int, reject_dc: bool = False) -> int:
    """How many independent snapshots a `pool` holds."""
    return antennas * (waveform.symbols * waveform.fft_size // waveform.subchannels - reject_dc)


def covariance(snapshots: Array) -> Array:
    """(..., elements, snapshots) to YYᴴ, scaled so that its diagonal has a mean of 1.

    The scale makes every threshold further on independent of the receiver's gain.
    """
    product = snapshots @ adjoint(snapshots)
    level = np.einsum("...ii->...", product).real / product.shape[-1]
    product *= 1 / np.maximum(level, np.finfo(float).tiny)[..., None, None]
    return product


def adjoint(matrices: Array) -> Array:
    """The conjugate transpose of each matrix."""
    return matrices.conj().swapaxes(-1, -2)


def steering(position: ArrayLike, subchannels: int) -> Array:
    """u(e) for each position e, shape (*position.shape, Q)."""
    step = np.exp(2j * np.pi / subchannels * np.asarray(position))
    vectors = np.empty((*step.shape, subchannels), complex)
    vectors[..., 0] = 1
    vectors[..., 1:] = step[..., None]
    return np.cumprod(vectors, axis=-1, out=vectors)


def steering_rate(subchannels: int) -> Array:
    """du/de over u, element by element: j2πp / Q."""
    return 2j * np.pi / subchannels * np.arange(subchannels)


def by_chunks(
    work: Callable[[Array], Array], frames: Array, waveform: Ofdma, reject_dc: bool
) -> Array:
    """The offsets that `work` finds in the `pool` of a few frames at a time."""
    size = frames.shape[1] * waveform.frame_length + waveform.subchannels**2
    size += 4 * waveform.user_count * max(waveform.subchannels, 32)
    parts = chunks(len(frames), size)
    results = []
    for part in parts:
        pooled = pool(fold(frames[part], waveform, reject_dc))
        silent = ~pooled.any(axis=(1, 2))
        results.append(work(pooled))
        results[-1][silent] = np.nan
    cfo = np.concatenate(results)
    warn_of_range(cfo)
    return cfo


def warn_of_range(cfo: Array) -> None:
    """Warn if a user's final estimates, from (trials, [cycles,] users), pile up at ±½."""
    final = cfo.reshape(len(cfo), -1, cfo.shape[-1])[:, -1]
    if ((np.abs(final) > EDGE).mean(axis=0) > 0.5).any():
        warnings.warn(
            "a user's offset was found at ±0.5 spacings, the end of the range, and may lie beyond "
            "it. Retune the receiver, or check the waveform's `users`.",
            CfolabWarning,
            stacklevel=2,
        )


def manifold(cfo: Array, waveform: Ofdma) -> Array:
    """U for offsets (trials, users): (trials, Q, users)."""
    return steering(cfo + np.array(waveform.users), waveform.subchannels).swapaxes(-1, -2)


def gram(vectors: Array) -> Array:
    """UᴴU, kept invertible where two users coincide."""
    return adjoint(vectors) @ vectors + RIDGE * vectors.shape[-2] * np.eye(vectors.shape[-1])
