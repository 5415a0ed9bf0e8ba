"""Known samples for the tests of the recording readers, and their bytes in any SigMF type."""

import re

import numpy as np

from cfolab.drivers.recordings import open_recording

SIGMF_TYPES = ["ci8", "cu8"] + [
    f"c{number}_{order}"
    for number in ("f32", "f64", "i32", "u32", "i16", "u16")
    for order in ("le", "be")
]


def noise(antennas=1, length=3000, level=0.15, seed=0):
    """(antennas, length) on a grid of 1/128, which every sample type holds exactly."""
    parts = level * np.random.default_rng(seed).standard_normal((antennas, length, 2))
    return np.clip(np.rint(128 * parts), -128, 127) / 128 @ [1, 1j]


def encode(samples, datatype):
    """Interleaved as the SigMF standard lays down: by sample, then channel, then I and Q."""
    kind, bits, order = re.fullmatch(r"c([fiu])(\d+)(?:_([lb])e)?", datatype).groups()
    parts = np.stack([samples.real.T, samples.imag.T], axis=-1)
    if kind != "f":
        half = 2 ** (int(bits) - 1)
        parts = np.clip(np.rint(parts * half), -half, half - 1) + half * (kind == "u")
    return parts.astype(f"{'>' if order == 'b' else '<'}{kind}{int(bits) // 8}").tobytes()


def read_all(path, **flags):
    recording = open_recording(path, **flags)
    return recording.read(0, recording.length)
