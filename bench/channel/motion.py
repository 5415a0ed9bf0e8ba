from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ...waveforms import Waveform
from ...waveforms.settings import Settings
from ..trials import Trials

if TYPE_CHECKING:
    from .model import Channel


class Motion(Settings):
    def check(self, channel: Channel, waveform: Waveform) -> None:
        raise NotImplementedError

    def draw(
        self, channel: Channel, waveform: Waveform, rng: np.random.Generator, count: int
    ) -> Trials:
        raise NotImplementedError
