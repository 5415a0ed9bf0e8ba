"""A batch of trials through a radio, or through the captures of an earlier run."""

import secrets
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Any

import numpy as np

from ...drivers import Radio, Rf, Tuning
from ...waveforms.errors import InputError
from ..trials import Trials
from .acquisition import RefusedError, find_header
from .air import Air
from .burst import Burst, capacity
from .cable import Cable
from .delivery import Capture, Delivery
from .levels import CLIPPING, clips, decibels, level_dbfs, spectrum
from .receiver import receive
from .settings import LinkSettings
from .slots import Slots
from .transceiver import Exchange, Transceiver, tag_sequence
from .tuning import PATHS, Band, oversample_of

# The tag is long enough to tell this many TX channels apart.
_MOST_CHANNELS = 8


class Link:
    """Carries batches through one radio, which is silent between them."""

    def __init__(self, radio: Radio) -> None:
        self.radio = radio
        self._transceiver = Transceiver(radio)

    def check(self, trials: Trials, rf: Rf, settings: LinkSettings) -> None:
        """Refuse what the radio cannot do. Sends nothing."""
        self._plan(trials, rf, settings)

    def carry(
        self,
        trials: Trials,
        rf: Rf,
        settings: LinkSettings,
        seed: np.random.SeedSequence,
        fresh_tags: bool,
    ) -> Delivery:
        """Send a batch and receive it. Raises `RadioError` if no capture can be trusted.

        On a mock the result follows from `seed`. Hardware needs `fresh_tags`, so that a buffer
        left from an earlier run with the same seed is known to be stale.
        """
        slots, band = self._plan(trials, rf, settings)
        number = secrets.randbits(64) if fresh_tags else int(seed.generate_state(1, np.uint64)[0])
        tags = tag_sequence(number)
        parts = slots.parts()
        self.radio.reseed(seed)
        try:
            exchanges = [
                self._transceiver.exchange(
                    slots.payload(part),
                    band,
                    tags,
                    retakes=settings.retakes,
                    detuning=slots.detuning(part) * band.rate,
                )
                for part in parts
            ]
        finally:
            self.radio.silence()
        shared = _batch_notes(trials, settings) | {"radio": self.radio.describe()}
        captures = [_capture(*pair, shared) for pair in zip(parts, exchanges, strict=True)]
        return _deliver(slots, parts, exchanges, captures)

    def _plan(self, trials: Trials, rf: Rf, settings: LinkSettings) -> tuple[Slots, Band]:
        radio, antennas = self.radio, trials.frames.shape[1]
        channels = max(1, min(antennas, radio.tx_channels, radio.rx_channels, _MOST_CHANNELS))
        slots = _lay_out(trials, settings, channels, oversample_of(radio.resolve(rf)))
        streams = slots.slots.shape[1]
        for need, have, what in (
            (streams, min(radio.tx_channels, _MOST_CHANNELS), "TX channel for each stream"),
            (slots.rx_channels, radio.rx_channels, "RX channel for each of channel.antennas"),
        ):
            if need > have > 0:
                raise InputError(
                    f"over the air the radio needs one {what}, which makes {need}, but it has "
                    f"{have}. Use fewer, a radio with more (such as sim:channels={need}), or "
                    "link.mode: cable."
                )
        return slots, Band.plan(radio, rf, streams, slots.rx_channels, PATHS[settings.mode])


def rescore(trials: Trials, settings: LinkSettings, captures: Sequence[Capture]) -> Delivery:
    """What `Link.carry` gave for `trials`, from its captures."""
    mismatch = InputError(
        "the captures do not hold these trials, or are damaged. Replay a run with its own "
        "waveform, channel, link, seed and number of trials."
    )
    batch = _batch_notes(trials, settings)
    if not captures or any(at.notes[key] != batch[key] for at in captures for key in batch):
        raise mismatch
    notes = captures[0].notes
    slots = _lay_out(trials, settings, notes["tuning"]["tx_channels"], notes["oversample"])
    parts = [range(*capture.notes["slots"]) for capture in captures]
    if [slot for part in parts for slot in part] != list(range(len(slots.slots))):
        raise InputError("some of a batch's captures are missing. Replay a complete run folder.")
    try:
        exchanges = [_reopen(slots, *pair) for pair in zip(parts, captures, strict=True)]
    except RefusedError:
        raise mismatch from None
    return _deliver(slots, parts, exchanges, captures)


def _lay_out(trials: Trials, settings: LinkSettings, channels: int, oversample: int) -> Slots:
    if settings.mode == "air":
        return Air(trials, settings.cfo_by, capacity(oversample))
    return Cable(trials, channels, capacity(oversample))


def _batch_notes(trials: Trials, settings: LinkSettings) -> dict[str, Any]:
    return {"mode": settings.mode, "cfo_by": settings.cfo_by, "frames": list(trials.frames.shape)}


def _capture(part: range, exchange: Exchange, shared: Mapping[str, Any]) -> Capture:
    band = exchange.band
    notes = {
        **shared,
        "slots": [part.start, part.stop],
        "period": exchange.burst.period,
        "tag": exchange.burst.tag,
        "tuning": asdict(band.tuning),
        "oversample": band.oversample,
        "placement": band.placement,
        "detuning_hz": exchange.detuning,
        "retakes": exchange.retakes,
    }
    return Capture(exchange.capture, band.tuning.sample_rate, band.carriers[1], notes)


def _reopen(slots: Slots, part: range, capture: Capture) -> Exchange:
    notes = capture.notes
    burst = Burst(slots.payload(part), notes["period"], notes["tag"])
    band = Band(
        Tuning(**notes["tuning"]), notes["oversample"], notes["placement"], PATHS[notes["mode"]]
    )
    header = find_header(capture.samples, burst, band.expected())
    reception = receive(capture.samples, burst, header, band.path.degree)
    return Exchange(burst, band, notes["detuning_hz"], capture.samples, reception, notes["retakes"])


def _deliver(
    slots: Slots, parts: Sequence[range], exchanges: Sequence[Exchange], captures: Sequence[Capture]
) -> Delivery:
    trials, sigma, warnings = slots.deliver(parts, exchanges)
    if any(clips(capture.samples) for capture in captures):
        warnings.append(CLIPPING)
    first, notes = exchanges[0], captures[0].notes
    read_back = {key: value for key, value in notes["tuning"].items() if value is not None}
    return Delivery(
        trials=trials,
        reference_sigma=sigma,
        bursts=[_figures(exchange) for exchange in exchanges],
        retakes=dict(sum((Counter(exchange.retakes) for exchange in exchanges), Counter())),
        settings=notes["radio"] | read_back | {k: notes[k] for k in ("oversample", "placement")},
        spectrum=spectrum(first.capture, first.band.tuning.sample_rate),
        warnings=warnings,
        captures=captures,
    )


def _figures(exchange: Exchange) -> dict[str, float]:
    band, lock = exchange.band, exchange.reception.lock
    return {
        "offset_hz": band.offset(lock),
        "offset_ppm": 1e6 * band.offset(lock) / band.carriers[0],
        "clock_ppm": 1e6 * band.clock_error(lock),
        "snr_db": decibels(exchange.reception.snr),
        "level_dbfs": level_dbfs(exchange.capture),
    }
