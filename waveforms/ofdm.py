from .base import Waveform


class Ofdm(Waveform):
    pass
