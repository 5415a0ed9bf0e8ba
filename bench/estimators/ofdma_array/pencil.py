"""The one-dimensional search that GSSE and GMLE share.

With Γ(e) = u(e) ⊗ I, both maximise over a user's position e the sum of the L largest eigenvalues
of ΓᴴAΓx = λΓᴴDΓx. ΓᴴAΓ is a trigonometric polynomial in e whose coefficients are the sums of A's
block diagonals, so a point costs 2Q - 1 scaled additions, and derivatives cost the same.
"""

import math
from dataclasses import dataclass

import numpy as np

from ....waveforms.arrays import Array, power
from ..ofdma.model import adjoint
from ..ofdma.search import climb

# The ends stay short of ±½, where two neighbours could fall on one position.
GRID = np.linspace(-0.49, 0.49, 11)
_REACH = 0.1
# Newton's error after a step this short is below 1e-6.
_SETTLED = 3e-4


def block_sums(matrices: Array, subchannels: int) -> Array:
    """Hermitian (n, QM, QM) to the sums of the M x M blocks on each diagonal, (n, 2Q - 1, M²)."""
    antennas = matrices.shape[-1] // subchannels
    blocks = matrices.reshape(-1, subchannels, antennas, subchannels, antennas).swapaxes(2, 3)
    sums = np.zeros((len(matrices), 2 * subchannels - 1, antennas, antennas), complex)
    for row in range(subchannels):
        sums[:, subchannels - 1 - row : 2 * subchannels - 1 - row] += blocks[:, row]
    return sums.reshape(len(matrices), 2 * subchannels - 1, -1)


@dataclass(frozen=True)
class Pencil:
    """One user's eigenvalue problem in each of n trials, as `block_sums`. No `metric` is D = I."""

    subchannel: int
    form: Array
    metric: Array | None = None

    def __getitem__(self, trials: Array) -> "Pencil":
        metric = None if self.metric is None else self.metric[trials]
        return Pencil(self.subchannel, self.form[trials], metric)

    def eigenvalues(self, cfo: Array) -> Array:
        """Falling, (n, points, M), at offsets (points,) or (n, points)."""
        phases = np.exp((self.subchannel + cfo[..., None]) * self._rates)
        form = _evaluate(self.form, phases)
        if self.metric is not None:
            whitener = _whitener(_evaluate(self.metric, phases))
            form = whitener @ form @ adjoint(whitener)
        return np.linalg.eigvalsh(form)[..., ::-1]

    def refine(self, start: Array, paths: Array) -> tuple[Array, Array]:
        """The maximum next to each `start` (n,), and its eigenvectors (n, M, M), strongest first.

        `paths` (n,) says how many eigenvalues are summed.
        """
        cfo, vectors, last_step = self._climb(start, paths, steps=2)
        slow = np.flatnonzero(last_step > _SETTLED)
        for steps in (1, 7):
            if len(slow):
                cfo[slow], vectors[slow], step = self[slow]._climb(cfo[slow], paths[slow], steps)
                slow = slow[step > _SETTLED]
        return cfo, vectors

    def derivatives(self, cfo: Array, paths: Array) -> tuple[Array, Array, Array]:
        """The sum's slope and curvature (n,) by perturbation theory, and the eigenvectors."""
        rates = self._rates
        phases = np.exp((self.subchannel + cfo[:, None, None]) * rates)
        phases = phases * rates ** np.arange(3)[:, None]
        form = _evaluate(self.form, phases)
        if self.metric is None:
            values, vectors = np.linalg.eigh(form[:, 0])
        else:
            metric = _evaluate(self.metric, phases)
            whitener = _whitener(metric[:, 0])
            values, vectors = np.linalg.eigh(whitener @ form[:, 0] @ adjoint(whitener))
            vectors = adjoint(whitener) @ vectors
        values, vectors = values[:, ::-1], np.ascontiguousarray(vectors[..., ::-1])
        summed = np.arange(values.shape[1]) < paths[:, None]

        # Entry (j, i) of `change` is x_jᴴ(A⁽ᵏ⁾ - λ_i D⁽ᵏ⁾)x_i, for the derivatives k = 1, 2.
        left, right = adjoint(vectors)[:, None], vectors[:, None]
        change = left @ form[:, 1:] @ right
        curvature = np.zeros(len(cfo))
        if self.metric is not None:
            stretch = left @ metric[:, 1:] @ right
            change -= stretch * values[:, None, None]
            inside = summed[:, :, None] & summed[:, None]
            curvature -= 2 * (change[:, 0] * stretch[:, 0].conj()).real.sum((1, 2), where=inside)
        slope, direct = np.einsum("nkii,ni->kn", change.real, summed)
        across = ~summed[:, :, None] & summed[:, None]
        coupling = power(change[:, 0]) / (values[:, None] - values[:, :, None] + 1e-30)
        return slope, curvature + direct + 2 * coupling.sum((1, 2), where=across), vectors

    @property
    def _rates(self) -> Array:
        reach = self.form.shape[1] // 2
        return 2j * np.pi / (reach + 1) * np.arange(-reach, reach + 1)

    def _climb(self, start: Array, paths: Array, steps: int) -> tuple[Array, Array, Array]:
        visited, vectors = start, np.empty(0)

        def slope_and_curvature(cfo: Array) -> tuple[Array, Array]:
            nonlocal visited, vectors
            slope, curvature, vectors = self.derivatives(cfo, paths)
            visited = cfo
            return slope, curvature

        cfo = climb(slope_and_curvature, start, _REACH, steps)
        return cfo, vectors, np.abs(cfo - visited)


def leading_sum(eigenvalues: Array, paths: Array) -> Array:
    """(n, points, M) to the sum of each trial's first `paths` (n,) eigenvalues: (n, points)."""
    return eigenvalues.sum(axis=-1, where=np.arange(eigenvalues.shape[-1]) < paths[:, None, None])


def grid_peak(grid: Array, heights: Array) -> Array:
    """The vertex of the parabola through the highest of `heights` (n, points) on an even grid."""
    best = heights.argmax(axis=1)
    centre = np.clip(best, 1, len(grid) - 2)
    before, at, after = np.take_along_axis(heights, centre[:, None] + np.arange(-1, 2), 1).T
    shift = (after - before) / np.maximum(4 * at - 2 * before - 2 * after, 1e-300)
    return grid[best] + np.where(best == centre, shift, 0) * (grid[1] - grid[0])


def _evaluate(sums: Array, phases: Array) -> Array:
    antennas = math.isqrt(sums.shape[-1])
    return (phases @ sums).reshape(len(sums), -1, antennas, antennas)


def _whitener(metric: Array) -> Array:
    """W with WDWᴴ = I. The loading is for two users on one position, where D is singular."""
    return np.linalg.inv(np.linalg.cholesky(metric + 1e-10 * np.eye(metric.shape[-1])))
