"""The array model with known symbols and a short channel.

Number the snapshots of one antenna t = (symbol, column). User k's row of X is then
exp(j2πε·time(t) / N) · (A_k h_k)[t], where A_k holds delayed copies of its training and h_k is
its channel, timing error included. The channel and the oscillator run on from symbol to symbol.
"""

import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ....waveforms import CfolabWarning, InputError, Ofdma, Sent
from ....waveforms.arrays import Array, chunks, power
from ....waveforms.multicarrier import strip_prefixes
from ...bounds.ofdma import trained_gram
from .checks import modelled_taps
from .iteration import Rows
from .model import adjoint, comb_bins, fold, gram, manifold, steering, warn_of_range


def comb_symbols(sent: Any, waveform: Ofdma, trials: int) -> Array:
    """What each user sent on its own P carriers: (1 or trials, users, symbols, P).

    `sent` is a `Sent`, carriers in FFT order (…, [symbols,] fft_size) or time samples
    (…, frame_length). In front may stand trials, users, both or neither; without an axis of
    users, the array is their sum.
    """
    if isinstance(sent, Sent):
        sent = sent.samples if sent.symbols is None else sent.symbols
    try:
        array = np.asarray(sent)
    except ValueError:  # Rows of unequal length.
        array = np.array(np.nan)
    if not np.issubdtype(array.dtype, np.number) or not np.isfinite(array).all():
        raise InputError("must be a `Sent` or an array of finite numbers.", ("sent",))
    readings = _readings(array, waveform, trials)
    if not readings:
        raise InputError(
            f"has the shape {array.shape}. Give carriers as (trials, users, symbols, fft_size) = "
            f"{(trials, waveform.user_count, waveform.symbols, waveform.fft_size)}, or samples as "
            f"(trials, users, {waveform.frame_length}). Trials and users may be left out.",
            ("sent",),
        )
    # Where a shape can be read in several ways, the right one keeps to the users' carriers.
    spectra = min(readings, key=lambda reading: round(_stray_share(reading, waveform), 6))
    bins = comb_bins(waveform)[None, :, None]
    symbols = np.take_along_axis(spectra * waveform.allocation[:, None], bins, axis=-1)
    if not symbols.any(axis=(2, 3)).all():
        raise InputError("is silent on a user's subchannel. Check it against `users`.", ("sent",))
    return symbols


def _readings(array: Array, waveform: Ofdma, trials: int) -> list[Array]:
    """Each way to read `array` as spectra (1 or trials, 1 or users, symbols, fft_size)."""
    users, symbols, size = waveform.user_count, waveform.symbols, waveform.fft_size
    readings = []
    for tail in ((symbols, size), (waveform.frame_length,)):
        for lead in ((trials, users), (1, users), (trials, 1), (1, 1)):
            if array.squeeze().shape == tuple(n for n in lead + tail if n != 1):
                reading = array.reshape(lead + tail)
                if len(tail) == 1:
                    reading = np.fft.fft(strip_prefixes(reading, size, [waveform.cp] * symbols))
                readings.append(reading)
    return readings


def _stray_share(spectra: Array, waveform: Ofdma) -> float:
    """The share of the energy that lies off the carriers allocated to it."""
    allocation = waveform.allocation
    loaded = allocation if spectra.shape[1] > 1 else allocation.any(axis=0, keepdims=True)
    energy = power(spectra).sum(axis=(0, 2), dtype=float)
    return float(energy[~loaded].sum() / (energy.sum() or 1))


def delayed_copies(symbols: Array, waveform: Ofdma, taps: int) -> Array:
    """A_k from `comb_symbols`, in the scale of a unitary FFT: (trials, users, snapshots, taps)."""
    size = waveform.fft_size
    carriers = symbols.shape[-1]
    lags = np.arange(1 - taps, carriers)
    # A comb is a P-point spectrum, moved up by its subchannel number.
    shift = np.exp(2j * np.pi / size * np.array(waveform.users)[:, None, None] * lags)
    periods = np.fft.ifft(symbols.astype(complex), norm="forward") / np.sqrt(size)
    samples = periods[..., lags % carriers] * shift
    copies = samples[..., np.arange(carriers)[:, None] - np.arange(taps) + taps - 1]
    return copies.reshape(*symbols.shape[:2], -1, taps)


def snapshot_phases(waveform: Ofdma) -> Array:
    """The phase that a CFO of one spacing gives each snapshot, from the frame's middle."""
    starts = (waveform.fft_size + waveform.cp) * np.arange(waveform.symbols)
    times = starts[:, None] + np.arange(waveform.fft_size // waveform.subchannels)
    return 2 * np.pi / waveform.fft_size * (times.ravel() - times.mean())


def orthonormal(copies: Array) -> Array:
    """A basis of each A_k. Guard bands can lower its rank; the columns left over are zero."""
    basis, singular, _ = np.linalg.svd(copies, full_matrices=False)
    return basis * (singular > 1e-6 * singular[..., :1])[..., None, :]


@dataclass(frozen=True)
class Trained:
    """Received frames beside the space in which each user's signal lies.

    received: (trials, antennas, Q, snapshots), with a mean power of 1.
    bases: (trials, users, snapshots, taps), from `orthonormal`.
    """

    waveform: Ofdma
    received: Array
    bases: Array
    reject_dc: bool

    def __getitem__(self, rows: Rows) -> "Trained":
        return replace(self, received=self.received[rows], bases=self.bases[rows])

    @property
    def lobes(self) -> float:
        """How many main lobes of the likelihood fit into one subcarrier spacing."""
        return (self.waveform.frame_length - self.waveform.cp) / self.waveform.fft_size

    def rotated(self, cfo: Array) -> Array:
        """Every user's basis turned by its offset: (trials, snapshots, users × taps)."""
        turned = (
            self.bases * np.exp(1j * cfo[..., None] * snapshot_phases(self.waveform))[..., None]
        )
        return turned.swapaxes(1, 2).reshape(len(cfo), turned.shape[2], -1)

    def centred(self, columns: Array) -> Array:
        """(trials, snapshots, columns) after the DC rejection that the frames have had."""
        return columns - columns.mean(axis=1, keepdims=True) if self.reject_dc else columns

    def per_tap(self, per_user: Array, *axes: int) -> Array:
        """Each user's entry along `axes`, once for each of its taps."""
        for axis in axes:
            per_user = np.repeat(per_user, self.bases.shape[-1], axis)
        return per_user

    def vectors(self, cfo: Array) -> Array:
        """Steering vectors of unit norm: (trials, Q, users)."""
        return manifold(cfo, self.waveform) / np.sqrt(self.waveform.subchannels)

    def correlate(self, vectors: Array, columns: Array) -> Array:
        """Cᴴy for each antenna: (trials, users × taps, antennas)."""
        beams = adjoint(vectors)[:, None] @ self.received
        split = columns.reshape(*columns.shape[:2], vectors.shape[-1], self.bases.shape[-1])
        product = split.conj().transpose(0, 2, 3, 1) @ beams.transpose(0, 2, 3, 1)
        return product.reshape(len(product), -1, beams.shape[1])

    def residual(self, vectors: Array, columns: Array, channels: Array) -> Array:
        """`received` without the users' signals C·h."""
        weighted = self.per_tap(vectors, 2)[:, None] * channels.swapaxes(1, 2)[:, :, None]
        return self.received - weighted @ columns.swapaxes(1, 2)[:, None]

    def match(self, user: int, cfo: Array, signal: Array) -> Array:
        """C(ε)ᴴ·signal for one user's candidates (trials, points): (trials, points, taps, ants)."""
        size = self.waveform.subchannels
        vectors = steering(-(cfo + self.waveform.users[user]), size) / np.sqrt(size)
        beams = vectors[:, None] @ signal
        beams *= np.exp(-1j * cfo[:, None, :, None] * snapshot_phases(self.waveform))
        return np.moveaxis(beams @ self.bases[:, None, user].conj(), 1, -1)

    def misfit(self, cfo: Array) -> Array:
        """Whether the training leaves far more unexplained than free symbols would: (trials,)."""
        _, antennas, size, snapshots = self.received.shape
        snapshots -= self.reject_dc
        spare = antennas * snapshots * (size - cfo.shape[1])
        vectors, columns = self.vectors(cfo), self.centred(self.rotated(cfo))
        if not spare:
            return np.zeros(len(cfo), bool)
        channels = np.linalg.solve(trained_gram(vectors, columns), self.correlate(vectors, columns))
        left = power(self.residual(vectors, columns, channels)).sum(axis=(1, 2, 3))
        projector = vectors @ np.linalg.solve(gram(vectors), adjoint(vectors))
        noise = power(self.received - projector[:, None] @ self.received).sum(axis=(1, 2, 3))
        expected = noise / spare * antennas * (size * snapshots - columns.shape[-1])
        return left > (1.5 + 10 / spare) * expected + 1e-6 * self.received[0].size


def by_trained_chunks(
    work: Callable[[Trained], Array],
    frames: Array,
    waveform: Ofdma,
    sent: Any,
    taps: int | None,
    reject_dc: bool,
) -> Array:
    """`work(trained)` on a few frames at a time. It gives (trials, ..., users), the final last."""
    symbols = comb_symbols(sent, waveform, len(frames))
    symbols = np.broadcast_to(symbols, (len(frames), *symbols.shape[1:]))
    taps = modelled_taps(waveform, taps)
    snapshots, width = symbols[0, 0].size, waveform.user_count * taps
    # A search holds the work of 32 candidates at once.
    size = (32 * taps + width) * (snapshots + width) + 32 * frames.shape[1] * snapshots
    results, misfits = [], 0
    for part in chunks(len(frames), size + frames.shape[1] * waveform.frame_length):
        folded = fold(frames[part], waveform, reject_dc).swapaxes(2, 3)
        received = folded.reshape(*folded.shape[:3], -1)
        level = np.sqrt(power(received).mean(axis=(1, 2, 3), keepdims=True))
        bases = orthonormal(delayed_copies(symbols[part], waveform, taps))
        trained = Trained(waveform, received / np.where(level > 0, level, 1), bases, reject_dc)
        results.append(work(trained))
        results[-1][level.ravel() == 0] = np.nan
        final = np.nan_to_num(results[-1].reshape(len(received), -1, waveform.user_count)[:, -1])
        misfits += trained.misfit(final).sum()
    if 2 * misfits > len(frames):
        warnings.warn(
            f"the training through {taps} taps does not explain most frames, so the offsets may be "
            "biased. Check `sent`, let `taps` cover delay and paths, or use ofdma_ml without them.",
            CfolabWarning,
            stacklevel=2,
        )
    cfo = np.concatenate(results)
    warn_of_range(cfo)
    return cfo
