"""The signal of a virtual Pluto: what its settings and buffers send, and what it then receives."""

import errno
from collections import deque
from dataclasses import dataclass, field
from functools import cached_property
from itertools import takewhile
from typing import Any

import numpy as np

from ...waveforms.arrays import Array
from ..base import Tuning
from ..sim import SimProfile, SimRadio
from .attributes import refusal
from .chip import ADC, DAC, Chip

MAX_BLOCK_BYTES = 16 << 20
_TONE_PERIOD = 1 << 14


@dataclass(frozen=True, eq=False)
class Emission:
    """What a transmitter does at one moment. `dac` is one period, (channels, samples)."""

    dac: Array
    gains_db: Array
    carrier: float
    rate: float


@dataclass(frozen=True)
class _Scene:
    """All that decides a received block. With `digital`, the RF parts are bypassed."""

    emission: Emission | None
    digital: bool
    gains_db: tuple[float, ...]
    carrier: float
    rate: float
    bandwidth: float


@dataclass
class Buffer:
    """An open buffer. `lanes` numbers its I and Q streams: 0 is I0, 1 is Q0, 2 is I1, 3 is Q1."""

    samples: int
    lanes: list[int]
    cyclic: bool
    # Receiving: what each kernel block holds, and the samples already made for the first of them.
    scenes: deque[_Scene] = field(default_factory=deque)
    blocks: deque[bytes] = field(default_factory=deque)
    # Sending: (channels, samples).
    pushed: Array | None = None

    @property
    def size(self) -> int:
        """A block's length in bytes."""
        return 2 * len(self.lanes) * self.samples


class Transceiver:
    """A chip with its buffers. Its receiver hears `source`, which is at first itself."""

    def __init__(self, channels: int, profile: SimProfile) -> None:
        self.chip = Chip(channels)
        self.source = self
        self.kernel_blocks = {DAC: 4, ADC: 4}
        self._buffers: dict[str, Buffer] = {}
        self._profile = profile.model_copy(update={"channels": max(channels, profile.channels)})
        self._sim = SimRadio(self._profile)
        self._simulated: tuple[_Scene, list[int]] | None = None

    def warm_up(self) -> None:
        """The first capture imports much of scipy. On a busy machine a client would time out."""
        self._receive(self._scene(), [0, 1], 16)

    @cached_property
    def emission(self) -> Emission:
        """It stays the same object until `changed`, so that the simulation need not be redone."""
        chip, buffer = self.chip, self._buffers.get(DAC)
        if buffer is None:
            dac = self._tones()
        else:
            dac = np.zeros((chip.channels, 1)) if buffer.pushed is None else buffer.pushed
        gains = np.array([gain.value for gain in chip.gain["tx"]])
        return Emission(dac, gains, chip.carrier["tx"].value, chip.rate.value)

    def changed(self) -> None:
        vars(self).pop("emission", None)

    def open(self, device: str, samples: int, mask: int, cyclic: bool) -> Buffer:
        lanes = [lane for lane in range(2 * self.chip.channels) if mask >> lane & 1]
        if device not in self.kernel_blocks or samples < 1 or not lanes or mask >> lanes[-1] != 1:
            raise refusal()
        if device in self._buffers:
            raise refusal(errno.EBUSY)
        buffer = Buffer(samples, lanes, cyclic)
        if buffer.size > MAX_BLOCK_BYTES:
            raise refusal(errno.ENOMEM)
        self._buffers[device] = buffer
        if device == ADC:
            # The kernel fills all its blocks at once, so they are old by the time they are read.
            buffer.scenes.extend([self._scene()] * self.kernel_blocks[ADC])
        else:
            self.changed()
        return buffer

    def close(self, device: str) -> None:
        del self._buffers[device]
        if device == DAC:
            for tone in self.chip.tones:
                tone.raw.value = 1
            self.changed()

    def push(self, buffer: Buffer, data: bytes) -> None:
        """Repeat a block. That of a buffer which is not cyclic repeats until the next comes."""
        counts = np.frombuffer(data, "<i2").reshape(-1, len(buffer.lanes))
        parts = np.zeros((len(counts), 2 * self.chip.channels), np.float32)
        parts[:, buffer.lanes] = (counts >> 4) / np.float32(2048)
        buffer.pushed = parts.view(np.complex64).T
        self.changed()

    def pull(self, buffer: Buffer) -> bytes:
        """The oldest block. Blocks join as far as the kernel's queue reaches, and no further."""
        if not buffer.blocks:
            scene = buffer.scenes[0]
            alike = len(list(takewhile(lambda other: other == scene, buffer.scenes)))
            joined = min(alike, MAX_BLOCK_BYTES // buffer.size)
            data = self._receive(scene, buffer.lanes, joined * buffer.samples)
            buffer.blocks.extend(block.tobytes() for block in np.split(data, joined))
        buffer.scenes.popleft()
        buffer.scenes.append(self._scene())
        if len(buffer.blocks) == 1:
            self.chip.adc_registers.flag_overflow()
        return buffer.blocks.popleft()

    def _tones(self) -> Array:
        lanes = np.zeros((2 * self.chip.channels, _TONE_PERIOD))
        for number, tone in enumerate(self.chip.tones):
            if size := tone.raw.value * tone.scale.value:
                cycles = round(tone.frequency.value / self.chip.rate.value * _TONE_PERIOD)
                turns = cycles * np.arange(_TONE_PERIOD) / _TONE_PERIOD + tone.phase.value / 360e3
                lanes[number // 2] += size * np.sin(2 * np.pi * turns)
        np.clip(lanes, -1, 1, out=lanes)
        return lanes[0::2] + 1j * lanes[1::2]

    def _scene(self) -> _Scene:
        chip, source = self.chip, self.source
        digital = chip.loopback.value == 1
        emission = self.emission if digital else source.emission
        off = source.chip.powered_down["tx"].value or chip.powered_down["rx"].value
        # The simulated pair has one rate, so another radio is heard only at the same.
        heard = digital or (not off and emission.rate == chip.rate.value)
        gains = tuple(
            gain.value if mode.read() == "manual" else self._profile.rx_gain_db
            for gain, mode in zip(chip.gain["rx"], chip.gain_mode, strict=True)
        )
        settings = chip.carrier["rx"].value, chip.rate.value, chip.bandwidth["rx"].value
        return _Scene(emission if heard else None, digital, gains, *settings)

    def _receive(self, scene: _Scene, lanes: list[int], count: int) -> Array:
        """(count, lanes) in ADC counts."""
        if scene.digital and scene.emission:
            samples = scene.emission.dac.take(np.arange(count), axis=1, mode="wrap")
        else:
            gains = np.array(scene.gains_db[: lanes[-1] // 2 + 1])
            loudest = gains[np.array(lanes) // 2].max()
            if self._simulated != (scene, lanes):
                self._simulate(scene, len(gains), loudest)
                self._simulated = scene, lanes
            samples = self._sim.receive(count) * _amplitudes(np.minimum(gains - loudest, 0))
        parts = np.ascontiguousarray(samples.T, np.complex64).view(np.float32)[:, lanes]
        return np.clip(np.rint(2048 * parts), -2048, 2047).astype("<i2")

    def _simulate(self, scene: _Scene, receivers: int, rx_gain_db: float) -> None:
        sending: dict[str, Any] = {}
        if emission := scene.emission:
            # A cable joins each channel to its namesake only.
            senders = self._profile.channels if self._profile.paths else receivers
            gains = emission.gains_db[:senders]
            sending = {"tx_channels": len(gains), "tx_carrier": emission.carrier}
            sending["tx_gain_db"] = gains.max()
        self._sim.configure(
            Tuning(
                sample_rate=scene.rate,
                rx_carrier=scene.carrier,
                rx_gain_db=rx_gain_db,
                bandwidth=scene.bandwidth,
                rx_channels=receivers,
                **sending,
            )
        )
        if emission:
            self._sim.transmit(emission.dac[:senders] * _amplitudes(gains - gains.max()))


def _amplitudes(gains_db: Array) -> Array:
    return (10 ** (gains_db / 20)).astype(np.float32)[:, None]
