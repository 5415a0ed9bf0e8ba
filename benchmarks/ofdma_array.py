"""gsse and gmle beside the same costs searched on 1000 points (Zhang and Yin 2014).

The grid forms are batched and use the block sums too, so the ratio is that of the search alone.
"""

import numpy as np

from cfolab.bench.channel import Channel
from cfolab.bench.estimators import estimate
from cfolab.waveforms import Ofdma

from .timing import Row, cpu_seconds

USERS, ANTENNAS, PATHS, CYCLES = 4, 8, 4, 3
WAVEFORM = Ofdma(fft_size=64, cp=16, symbols=8, subchannels=USERS, users=tuple(range(USERS)))
GRID = np.linspace(-0.4995, 0.4995, 1000)
SIZE = USERS * ANTENNAS


def rows() -> list[Row]:
    channel = Channel(
        antennas=ANTENNAS,
        multipath={"profile": "uniform", "taps": PATHS},
        cfo={"uniform": [-0.35, 0.35]},
        snr_db=20,
        snr_reference="total",
    )
    frames = channel.draw(WAVEFORM, np.random.default_rng(0), 96).frames
    return [
        _row("gsse", frames, frames[:24], lambda few: _grid_gsse(_covariance(few))[0]),
        _row("gmle", frames, frames[:8], _grid_gmle, cycles=CYCLES),
    ]


def _row(name, frames, few, grid_form, **options) -> Row:
    fast = slow = np.inf
    # In turns, so that a busy spell of the machine does not fall on one side alone.
    for _ in range(4):
        one, found = cpu_seconds(lambda: estimate(frames, WAVEFORM, name, paths=PATHS, **options))
        other, expected = cpu_seconds(lambda: grid_form(few), 1)
        fast, slow = min(fast, one), min(slow, other)
    # Half a grid step, and for gmle what the other users' rounding to the grid passes on.
    np.testing.assert_allclose(found.cfo[: len(few)], expected, atol=8e-4)
    fast, slow = fast / len(frames), slow / len(few)
    return Row(
        f"{name}, 4 users of 4 paths" + (f", {CYCLES} cycles" if options else ""),
        "its 1000-point grid form",
        slow / fast,
        f"{1e3 * fast:.2f} ms against {1e3 * slow:.0f} ms a frame",
        at_least=25,
    )


def _covariance(frames):
    bodies = frames.reshape(len(frames), ANTENNAS, WAVEFORM.symbols, -1)[..., WAVEFORM.cp :]
    rows = bodies.reshape(*bodies.shape[:3], USERS, -1).transpose(0, 3, 1, 2, 4)
    stacked = rows.reshape(len(frames), SIZE, -1).astype(complex)
    return stacked @ stacked.conj().mT


def _on_grid(matrices, user):
    """ΓᴴXΓ at every grid point, (frames, points, M, M)."""
    blocks = matrices.reshape(-1, USERS, ANTENNAS, USERS, ANTENNAS)
    lags = np.arange(1 - USERS, USERS)
    sums = np.stack([np.trace(blocks, lag, 1, 3).reshape(len(blocks), -1) for lag in lags], 1)
    phases = np.exp(2j * np.pi / USERS * np.outer(user + GRID, lags))
    return (phases @ sums).reshape(len(blocks), len(GRID), ANTENNAS, ANTENNAS)


def _columns(cfo, user, gains):
    steering = np.exp(2j * np.pi / USERS * np.outer(user + cfo, range(USERS)))
    return np.einsum("ft,fml->ftml", steering, gains).reshape(len(cfo), SIZE, -1)


def _grid_gsse(covariance):
    noise = np.linalg.eigh(covariance)[1][..., : SIZE - USERS * PATHS]
    projector = noise @ noise.conj().mT
    frames = np.arange(len(covariance))
    cfo, columns = np.empty((len(frames), USERS)), []
    for user in range(USERS):
        forms = _on_grid(projector, user)
        best = np.linalg.eigvalsh(forms)[..., :PATHS].sum(axis=-1).argmin(axis=1)
        cfo[:, user] = GRID[best]
        gains = np.linalg.eigh(forms[frames, best])[1][..., :PATHS]
        columns.append(_columns(cfo[:, user], user, gains))
    return cfo, columns


def _grid_gmle(few):
    covariance = _covariance(few)
    cfo, columns = _grid_gsse(covariance)
    frames = np.arange(len(few))
    for user in list(range(USERS)) * CYCLES:
        others = np.linalg.qr(np.concatenate(columns[:user] + columns[user + 1 :], axis=-1))[0]
        away = np.eye(SIZE) - others @ others.conj().mT
        whitener = np.linalg.inv(np.linalg.cholesky(_on_grid(away, user)))
        forms = whitener @ _on_grid(away @ covariance @ away, user) @ whitener.conj().mT
        best = np.linalg.eigvalsh(forms)[..., -PATHS:].sum(axis=-1).argmax(axis=1)
        cfo[:, user] = GRID[best]
        vectors = np.linalg.eigh(forms[frames, best])[1][..., -PATHS:]
        columns[user] = _columns(cfo[:, user], user, whitener[frames, best].conj().mT @ vectors)
    return cfo
