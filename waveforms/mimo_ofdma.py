"""The MIMO-OFDMA uplink: several streams per user, training blocks, then data with pilots."""

from typing import Annotated, Literal, Self

import numpy as np
from pydantic import ValidatorFunctionWrapHandler, WrapValidator, model_validator

from .arrays import Array
from .base import Sent, Waveform, register_waveform
from .constellations import Constellation, draw_points
from .errors import InputError
from .multicarrier import Carriers, check_carriers, modulate
from .units import Count, Index


def _one_message(value: object, validate: ValidatorFunctionWrapHandler) -> object:
    """A union reports a failure for each of its members; say once what is wanted."""
    try:
        return validate(value)
    except ValueError:
        raise InputError(
            f"cannot read {value!r:.60}. Write interleaved, contiguous, or each user's carriers, "
            'such as ["1..12", [-3, -7, 20]].'
        ) from None


Assignment = Annotated[
    Literal["interleaved", "contiguous"] | tuple[Carriers, ...], WrapValidator(_one_message)
]


@register_waveform
class MimoOfdma(Waveform):
    """Each user sends all its streams on carriers of its own. A block is one OFDM symbol."""

    kind: Literal["mimo_ofdma"] = "mimo_ofdma"
    fft_size: Count
    """Carriers in all."""
    cp: Index
    """Cyclic prefix, in samples."""
    symbols: Count = 1
    """Blocks in a frame."""
    users: Count = 1
    """How many users send."""
    streams: Count = 1
    """Transmit antennas of each user."""
    assignment: Assignment = "interleaved"
    """How the carriers are shared out, or a list with each user's carriers."""
    carriers: Carriers | None = None
    """The carriers to share out; the rest are guard bands. Default: all."""
    carriers_per_user: Count | None = None
    """Default: an equal share of `carriers`."""
    training: Count | None = None
    """Blocks at the start of the frame that the receiver knows. Default: all."""
    pilots: Index = 0
    """Carriers of each user that the receiver knows in every later block."""
    constellation: Constellation = "qpsk"
    """What training, pilots and data are drawn from."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.cp > self.fft_size:
            raise InputError(f"is longer than a block. Use at most {self.fft_size}.", ("cp",))
        if self.training_blocks > self.symbols:
            raise InputError(
                f"a frame has only {self.symbols} block(s). Use fewer, or raise `symbols`.",
                ("training",),
            )
        if isinstance(self.assignment, str):
            self._check_shares()
        else:
            self._check_lists()
        if self.pilots and self.training_blocks == self.symbols:
            raise InputError(
                "every block is training, so none has pilots. Set `training` below `symbols`.",
                ("pilots",),
            )
        if self.pilots >= min(self._carrier_counts):
            raise InputError(
                f"a user has {min(self._carrier_counts)} carrier(s), so no data is left. "
                "Use fewer pilots, or make every block training.",
                ("pilots",),
            )
        return self

    def _check_shares(self) -> None:
        check_carriers(self.carriers, self.fft_size)
        offered = len(self.carriers or ()) or self.fft_size
        wanted = self.users * (self.carriers_per_user or 1)
        if wanted > offered:
            raise InputError(
                f"{self.users} user(s) need {wanted} carriers, but there are {offered}. Use fewer.",
                ("carriers_per_user" if self.carriers_per_user else "users",),
            )

    def _check_lists(self) -> None:
        for key in ("carriers", "carriers_per_user"):
            if getattr(self, key):
                raise InputError("`assignment` already lists the carriers. Remove this.", (key,))
        if len(self.assignment) != self.users:
            raise InputError(
                f"has {len(self.assignment)} list(s), but `users` is {self.users}. "
                "Give one list for each user.",
                ("assignment",),
            )
        try:
            check_carriers([int(c) for own in self.assignment for c in own], self.fft_size)
        except InputError as error:
            raise InputError(error.message, ("assignment",)) from None

    @property
    def _carrier_counts(self) -> list[int]:
        """How many carriers each user has, or one number for all."""
        if not isinstance(self.assignment, str):
            return [len(own) for own in self.assignment]
        return [self.carriers_per_user or (len(self.carriers or ()) or self.fft_size) // self.users]

    @property
    def frame_length(self) -> int:
        return self.symbols * (self.fft_size + self.cp)

    @property
    def default_estimator(self) -> str:
        return "joint_ekf"

    @property
    def user_count(self) -> int:
        return self.users

    @property
    def stream_count(self) -> int:
        return self.streams

    @property
    def occupancy(self) -> float:
        return float(np.mean(self._carrier_counts)) / self.fft_size

    @property
    def training_blocks(self) -> int:
        return self.training or self.symbols

    @property
    def allocation(self) -> Array:
        """Which FFT bins each user loads, (users, fft_size) bool."""
        mask = np.zeros((self.users, self.fft_size), bool)
        for user in range(self.users):
            mask[user, self._carriers_of(user)] = True
        return mask

    def _carriers_of(self, user: int) -> Array:
        if not isinstance(self.assignment, str):
            return np.array(self.assignment[user])
        offered = np.array(self.carriers or range(self.fft_size))
        count = self._carrier_counts[0]
        if self.assignment == "contiguous":
            return offered[user * (len(offered) // self.users) + np.arange(count)]
        spacing = len(offered) // count
        return offered[user * (spacing // self.users) + spacing * np.arange(count)]

    @property
    def data_mask(self) -> Array:
        """Where the symbols that the receiver does not know lie, (users, symbols, fft_size) bool.

        A user's pilots are evenly spaced over its carriers, and move up by one in each block.
        """
        mask = np.zeros((self.users, self.symbols, self.fft_size), bool)
        later = np.arange(self.symbols - self.training_blocks)[:, None]
        for own, blocks in zip(self.allocation, mask[:, self.training_blocks :], strict=True):
            bins = np.flatnonzero(own)
            places = np.linspace(0, len(bins), self.pilots, endpoint=False).astype(int)
            blocks[:, bins] = True
            blocks[later, bins[(places + later) % len(bins)]] = False
        return mask

    @property
    def amplitudes(self) -> Array:
        """What each user's symbols are multiplied by to give it a mean power of 1, (users,)."""
        return (self.streams * self.allocation.mean(axis=-1)) ** -0.5

    def draw(self, rng: np.random.Generator, trials: int) -> Sent:
        shape = (trials, 1, self.streams, self.symbols, self.fft_size)
        symbols = draw_points(rng, self.constellation, shape) * self.allocation[:, None, None]
        gain = self.amplitudes.astype(np.float32)[:, None, None]
        return Sent(gain * modulate(symbols, [self.cp] * self.symbols), symbols)
