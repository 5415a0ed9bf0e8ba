"""The estimator from the carriers that are left empty."""

import numpy as np

from ....waveforms import InputError, Ofdm
from ....waveforms.arrays import Array, phasor, power
from ...bounds.ofdm import constant_modulus_crlb
from ..base import Setup, register_estimator
from .common import padded_spectra, require_two_symbols, symbols_promised
from .scores import bit_error_rates

_GRID = np.linspace(-0.5, 0.5, 11)
_GRID_STEP = 0.1
_NEWTON_STEPS = 6


def _check_dc(symbols: int | None) -> None:
    require_two_symbols(symbols, "null_energy with reject_dc", "cp_weighted")


def _check(setup: Setup) -> None:
    if setup.waveform.occupancy == 1:
        raise InputError(
            "null_energy needs null carriers, but all are loaded. List the loaded ones in "
            f"`carriers`, or use {setup.waveform.default_estimator}."
        )
    if setup.options["reject_dc"]:
        _check_dc(symbols_promised(setup))


@register_estimator(
    "null_energy",
    waveforms="ofdm",
    source="the null-subcarrier cost, which Yang et al. 2018 mention in section V",
    cfo_range=0.5,
    check=_check,
    bound=constant_modulus_crlb,
    scores=bit_error_rates,
)
def null_energy(frames: Array, waveform: Ofdm, *, reject_dc: bool = False) -> Array:
    """Least energy on the null carriers. It takes any constellation and needs no prefix.

    With c the symbols' linear autocorrelation and w the DFT of the nulls' mask, the energy at a
    trial CFO e is a constant plus 2 Re Σ c[n] w[n] exp(−j2πen/N) over n > 0. A grid over ±½ starts
    Newton's method. NaN if that finds no minimum.
    """
    from scipy import fft

    size = waveform.fft_size
    if reject_dc:
        _check_dc(len(waveform.prefixes(frames.shape[-1])))
    # Any sum of symbols has the same nulls, so taking out their mean removes DC with no floor.
    chunks = padded_spectra(frames, waveform, (2,) if reject_dc else ())
    spectrum = np.concatenate([power(part).sum(axis=(1, 2), dtype=float) for part in chunks])
    terms = fft.ifft(spectrum)[:, :size] * fft.fft(~waveform.loaded)
    rate = 2 * np.pi * np.arange(size) / size

    cfo = _GRID[(terms @ np.exp(-1j * np.outer(rate, _GRID))).real.argmin(axis=1)]
    for _ in range(_NEWTON_STEPS):
        turned = terms * phasor(-cfo / size, size, complex)
        slope, curvature = turned.imag @ rate, -turned.real @ rate**2
        step = np.clip(slope / np.abs(curvature), -_GRID_STEP, _GRID_STEP)
        cfo = cfo - step
    return np.where((curvature > 0) & (np.abs(step) < 1e-3), cfo, np.nan)
