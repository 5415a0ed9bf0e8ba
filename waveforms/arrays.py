"""Array types, and the few array operations that every package needs."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

# Shapes and element types are given in docstrings: numpy's stubs cannot follow them anyway.
Array = NDArray[Any]


def complex_noise(rng: np.random.Generator, shape: tuple[int, ...]) -> Array:
    """Circular Gaussian samples of unit variance, complex64."""
    parts = rng.standard_normal((*shape, 2), dtype=np.float32)
    parts *= np.float32(math.sqrt(0.5))
    return parts.view(np.complex64)[..., 0]


def phasor(frequency: ArrayLike, length: int, dtype: type = np.complex64) -> Array:
    """exp(j2π·frequency·n) for n < length, shape (*frequency.shape, length).

    `frequency` is in cycles per sample. The product of a coarse and a fine table needs about
    2√length exponentials in place of `length`, and its error does not grow with n.
    """
    stride = math.isqrt(length) + 1
    steps = np.concatenate([np.arange(0, length, stride), np.arange(stride)])
    turns = np.asarray(frequency, dtype=float)[..., None] * steps
    both: Array = np.empty(turns.shape, dtype)
    # Whole turns are taken off first, so that single precision is enough for what remains.
    angle = (2 * np.pi * wrap(turns)).astype(both.real.dtype)
    both.real, both.imag = np.cos(angle), np.sin(angle)
    table = both[..., :-stride, None] * both[..., None, -stride:]
    return table.reshape(*turns.shape[:-1], table.shape[-2] * stride)[..., :length]


def power(samples: Array) -> Array:
    """Squared modulus, element by element."""
    return samples.real**2 + samples.imag**2


def wrap(value: Array, modulus: float = 1.0) -> Array:
    """`value` brought into ±modulus/2."""
    return value - modulus * np.round(value / modulus)


def chunks(trials: int, size_each: int, budget: int = 1 << 20) -> list[slice]:
    """Slices of a batch whose work arrays, of `size_each` a trial, stay within `budget`.

    The default budget counts elements. A slice holds at least one trial.
    """
    step = max(1, budget // size_each)
    return [slice(first, first + step) for first in range(0, trials, step)]
