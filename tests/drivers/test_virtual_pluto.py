"""The virtual Pluto, as libiio's tools and a careless pyadi-iio program see it."""

import errno
import subprocess

import numpy as np
import pytest

from cfolab.drivers.virtual_pluto import VirtualPluto
from cfolab.waveforms.errors import InputError
from support.radios import need_tool, plain_pyadi, strongest, tones

RATE, LENGTH = 4_000_000, 4096


@pytest.fixture
def pluto():
    with VirtualPluto(profile="offset_ppm=0,only=offset") as server:
        yield server


@pytest.fixture
def sdr(pluto):
    with plain_pyadi(pluto.uri) as sdr:
        sdr.sample_rate = RATE
        sdr.tx_lo = sdr.rx_lo = 2_400_000_000
        sdr.gain_control_mode_chan0 = "manual"
        sdr.tx_hardwaregain_chan0, sdr.rx_hardwaregain_chan0 = -20, 30
        sdr.tx_cyclic_buffer, sdr.rx_buffer_size = True, LENGTH
        yield sdr


def send(sdr, frequency):
    sdr.tx_destroy_buffer()
    sdr.tx(2**15 * tones(frequency)[0])


def fresh(sdr):
    sdr.rx_destroy_buffer()
    return sdr.rx()[None] / 2048


@pytest.mark.parametrize("channels", [1, 2])
def test_iio_info_reads_every_attribute(channels):
    need_tool("iio_info", "libiio-utils")
    with VirtualPluto(channels=channels) as pluto:
        info = subprocess.run(["iio_info", "-u", pluto.uri], capture_output=True, text=True)
    assert (info.returncode, info.stderr) == (0, "")
    assert "ERROR" not in info.stdout
    assert info.stdout.count("le:S12/16>>0") == info.stdout.count("le:S16/16>>0") == 2 * channels


def test_iio_readdev_streams(pluto):
    need_tool("iio_readdev", "libiio-utils")
    command = ["iio_readdev", "-u", pluto.uri, "-b", "256", "-s", "2048", "cf-ad9361-lpc"]
    assert len(subprocess.run(command, capture_output=True, check=True).stdout) == 4 * 2048


def test_old_blocks_come_out_first_and_set_the_overflow_bit(sdr):
    send(sdr, 1 / 8)
    sdr.rx()
    assert sdr._rxadc.reg_read(0x80000088) == 0
    send(sdr, -1 / 4)
    assert [strongest(sdr.rx()[None])[0] for _ in range(5)] == [1 / 8] * 4 + [-1 / 4]
    assert sdr._rxadc.reg_read(0x80000088) == 4
    sdr._rxadc.reg_write(0x80000088, 4)
    assert sdr._rxadc.reg_read(0x80000088) == 0


def test_gains_oscillators_and_power_act_on_the_signal(sdr):
    send(sdr, 1 / 8)
    nominal = 0.25 * 10 ** (-2 / 20)
    assert np.abs(fresh(sdr)).mean() == pytest.approx(nominal, rel=0.01)
    sdr.tx_hardwaregain_chan0, sdr.rx_hardwaregain_chan0 = -30, 34
    assert np.abs(fresh(sdr)).mean() == pytest.approx(nominal * 10 ** (-6 / 20), rel=0.01)
    sdr.tx_lo += RATE // 16
    assert strongest(fresh(sdr)) == [1 / 8 + 1 / 16]
    sdr._set_iio_attr("altvoltage1", "powerdown", True, 1)
    assert not fresh(sdr).any()


def test_the_tones_resume_when_the_buffer_closes(sdr):
    sdr.dds_single_tone(RATE // 16, 0.1)
    send(sdr, 1 / 8)
    assert strongest(fresh(sdr)) == [1 / 8]
    sdr.tx_destroy_buffer()
    assert strongest(fresh(sdr)) == [1 / 16]


def test_it_refuses_what_the_radio_refuses(pluto, sdr):
    for attribute, value in (("tx_lo", 5_800_000_000), ("tx_hardwaregain_chan0", 1)):
        with pytest.raises(OSError, match="Invalid argument"):
            setattr(sdr, attribute, value)
    sdr.rx()
    with plain_pyadi(pluto.uri) as second, pytest.raises(OSError, match="busy"):
        second.rx()
    sdr.rx_buffer_size = (4 << 20) + 1
    with pytest.raises(OSError, match=rf"\[Errno {errno.ENOMEM}\]"):
        fresh(sdr)


def test_bad_arguments(pluto):
    with pytest.raises(InputError, match="1 or 2 channels"):
        VirtualPluto(channels=3)
    with pytest.raises(InputError, match="no port"):
        VirtualPluto(port=70000)
    with pytest.raises(InputError, match="cannot listen"):
        VirtualPluto(port=int(pluto.uri.rpartition(":")[2]))
