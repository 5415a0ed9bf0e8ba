from .base import Waveform


class Wifi(Waveform):
    pass
