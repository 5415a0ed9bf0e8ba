"""What the link's two modes share: a batch as slots, and the slots' places in bursts."""

from abc import ABC, abstractmethod
from collections.abc import Sequence

import numpy as np

from ...waveforms.arrays import Array
from ..trials import Trials
from .burst import HEADER
from .transceiver import Exchange


class Slots(ABC):
    """A batch laid out as `slots`, (slots, TX channels, samples), which are sent in turn."""

    trials: Trials
    slots: Array
    rx_channels: int
    #: The samples of one burst's payload, unless a single slot is longer.
    capacity: int

    def parts(self) -> list[range]:
        """The slots of each burst: as few bursts as will do, about equally long."""
        count, _, length = self.slots.shape
        fit = max(1, self.capacity // length)
        per_trial = count // len(self.trials)
        # A trial's slots stay in one burst if they can.
        unit = per_trial if per_trial <= fit else 1
        bursts = -(-count // (fit // unit * unit))
        edges = [unit * (count // unit * index // bursts) for index in range(bursts + 1)]
        return list(map(range, edges, edges[1:]))

    def payload(self, part: range) -> Array:
        """(TX channels, samples) of one burst."""
        slots = self.slots[part.start : part.stop]
        return slots.transpose(1, 0, 2).reshape(slots.shape[1], -1)

    def cut(self, samples: Array, part: range, lead: int = 0) -> Array:
        """The slots in a received period, (slots, channels, samples), each `lead` samples early."""
        length = self.slots.shape[-1]
        payload = samples[:, HEADER - lead :][:, : len(part) * length]
        return payload.reshape(len(samples), len(part), length).transpose(1, 0, 2)

    def reference(
        self, parts: Sequence[range], exchanges: Sequence[Exchange]
    ) -> tuple[Array, Array]:
        """The frequency left in each slot and its standard deviation, in cycles per sample."""
        change, sigma = [], []
        for part, exchange in zip(parts, exchanges, strict=True):
            middles = HEADER + self.slots.shape[-1] * (np.arange(len(part)) + 0.5)
            change.append(exchange.reception.reference.change(middles))
            sigma.append(exchange.reception.reference.sigma(middles))
        return np.concatenate(change), np.concatenate(sigma)

    def detuning(self, part: range) -> float:
        """How far to move the TX oscillator for one burst, in cycles per sample."""
        return 0.0

    @abstractmethod
    def deliver(
        self, parts: Sequence[range], exchanges: Sequence[Exchange]
    ) -> tuple[Trials, Array, list[str]]:
        """The batch as it arrived, the sigma of its truth in subcarrier spacings, and warnings."""
