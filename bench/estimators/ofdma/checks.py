"""Set-ups that cannot be identified, each refused with an estimator that would work."""

import warnings

from ....waveforms import CfolabWarning, InputError, Ofdma
from ..base import Setup
from .model import snapshot_count


def check_blind(setup: Setup) -> None:
    """The array model needs an idle subchannel, and more numbers observed than fitted."""
    waveform: Ofdma = setup.waveform
    users, idle = waveform.user_count, waveform.subchannels - waveform.user_count
    if not idle:
        remedy = (
            "Use rank_one or gmle, which tell the users apart by the antennas"
            if setup.antennas > 1
            else "Use rank_one with 2 or more antennas, or ofdma_ml with `sent` and a short `taps`"
        )
        raise InputError(
            f"all {users} subchannels are in use, so this estimator cannot identify the offsets: "
            f"it needs fewer users than subchannels. {remedy}, or leave a subchannel empty."
        )
    # Each snapshot leaves 2·idle real numbers over, and these must outnumber the offsets.
    needed = users // (2 * idle) + 1
    _require_snapshots(setup, needed, "ofdma_ml with `sent` and a short `taps`")


def check_subspace(setup: Setup) -> None:
    """The covariance must reach the rank of the users."""
    check_blind(setup)
    _require_snapshots(setup, setup.waveform.user_count, "ofdma_ml")


def check_series(setup: Setup) -> None:
    """For Hsieh's series the covariance must also show the noise, and the users must lie apart."""
    check_blind(setup)
    _require_snapshots(setup, setup.waveform.user_count + 1, "ofdma_ml")
    if has_neighbours(setup.waveform):
        warnings.warn(
            "hsieh_blind's series fails on adjacent subchannels, at any SNR. Use ofdma_ml.",
            CfolabWarning,
            stacklevel=2,
        )


def check_trained(setup: Setup) -> None:
    """Known symbols identify any load, unless the channel can mimic whatever a comb carries."""
    waveform: Ofdma = setup.waveform
    carriers = waveform.fft_size // waveform.subchannels
    taps = modelled_taps(waveform, setup.options["taps"])
    if taps < waveform.symbols * carriers - setup.options["reject_dc"]:
        return
    try:
        check_blind(setup)
    except InputError as error:
        raise InputError(
            f"{taps} taps on {carriers} carriers a user leave nothing to learn from the training. "
            f"Without it, {error.message}"
        ) from None


def check_optionally_trained(setup: Setup) -> None:
    if setup.options["sent"] is not None:
        check_trained(setup)
        return
    check_blind(setup)
    if setup.options["taps"] is not None:
        warnings.warn(
            "`taps` helps only with known symbols, so the estimate is blind. Give `sent` too "
            "(`sent: known` in a scenario), or remove `taps`.",
            CfolabWarning,
            stacklevel=2,
        )


def has_neighbours(waveform: Ofdma) -> bool:
    """Whether two users are on adjacent subchannels, where their positions can coincide."""
    following = {(q + 1) % waveform.subchannels for q in waveform.users}
    return waveform.user_count > 1 and not following.isdisjoint(waveform.users)


def modelled_taps(waveform: Ofdma, taps: int | None) -> int:
    """By default all that the prefix allows. More than a comb has carriers add nothing."""
    return min(taps or waveform.cp + 1, waveform.fft_size // waveform.subchannels)


def _require_snapshots(setup: Setup, needed: int, alternative: str) -> None:
    count = snapshot_count(setup.waveform, setup.antennas, setup.options["reject_dc"])
    if count < needed:
        raise InputError(
            f"{setup.waveform.user_count} user(s) need at least {needed} snapshot(s) here, but a "
            f"frame gives {count} (antennas × symbols × fft_size / subchannels, less one an "
            f"antenna for reject_dc). Add symbols or antennas, or use {alternative}."
        )
