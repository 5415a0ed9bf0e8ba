"""Radios for tests: what each needs, a SoapySDR module of our own, and a fresh interpreter."""

import hashlib
import os
import shutil
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from ctypes.util import find_library
from functools import cache
from importlib.machinery import EXTENSION_SUFFIXES
from pathlib import Path

import numpy as np

from cfolab.drivers import Tuning
from support.needs import need

_REMEDY = "run `make system-libs` to install"
_DEBIAN_PYTHON = Path("/usr/lib/python3/dist-packages")

PLUTO_RF = {"carrier": 2.4e9, "sample_rate": 4e6, "tx_gain_db": -20, "rx_gain_db": 30}
TESTBED_RF = PLUTO_RF | {"tx_gain_db": 40, "rx_gain_db": 40}


def need_libiio():
    need(find_library("iio"), f"{_REMEDY} libiio0")


def need_tool(name, package):
    need(shutil.which(name), f"{_REMEDY} {package}")


@cache
def need_testbed():
    """Compile soapy_module.cpp, and offer it as `soapy:driver=testbed` here and to subprocesses.

    SoapySDR loads its modules once, so call this before any device is made.
    """
    need_tool("g++", "g++")
    need(find_library("SoapySDR"), f"{_REMEDY} libsoapysdr-dev")
    source = Path(__file__).with_name("soapy_module.cpp")
    header = subprocess.run(
        ["g++", "-E", "-dM", "-include", "SoapySDR/Version.h", "-x", "c++", os.devnull],
        capture_output=True,
    )
    need(header.returncode == 0, f"{_REMEDY} libsoapysdr-dev")
    # A build is good for one source, compiler and ABI.
    key = hashlib.sha256(source.read_bytes() + header.stdout).hexdigest()[:16]
    module = Path(__file__).parents[2] / "build" / f"soapy-{key}" / "libtestbed.so"
    if not module.exists():
        module.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=module.parents[1]) as folder:
            built = Path(folder, module.name)
            flags = ["-std=c++17", "-O1", "-shared", "-fPIC", "-pthread"]
            subprocess.run(["g++", *flags, source, "-o", built, "-lSoapySDR"], check=True)
            built.replace(module)
    os.environ["SOAPY_SDR_PLUGIN_PATH"] = str(module.parent)


def use_soapy_binding(binding, monkeypatch, folder):
    """Make the driver take `ctypes` or the `official` module."""
    need_testbed()
    if binding == "ctypes":
        monkeypatch.setenv("CFOLAB_SOAPY_LIBRARY", find_library("SoapySDR"))
        return
    monkeypatch.delenv("CFOLAB_SOAPY_LIBRARY", raising=False)
    # Only its two files: the rest of Debian's folder would shadow numpy.
    for name in ("SoapySDR.py", f"_SoapySDR{EXTENSION_SUFFIXES[0]}"):
        need((_DEBIAN_PYTHON / name).exists(), f"{_REMEDY} python3-soapysdr, for this Python")
        (folder / name).symlink_to(_DEBIAN_PYTHON / name)
    monkeypatch.syspath_prepend(folder)


def soapy_name(log, **arguments):
    """The name of a radio of soapy_module.cpp that logs to the file `log`."""
    pairs = {"driver": "testbed", "log": log} | arguments
    return "soapy:" + ",".join(f"{key}={value}" for key, value in pairs.items())


def logged(log):
    return log.read_text().splitlines() if log.exists() else []


def tuning(rf, channels=1, **changes):
    """Both directions on one carrier, from a mapping like a scenario's `rf`."""
    settings = {key: rf[key] for key in ("sample_rate", "tx_gain_db", "rx_gain_db")}
    settings |= {"tx_carrier": rf["carrier"], "rx_carrier": rf["carrier"]}
    return Tuning(**(settings | {"tx_channels": channels, "rx_channels": channels} | changes))


def tones(*frequencies, length=4096):
    """(channels, length): one tone for each channel, in cycles per sample, at -12 dBFS."""
    return (0.25 * np.exp(2j * np.pi * np.outer(frequencies, np.arange(length)))).astype("c8")


def strongest(samples):
    """Each channel's strongest frequency but DC, in cycles per sample."""
    spectrum = np.abs(np.fft.fft(samples - samples.mean(axis=1, keepdims=True)))
    return np.fft.fftfreq(samples.shape[1])[spectrum.argmax(axis=1)]


def wait_for(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.005)


@contextmanager
def python(*arguments, **options):
    """A Python process with piped text output, killed at the end if it still runs."""
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, *map(str, arguments)], **pipes, **options) as process:
        try:
            yield process
        finally:
            process.kill()


@contextmanager
def plain_pyadi(uri, model="Pluto"):
    """pyadi-iio with none of our driver's care, as another program would use it."""
    need_libiio()
    import adi

    sdr = getattr(adi, model)(uri)
    try:
        yield sdr
    finally:
        sdr.tx_destroy_buffer()
        sdr.rx_destroy_buffer()


@contextmanager
def stalled(pluto):
    """A virtual Pluto that answers nothing and resets nothing, as when its cable is pulled."""
    with pluto._turn:
        yield
