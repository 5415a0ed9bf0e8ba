"""Yang et al. 2018: the banded-covariance estimators and their five baselines.

All seek the CFO that leaves the carriers' powers most even, and differ only in their `LagCost`.
The baselines follow that paper's descriptions, not their own articles.
"""

import warnings
from collections.abc import Callable
from functools import partial

import numpy as np

from ....waveforms import CfolabWarning, InputError, Ofdm
from ....waveforms.arrays import Array
from ....waveforms.units import Count
from ...bounds.ofdm import constant_modulus_crlb
from ..base import Setup, register_estimator
from .common import padded_spectra, require_two_symbols, symbols_promised
from .lag_costs import LagCost
from .scores import bit_error_rates

# Below this contrast, fading decides on which side of the cost's sinusoid the truth lies.
_LEAST_CONTRAST = 0.02
# Two streams of 64QAM have 0.18; four of 16QAM, which are close to Gaussian, have 0.09.
_FAIR_CONTRAST = 0.12
_WITHOUT_SYMBOL_PAIRS = {"banded_fitting": "banded", "cov_fitting": "cov", "pde_t": "pde_f"}


def _cost(name: str, waveform: Ofdm, taps: int | None) -> LagCost:
    size = waveform.fft_size
    lag = np.arange(size)
    taps = taps or max(1, min(*waveform.cp, size // 4))
    outside = ((lag >= taps) & (lag <= size - taps)).astype(float)
    return {
        "banded": LagCost(outside, cross=True),
        "banded_fitting": LagCost(outside, 1 - outside, cross=True),
        "cov": LagCost(outside),
        "cov_fitting": LagCost(outside, 1 - outside),
        "kurtosis": LagCost(np.ones(size)),
        "pde_f": LagCost(np.sin(np.pi * lag / size) ** 2),
        "pde_t": LagCost(change=np.ones(size)),
    }[name]


def _check_symbols(name: str, symbols: int | None) -> None:
    if name in _WITHOUT_SYMBOL_PAIRS:
        require_two_symbols(symbols, name, _WITHOUT_SYMBOL_PAIRS[name])


def _check(name: str, setup: Setup) -> None:
    waveform: Ofdm = setup.waveform
    taps = setup.options.get("taps")
    _check_symbols(name, symbols_promised(setup))
    if name in ("banded", "cov") and taps and 2 * taps > waveform.fft_size:
        raise InputError(
            f"{taps} taps leave {name} no lag outside the band. "
            f"Give at most {waveform.fft_size // 2}, or use {name}_fitting.",
            ("taps",),
        )
    contrast = _cost(name, waveform, taps).contrast(waveform)
    if contrast >= _FAIR_CONTRAST:
        return
    cause = (
        f"{name} needs carriers of nearly even power, unlike {waveform.streams} stream(s) of "
        f"{waveform.constellation} on {waveform.loaded.sum()} of {waveform.fft_size} carriers"
    )
    instead = waveform.default_estimator
    remedy = "Add a prefix and use cp_weighted." if instead == "banded" else f"Use {instead}."
    if contrast < _LEAST_CONTRAST:
        raise InputError(f"{cause}: it could settle half a subcarrier off. {remedy}")
    warnings.warn(f"{cause}: expect large errors. {remedy}", CfolabWarning, stacklevel=2)


def _minimise(
    name: str, frames: Array, waveform: Ofdm, reject_dc: bool, taps: int | None = None
) -> Array:
    _check_symbols(name, len(waveform.prefixes(frames.shape[-1])))
    cost = _cost(name, waveform, taps)
    chunks = padded_spectra(frames, waveform, (2, 3) if reject_dc else ())
    return np.concatenate([cost.minimiser(spectra) for spectra in chunks])


def _register(
    name: str, source: str, known: tuple[str, ...] = ()
) -> Callable[[Callable[..., Array]], Callable[..., Array]]:
    return register_estimator(
        name,
        waveforms="ofdm",
        source=f"Yang et al. 2018, {source}",
        cfo_range=0.5,
        wraps=True,
        check=partial(_check, name),
        bound=constant_modulus_crlb,
        scores=bit_error_rates,
        known=known,
    )


@_register("banded", "(13)", known=("taps",))
def banded(
    frames: Array, waveform: Ofdm, *, taps: Count | None = None, reject_dc: bool = False
) -> Array:
    """Least correlation beyond the channel's length, over all pairs of antennas.

    taps: the channel's length L; lags L to N − L count. Default: the prefix's, at most N/4.
    """
    return _minimise("banded", frames, waveform, reject_dc, taps)


@_register("banded_fitting", "(17)", known=("taps",))
def banded_fitting(
    frames: Array, waveform: Ofdm, *, taps: Count | None = None, reject_dc: bool = False
) -> Array:
    """As banded, and least change from symbol to symbol within the band: for long channels."""
    return _minimise("banded_fitting", frames, waveform, reject_dc, taps)


@_register("cov", "baseline Cov", known=("taps",))
def cov(
    frames: Array, waveform: Ofdm, *, taps: Count | None = None, reject_dc: bool = False
) -> Array:
    """As banded, on each antenna's own correlation only."""
    return _minimise("cov", frames, waveform, reject_dc, taps)


@_register("cov_fitting", "baseline Cov-fitting", known=("taps",))
def cov_fitting(
    frames: Array, waveform: Ofdm, *, taps: Count | None = None, reject_dc: bool = False
) -> Array:
    """As banded_fitting, on each antenna's own correlation only."""
    return _minimise("cov_fitting", frames, waveform, reject_dc, taps)


@_register("kurtosis", "baseline Kurtosis")
def kurtosis(frames: Array, waveform: Ofdm, *, reject_dc: bool = False) -> Array:
    """Least sum of the carriers' fourth powers."""
    return _minimise("kurtosis", frames, waveform, reject_dc)


@_register("pde_f", "baseline PDE-F")
def pde_f(frames: Array, waveform: Ofdm, *, reject_dc: bool = False) -> Array:
    """Least power difference between neighbouring carriers."""
    return _minimise("pde_f", frames, waveform, reject_dc)


@_register("pde_t", "baseline PDE-T")
def pde_t(frames: Array, waveform: Ofdm, *, reject_dc: bool = False) -> Array:
    """Least power difference on each carrier between neighbouring symbols."""
    return _minimise("pde_t", frames, waveform, reject_dc)
