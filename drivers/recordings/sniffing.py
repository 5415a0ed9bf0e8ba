"""What a file's bytes are, whatever its name says."""

import codecs
import re
import warnings

import numpy as np

from ...waveforms.arrays import Array
from ...waveforms.errors import CfolabWarning, InputError
from .datatypes import DATATYPES, Component, datatype_name

HEAD_BYTES = 4096
BLOCK_BYTES = 256

NUMPY, MATLAB, HDF5, WAV = "a NumPy file", "a MATLAB file", "an HDF5 file", "a WAV file"
ZIP, GZIP, XZ, TAR, TEXT = "a zip archive", "a gzip file", "an xz file", "a tar archive", "text"
_SIGNATURES = {
    NUMPY: rb"\x93NUMPY",
    MATLAB: rb"MATLAB \d\.\d MAT-file",
    HDF5: rb"\x89HDF\r\n",
    WAV: rb"(RIFF|RIFX|RF64|BW64)....WAVE",
    ZIP: rb"PK\x03\x04.\x00",
    GZIP: rb"\x1f\x8b\x08[\x00\x08]....[\x00\x02\x04][\x00\x03\x0b\xff]",
    XZ: rb"\xfd7zXZ\x00",
    TAR: rb".{257}ustar",
    "a PNG image": rb"\x89PNG\r\n",
    "a JPEG image": rb"\xff\xd8\xff...(JFIF|Exif)",
    "a PDF document": rb"%PDF-\d",
    "a program": rb"\x7fELF[\x01\x02]",
    "a spreadsheet or other Office document": rb"\xd0\xcf\x11\xe0\xa1\xb1",
    "a Git LFS pointer": rb"version https://git-lfs",
}
# By how many bits per byte another type must fit better, for a warning and for a refusal.
_DOUBTFUL, _PLAIN = 0.25, 1.0


def container(head: bytes) -> str | None:
    """What a file that starts with `head` is, if it is anything but raw samples."""
    for kind, signature in _SIGNATURES.items():
        if re.match(signature, head, re.DOTALL):
            return kind
    text = head.decode(text_encoding(head), "replace")
    plain = len(re.findall(r"[\t\r\n -~]", text))
    # Quiet unsigned bytes are printable too, but hold no digits or spaces.
    wordy = len(re.findall(r"[\d\s]", text, re.ASCII))
    control = re.search(r"[\x00-\x08\x0e-\x19\x7f]", text)
    return TEXT if not control and plain > 0.8 * len(text) and wordy > 0.05 * len(text) else None


def text_encoding(head: bytes) -> str:
    """By the byte-order mark, or else by where the zero bytes of ASCII characters fall."""
    if head.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    return {0: "utf-16-be", 1: "utf-16-le"}.get(head[:2].find(0), "utf-8-sig")


def likeliest_datatype(probe: bytes) -> str | None:
    """The type that `probe` clearly is, if any."""
    costs = _costs(probe)
    best = min(costs, key=costs.__getitem__)
    return best if costs[best] < 8 - _DOUBTFUL else None


def check_datatype(probe: bytes, component: Component, name: str) -> None:
    """Refuse bytes that are plainly of another type, and warn of those that may be."""
    declared = datatype_name(component)
    costs = _costs(probe)
    absurd = component.kind == "f" and _absurd(_values(probe, component))
    if component.kind == "f" and not absurd:
        # Sane floats are no accident, however well their few mantissa bits suit an integer type.
        costs = {key: cost for key, cost in costs.items() if key.startswith("cf")}
    best = min(costs, key=costs.__getitem__)
    margin = costs[declared] - costs[best]
    remedy = f"Give --format {best}." if margin > 0 else "Give their type with --format."
    if absurd or margin > _PLAIN:
        raise InputError(f"the bytes of {name} are plainly not {declared} samples. {remedy}")
    if margin > _DOUBTFUL:
        message = f"{name} is read as {declared}, but looks more like {best}. Check --format."
        warnings.warn(message, CfolabWarning, stacklevel=2)


def _values(probe: bytes, component: Component) -> Array:
    with np.errstate(invalid="ignore"):
        return np.frombuffer(probe, component, len(probe) // component.itemsize).astype(float)


def _absurd(values: Array) -> bool:
    """Whether floats have the wild exponents of bytes that were never floats."""
    sizes = np.abs(values[np.isfinite(values) & (values != 0)])
    return len(sizes) >= 16 and bool(np.mean(sizes > 1e15) > 0.02 or np.mean(sizes < 1e-25) > 0.9)


def _costs(probe: bytes) -> dict[str, float]:
    """The bits per byte that describe `probe` as Gaussian samples of each type; 8 if none fewer.

    The right type needs the fewest: any other takes low-order bits for high-order ones.
    """
    size = len(probe) // BLOCK_BYTES * BLOCK_BYTES
    blocks = np.frombuffer(probe, np.uint8, size).reshape(-1, BLOCK_BYTES)
    # Silence tells nothing, and a few repeated levels fit some wrong type by chance.
    blocks = blocks[(blocks[:, 16:] != blocks[:, :-16]).any(axis=1)]
    if len(blocks) < 4 or len(np.unique(blocks.view(np.uint16))) < 16:
        return dict.fromkeys(DATATYPES, 8.0)
    return {name: _cost(blocks.view(component)) for name, component in DATATYPES.items()}


def _cost(blocks: Array) -> float:
    with np.errstate(all="ignore"):
        values = blocks.astype(float)
        # A converter's few bits may be left-justified in the word, or in a float's mantissa.
        used = int(np.bitwise_or.reduce(blocks.view(blocks.dtype.str.replace("f", "u")), axis=None))
        step = np.full(values.shape, float(used & -used))
        if blocks.dtype.kind == "f":
            if _absurd(values):
                return 8.0
            values[~np.isfinite(values)] = 0
            step = np.minimum(step * np.finfo(blocks.dtype).eps, 1) * np.abs(values) / np.sqrt(2)
        pairs = values.reshape(len(values), -1, 2)
        spread = np.sqrt(np.mean((pairs - pairs.mean(axis=1, keepdims=True)) ** 2, axis=(1, 2)))
        bits = np.log2(1 + np.sqrt(2 * np.pi * np.e) * spread[:, None] / step)[step > 0]
    return min(8.0, float(bits.mean()) / blocks.itemsize) if bits.size else 8.0
