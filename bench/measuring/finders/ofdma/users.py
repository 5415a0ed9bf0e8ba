"""Which users a frame holds, and their offsets and SNRs."""

import numpy as np

from .....waveforms import InputError, Ofdma
from .....waveforms.arrays import Array, phasor, power
from ....estimators.ofdma.likelihood import blind_offsets
from ....estimators.ofdma.model import (
    EDGE,
    adjoint,
    by_chunks,
    comb_loads,
    fold,
    gram,
    manifold,
    pool,
    snapshot_count,
    steering,
)
from ..base import Choice, Found
from .timing import FLOOR, Piece, Placed, prefix_width, uses_prefix

# How often noise alone may pass for a user at one offset.
_FALSE_USER = 1e-7
# No radio is clean enough to tell a user this far under the strongest from that one's leakage.
_DYNAMIC_RANGE = 1e-5
# A stray signal with this share of the power is worth a note.
_STRAY = 0.01
_PER_USER_OPTIONS = ("sent", "paths")

_RANGE_NOTE = (
    "Each user is taken to lie within half a subcarrier spacing of its subchannel. A larger offset "
    "can pass for another user's."
)
_STRAY_NOTE = (
    "There is a signal where no listed user can be: a user missing from `users`, an offset beyond "
    "half a spacing, or an interferer. It biases the offsets found."
)


def measure_users(piece: Piece, placed: Placed, choice: Choice) -> Found:
    """Estimate each frame's offsets. A user who is absent or out of range gets NaN."""
    shape = placed.shape
    frames = piece.frames(placed.body, shape)
    cfo = choice.prepare(shape, piece.antennas)(frames).cfo
    notes = [_RANGE_NOTE]
    if uses_prefix(shape, piece.antennas):
        fitted = np.nan_to_num(cfo)
        noise, freedom = _prefix_noise(piece, placed)
    else:
        # Who is there must not depend on how good the chosen estimator is.
        fitted = by_chunks(lambda pooled: blind_offsets(pooled, shape), frames, shape, True)
        noise, freedom, stray = _idle_noise(frames, shape, fitted)
        if stray.mean() > 0.5:
            notes.append(_STRAY_NOTE)
    present, snr, weight = _assess(frames, shape, fitted, noise, freedom)
    _estimate_without_absent(frames, shape, choice, present, cfo)
    outside = present & ((np.abs(cfo) > EDGE) | (np.abs(fitted) > EDGE))
    kept = present.any(axis=1)
    for user, subchannel in enumerate(shape.users):
        who = f"User {user} (subchannel {subchannel})"
        if not present[kept, user].all():
            notes.append(f"{who} is absent or too weak in some frames, and has no offset there.")
        if outside[:, user].any():
            notes.append(f"{who} lies half a spacing off or more in some frames: out of range.")
    return Found(
        start=placed.start[kept],
        cfo=np.where(present & ~outside, cfo, np.nan)[kept],
        snr_db=10 * np.log10(np.where(present, snr, np.nan))[kept],
        weight=weight[kept],
        modulus=None,
        notes=tuple(notes),
    )


def _idle_noise(frames: Array, shape: Ofdma, cfo: Array) -> tuple[Array, float, Array]:
    """What lies outside the users' span.

    Gives its variance (frames,), how many samples that rests on, and whether it comes from one
    direction (frames,), as noise does not.
    """
    pooled = pool(fold(frames, shape, reject_dc=True))
    vectors = manifold(cfo, shape)
    size = shape.subchannels
    left = pooled - vectors @ np.linalg.solve(gram(vectors), adjoint(vectors) @ pooled)
    idle = size - shape.user_count
    freedom = snapshot_count(shape, frames.shape[1], True) * idle - shape.user_count / 2
    energy = power(left).sum(axis=(1, 2))
    beams = power(steering(-np.arange(2 * size) / 2, size) @ left).sum(axis=-1).max(axis=-1) / size
    stray = (beams > energy * (0.3 + 1.5 / idle)) & (
        beams > _STRAY * power(pooled).sum(axis=(1, 2))
    )
    return energy / freedom, freedom, stray


def _prefix_noise(piece: Piece, placed: Placed) -> tuple[Array, float]:
    """The same from the one dimension that the prefix leaves over."""
    width = prefix_width(placed.shape)
    columns = piece.columns(placed.body - width // 2, width, placed.shape).astype(complex)
    frames, _, rows, _ = columns.shape
    freedom = columns[0, :, 0].size - rows - piece.antennas
    columns = columns.reshape(frames, width, rows, piece.antennas, -1)
    flat = (columns - columns.mean(axis=(1, 4), keepdims=True)).swapaxes(1, 2)
    flat = flat.reshape(frames, rows, -1)
    return np.linalg.eigvalsh(flat @ adjoint(flat))[:, 0] / freedom, freedom


def _assess(
    frames: Array, shape: Ofdma, cfo: Array, noise: Array, freedom: float
) -> tuple[Array, Array, Array]:
    """Whether each user stands out of the noise, its SNR and its weight, each (frames, users)."""
    from scipy.special import fdtri

    folded = fold(frames, shape, reject_dc=True)
    vectors = manifold(cfo, shape)
    inverse = np.linalg.inv(gram(vectors))
    signals = (inverse @ adjoint(vectors))[:, None, None] @ folded
    back = phasor(-(cfo + shape.users) / shape.fft_size, folded.shape[-1], complex)
    carriers = power(np.fft.fft(signals * back[:, None, None], norm="ortho")).mean(axis=(1, 2))
    loaded = comb_loads(shape)
    carriers *= loaded
    noise = np.maximum(noise, FLOOR * carriers.max(axis=(1, 2)) + 1e-30)[:, None]
    separated_noise = noise * np.einsum("tii->ti", inverse).real

    # A user fills its carriers, and a spur only one: the strongest does not count.
    counts = loaded.sum(axis=1)
    spare = counts > 3
    level = (carriers.sum(axis=-1) - spare * carriers.max(axis=-1)) / (counts - spare)
    samples = (counts - spare) * folded.shape[1] * shape.symbols
    present = level > separated_noise * fdtri(2 * samples, 2 * freedom, 1 - _FALSE_USER)
    present &= level > _DYNAMIC_RANGE * level.max(axis=1, keepdims=True)

    snapshots = snapshot_count(shape, frames.shape[1], True)
    energy = carriers.sum(axis=-1) * folded.shape[1] * shape.symbols / snapshots
    signal = np.maximum(energy - separated_noise * counts / folded.shape[-1], FLOOR * noise)
    return present, signal / noise, snapshots * signal / separated_noise


def _estimate_without_absent(
    frames: Array, shape: Ofdma, choice: Choice, present: Array, cfo: Array
) -> None:
    """Estimate anew, in place, where users are missing: a fit of noise can upset the others."""
    if any(choice.options.get(option) is not None for option in _PER_USER_OPTIONS):
        return
    for pattern in np.unique(present, axis=0):
        if pattern.all() or not pattern.any():
            continue
        fewer = shape.model_copy(update={"users": tuple(np.array(shape.users)[pattern].tolist())})
        rows = np.flatnonzero((present == pattern).all(axis=1))
        try:
            call = choice.prepare(fewer, frames.shape[1])
        except InputError:
            continue
        cfo[np.ix_(rows, pattern)] = call(frames[rows]).cfo
