"""Finds OFDMA uplink frames, in bursts or in a continuous signal, and each user's offset.

The usual cyclic-prefix correlation is of no use here: users whose offsets differ by half a spacing
cancel in it. `candidates` proposes starts from all of the combs' lags, `timing` moves each to
where the array model fits best, and `users` estimates the offsets of those who are there.
"""

import warnings
from collections.abc import Iterator

import numpy as np

from .....drivers.recordings.base import Recording
from .....waveforms import CfolabWarning, InputError, Ofdma
from .....waveforms.arrays import Array
from ..base import Choice, Found, register_finder
from .candidates import best_tiling, propose
from .timing import Piece, Placed, check_timing, place
from .users import measure_users

_PIECE_SAMPLES = 1 << 17
# Symbols to a frame of a continuous signal: the first of these that the estimator takes.
_BLOCKS = (16, 64, 256)
# The same for what the blocks leave over, and for bursts shorter than a block.
_REMNANTS = (1, 2, 4, 8)


@register_finder("ofdma")
def find_ofdma(recording: Recording, waveform: Ofdma, choice: Choice) -> Iterator[Found]:
    shapes = _frame_shapes(recording, waveform, choice)
    longest = max(shape.frame_length for shape in shapes)
    size = max(_PIECE_SAMPLES // recording.antennas, 6 * longest)
    # Neighbouring frames may seem to overlap by this much, since their paths differ.
    slack = waveform.cp + waveform.fft_size // 16
    origin = 0
    while True:
        samples = recording.read(origin, size)
        last = origin + size >= recording.length
        # A frame beyond the horizon may be cut short; the next piece sees it whole.
        horizon = size if last else size - 2 * longest
        piece = Piece(samples, margin=longest + 3 * (waveform.fft_size + waveform.cp))
        with np.errstate(all="ignore"), warnings.catch_warnings():
            # The notes say which user is out of range; an absent one only seems to be.
            warnings.filterwarnings("ignore", "a user's offset was found at", CfolabWarning)
            placed = [place(piece, each, propose(piece, each)) for each in shapes]
            chosen = [each for each in _choose(placed, slack, horizon) if len(each.start)]
            findings = [measure_users(piece, each, choice) for each in chosen]
        if findings and len((found := _merged(findings, origin)).start):
            yield found
        if last:
            return
        ends = [each.start.max() + each.shape.frame_length for each in chosen]
        origin += int(max([horizon, *ends])) - slack


def _frame_shapes(recording: Recording, waveform: Ofdma, choice: Choice) -> list[Ofdma]:
    """The frames to look for. Without `symbols`, these are long blocks and the shortest frames."""

    def refusal(shape: Ofdma) -> InputError | None:
        try:
            choice.prepare(shape, recording.antennas)
            check_timing(shape, recording.antennas)
        except InputError as error:
            return error
        return None

    wanted = [[waveform]]
    if "symbols" not in waveform.model_fields_set and choice.options.get("sent") is None:
        whole = max(2, recording.length // waveform.frame_length - 1)
        rows = (min(whole, _BLOCKS[0]), *_BLOCKS), _REMNANTS
        wanted = [[waveform.model_copy(update={"symbols": n}) for n in row] for row in rows]
    firsts = [next((shape for shape in row if not refusal(shape)), None) for row in wanted]
    shapes = list({shape.symbols: shape for shape in firsts if shape}.values())
    if not shapes and (error := refusal(wanted[0][-1])):
        raise error
    return shapes


def _choose(placed: list[Placed], slack: int, horizon: int) -> list[Placed]:
    """Of each shape, the frames before `horizon` in the most likely set that does not overlap."""
    starts = np.concatenate([each.start for each in placed])
    ends = np.concatenate([each.start + each.shape.frame_length - slack for each in placed])
    kept = best_tiling(starts, ends, np.concatenate([each.score for each in placed]))
    masks = np.split(kept & (starts < horizon), np.cumsum([len(each.start) for each in placed]))
    return [each[mask] for each, mask in zip(placed, masks, strict=False)]


def _merged(findings: list[Found], origin: int) -> Found:
    def joined(field: str) -> Array:
        return np.concatenate([getattr(found, field) for found in findings])

    order = np.argsort(joined("start"))
    return Found(
        start=origin + np.maximum(joined("start")[order], 0),
        cfo=joined("cfo")[order],
        snr_db=joined("snr_db")[order],
        weight=joined("weight")[order],
        modulus=None,
        notes=tuple(note for found in findings for note in found.notes),
    )
