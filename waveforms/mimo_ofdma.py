from .base import Waveform


class MimoOfdma(Waveform):
    pass
