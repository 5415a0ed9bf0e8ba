"""Amplify-and-forward relays between the source and the receiver (Hsieh 2011, section 4.1)."""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache
from typing import TYPE_CHECKING, Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from ...waveforms import Periodic, Waveform
from ...waveforms.arrays import Array, complex_noise, phasor, power
from ...waveforms.errors import InputError
from ...waveforms.settings import Settings
from ...waveforms.units import Count, Decibels, Index, NonNegative, OneOrMore, Positive
from ..bounds.relay import fisher_information, in_spacings, spectrum
from ..trials import Trials
from .multipath import Multipath, convolve
from .relay_network import Network, best_relay, descend, minimise
from .spread import Spread

if TYPE_CHECKING:
    from .model import Channel

# Within these the samples stay inside single precision.
HopGain = Annotated[Decibels, Field(ge=-120, le=120)]

# CRB_r is a mean over fading. This many channels give it to about 0.03 dB.
_FADING_DRAWS = (16, 512)


@dataclass(frozen=True)
class PowerAllocation:
    """Transmit powers, and what they give on average. Bounds are in squared subcarrier spacings.

    source, relays: the source's power and each relay's.
    snr_db: the end-to-end SNR, mean signal over mean noise power, (4.44) and (4.45).
    crb_r: the bound from the information averaged over fading, (4.21).
    crb_a: its closed-form approximation, (4.46).
    crb_w: the bound if the noise were white, (4.48).
    """

    source: float
    relays: tuple[float, ...]
    snr_db: float
    crb_r: float
    crb_a: float
    crb_w: float


class Relays(Settings):
    """Each hop fades by the channel's `multipath`, and every receiver adds noise of variance 1."""

    first_hop_db: OneOrMore[HopGain]
    """Mean gain from the source to each relay, which is that hop's SNR at a power of 1."""
    second_hop_db: OneOrMore[HopGain]
    """Mean gain from each relay to the destination, likewise."""
    count: Annotated[Count, Field(le=256)] | None = None
    """How many relays. Default: as many as the longest list."""
    first_hop_cfo: Spread = Spread(fixed=(0.0,))
    """The part of `cfo` that arises before each relay. The rest turns the forwarded noise too."""
    allocation: Literal["uniform", "ppaa_1", "ppaa_2", "best_relay"] = "uniform"
    """How the power is shared: equally, for the least CRB_w, for the least CRB_a, or by the closed
    form for the highest SNR."""
    total_power: Annotated[Positive, Field(ge=1e-6, le=1e6)] | None = None
    """Of the source and all relays together. Default: 1 for each."""
    powers: OneOrMore[NonNegative] | None = None
    """The source's power and then each relay's, in place of `allocation` and `total_power`."""
    iterations: Annotated[Index, Field(le=10_000)] | None = None
    """For PPAA: take just this many steps from the uniform allocation. Default: run to
    convergence, and also try each relay alone."""
    step: Positive = 100.0
    """For PPAA: the gradient's step size μ."""
    signal: Literal["relayed", "white"] = "relayed"
    """`relayed` sends the preamble through both hops. `white` delivers it undistorted at the
    power (4.8), as the paper's likelihood and bounds assume."""
    training: Annotated[Count, Field(le=1000)] = 2
    """Preamble lengths of noise alone that the destination hears first, for `noise: known`."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        for key, values in self._per_relay.items():
            if len(values) not in (1, self.relay_count):
                raise InputError(
                    f"has {len(values)} values, but there are {self.relay_count} relay(s). "
                    "Give one for all, or one for each.",
                    (key,),
                )
        if self.powers is None:
            return self
        if self.allocation != "uniform" or self.total_power:
            raise InputError("replaces `allocation` and `total_power`. Remove one.", ("powers",))
        if len(self.powers) != 1 + self.relay_count or not (
            self.powers[0] and any(self.powers[1:])
        ):
            raise InputError(
                f"give the source's power and then those of the {self.relay_count} relay(s). "
                "The source and at least one relay must transmit.",
                ("powers",),
            )
        return self

    @property
    def relay_count(self) -> int:
        return self.count or max(map(len, self._per_relay.values()))

    @property
    def _per_relay(self) -> dict[str, tuple[float, ...]]:
        return {
            "first_hop_db": self.first_hop_db,
            "second_hop_db": self.second_hop_db,
            "first_hop_cfo": self.first_hop_cfo.fixed or (0.0,),
        }

    def check(self, channel: Channel, waveform: Waveform) -> None:
        """Refuse a channel or waveform that the relay model does not cover."""
        if not isinstance(waveform, Periodic) or len(set(waveform.signs or ())) > 1:
            raise InputError(
                "relays carry a `periodic` waveform without `signs`. Use one, or remove `relays`.",
                ("relays",),
            )
        hops = "with relays the hops set signal and noise. Use `relays.first_hop_db` and "
        reasons = {
            "antennas": "every node of a relay network has one antenna. Remove it.",
            "timing": "the relay model takes the preamble's start as known. Remove it.",
            **dict.fromkeys(("snr_db", "snr_reference", "power_db"), hops + "`second_hop_db`."),
        }
        for key, reason in reasons.items():
            if getattr(channel, key) != type(channel).model_fields[key].default:
                raise InputError(reason, (key,))
        if channel.span > waveform.period:
            raise InputError(
                f"a hop spans {channel.span} samples, more than a period of {waveform.period}. "
                "Shorten it.",
                ("multipath",),
            )

    def draw(
        self, channel: Channel, waveform: Waveform, rng: np.random.Generator, count: int
    ) -> Trials:
        """(4.2) and (4.3), after the destination has dropped a prefix that covers both hops."""
        assert isinstance(waveform, Periodic)
        plan = allocate(self, channel.multipath, waveform)
        network = _network(self, channel.multipath, waveform)
        powers = np.array([plan.source, *plan.relays])
        relays, length, size = self.relay_count, waveform.frame_length, waveform.fft_size
        # The destination's gain brings the mean signal power to 1.
        floor = 1 / float(network.levels(powers)[0])
        sent = waveform.draw(rng, count)
        cfo = channel.cfo.draw(rng, count, 1)
        first_cfo = self.first_hop_cfo.draw(rng, count, relays)
        heard = plan.source * network.first_hop
        first = _draw_hops(channel.multipath, rng, count, heard)
        gains = floor * network.amplification(powers) * network.second_hop
        second = _draw_hops(channel.multipath, rng, count, gains)
        span = second.shape[-1]

        if self.signal == "white":
            taps = np.sqrt(power(second).sum(axis=-1) @ heard)[:, None].astype(complex)
        else:
            hops = np.fft.fft([first, second * phasor(-first_cfo / size, span)], 2 * span - 1)
            taps = np.fft.ifft(hops.prod(axis=0).sum(axis=1))
        response = np.fft.fft(taps, length)[:, :: waveform.repeats]
        period = np.fft.ifft(response * np.fft.fft(sent.samples[:, 0, 0, : waveform.period]))
        frames = np.tile(period.astype(np.complex64), waveform.repeats) * phasor(
            cfo[:, 0] / size, length
        )

        # Turning white noise changes nothing, so the second hop's offset can go into its taps.
        colouring = second * phasor((cfo - first_cfo) / size, span)
        frames += _draw_noise(colouring, floor, rng, length)
        autocorrelation = _autocorrelation(colouring, floor)
        noise_variance = autocorrelation[:, 0].real
        return Trials(
            waveform=waveform,
            sent=sent,
            frames=frames[:, None],
            cfo=cfo,
            timing=np.zeros((count, 1), int),
            taps=taps.astype(np.complex64)[:, None, None, None],
            noise_variance=noise_variance,
            snr=(power(taps).sum(axis=-1) / noise_variance)[:, None, None],
            known={
                "sent": sent,
                "taps": span,
                "noise_variance": noise_variance,
                "noise_autocorrelation": autocorrelation,
                "noise": _draw_noise(colouring, floor, rng, self.training * length)[:, None],
            },
            truth={"allocation": plan},
        )


@lru_cache(maxsize=64)
def allocate(relays: Relays, multipath: Multipath | None, waveform: Periodic) -> PowerAllocation:
    """The powers that `relays` asks for, and what they give."""
    network = _network(relays, multipath, waveform)
    count = relays.relay_count
    total = relays.total_power or 1.0 + count
    cost = network.white_bound if relays.allocation == "ppaa_1" else network.coloured_bound
    if relays.allocation == "uniform":
        powers = np.array(relays.powers or [total / (1 + count)] * (1 + count))
    elif relays.allocation == "best_relay":
        powers = best_relay(network, total)
    elif relays.iterations is None:
        powers = minimise(cost, count, total, relays.step)
    else:
        powers = descend(cost, np.full(count, 1 / count), total, relays.step, relays.iterations)
    signal, noise, _ = network.levels(powers)
    bounds = [
        1 / _mean_information(network, multipath, powers),
        network.coloured_bound(powers),
        network.white_bound(powers),
    ]
    return PowerAllocation(
        float(powers[0]),
        tuple(powers[1:].tolist()),
        float(10 * np.log10(signal / noise)),
        *in_spacings(np.array(bounds), waveform).tolist(),
    )


def _network(relays: Relays, multipath: Multipath | None, waveform: Periodic) -> Network:
    first, second = (
        np.ones(relays.relay_count) * 10 ** (np.array(gains) / 10)
        for gains in (relays.first_hop_db, relays.second_hop_db)
    )
    profile = multipath.mean_powers(1)[0] if multipath else np.ones(1)
    return Network(first, second, profile, waveform.period, waveform.repeats)


def _mean_information(network: Network, multipath: Multipath | None, powers: Array) -> Array:
    """(4.22), for the white signal. Its draws are fixed, so that a network has one CRB_r."""
    rng = np.random.default_rng(0)
    rounds, draws = _FADING_DRAWS
    information = np.zeros(rounds)
    # The spectrum is smooth, so a long period needs only a sample of its tones.
    tones = min(network.period, 16 * len(network.profile))
    for index in range(rounds):
        taps = _draw_hops(multipath, rng, draws, network.amplification(powers) * network.second_hop)
        signal = powers[0] * power(taps).sum(axis=-1) @ network.first_hop
        noise = spectrum(_autocorrelation(taps, 1), tones)
        information[index] = fisher_information(noise, signal[:, None], network.repeats).mean()
    return information.mean() * network.period / tones


def _draw_hops(
    multipath: Multipath | None, rng: np.random.Generator, count: int, gains: Array
) -> Array:
    """One response for each of the mean power `gains`: (count, relays, taps), complex128."""
    shape = (count, len(gains), 1, 1)
    taps = multipath.draw(rng, shape)[:, :, 0, 0] if multipath else np.ones(shape[:3], complex)
    return taps * np.sqrt(gains)[:, None]


def _autocorrelation(taps: Array, floor: float) -> Array:
    """E[n(t + k)n*(t)] at the destination, the conjugate of (4.14): (count, taps)."""
    span = taps.shape[-1]
    return np.fft.ifft(floor + power(np.fft.fft(taps, 2 * span)).sum(axis=1))[:, :span]


def _draw_noise(taps: Array, floor: float, rng: np.random.Generator, length: int) -> Array:
    """The relays' noise through their `taps`, plus the destination's own: (count, length)."""
    count, relays, span = taps.shape
    heard = complex_noise(rng, (count, 1, relays, length + span - 1))
    forwarded = convolve(heard, taps.astype(np.complex64)[:, None, None])[:, 0, 0, span - 1 :]
    return forwarded + floor**0.5 * complex_noise(rng, (count, length))
