"""Whatever a client sends, the virtual Pluto answers in step and is none the worse for it."""

import socket
from contextlib import contextmanager, nullcontext
from io import BytesIO

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cfolab.drivers.sim import SimProfile
from cfolab.drivers.virtual_pluto import VirtualPluto
from cfolab.drivers.virtual_pluto.chip import ADC, DAC, PHY, Chip
from cfolab.drivers.virtual_pluto.protocol import Session
from cfolab.drivers.virtual_pluto.transceiver import Transceiver

seeded = settings(derandomize=True, deadline=None, database=None, max_examples=100)

PATHS = [
    f"{device_id} {place} {name}"
    for device_id, device in Chip(2).devices.items()
    for place, names in [
        ("", device.attributes),
        ("DEBUG", device.debug),
        *((f"{'OUTPUT' if c.output else 'INPUT'} {c.id}", c.attributes) for c in device.channels),
    ]
    for name in names
]
VERBS = "READ WRITE OPEN CLOSE READBUF WRITEBUF SET TIMEOUT GETTRIG PRINT ZPRINT BINARY"
WORDS = f"{PHY} {DAC} {ADC} DEBUG INPUT voltage0 CYCLIC BUFFERS_COUNT 0 -1 64 1e9 ² 0000000f"
values = st.one_of(
    st.binary(max_size=20),
    st.floats().map(str).map(str.encode),
    st.sampled_from([b"0", b"1", b"2", b"-20", b"manual", b"4000000", b"2400000000", b"x" * 5000]),
)
devices = st.sampled_from([ADC, DAC, PHY])
sizes = st.sampled_from([0, 1, 2, 4, 8, 64, 256, 2**31])


def line(*words):
    return " ".join(map(str, words)).encode() + b"\r\n"


def write(path, value):
    return line("WRITE", path, len(value) + 1) + value + b"\0"


writes = st.builds(write, st.sampled_from(PATHS), values)
masks = st.integers(0, 31).map("{:08x}".format)
commands = st.one_of(
    writes,
    st.builds(line, st.just("READ"), st.sampled_from(PATHS)),
    st.builds(line, st.just("OPEN"), devices, sizes, masks, st.sampled_from(["", "CYCLIC"])),
    st.builds(line, st.just("READBUF"), devices, sizes),
    st.builds(lambda size: line("WRITEBUF", DAC, size) + b"\x7f" * min(size, 256), sizes),
    st.builds(line, st.just("CLOSE"), devices),
    st.builds(
        lambda verb, words: line(verb, *words),
        st.sampled_from(VERBS.split()),
        st.lists(st.sampled_from(WORDS.split()), max_size=5),
    ),
    st.binary(max_size=30),
    st.just(b"A" * 3000 + b"\r\n"),
)


def converse(radio, sent):
    """All that one connection answers. Unlike in a server's thread, a crash fails the test."""
    replies = BytesIO()
    Session(radio, b"<context/>", nullcontext(), BytesIO(sent), replies).run()
    return BytesIO(replies.getvalue())


def transceiver():
    return Transceiver(2, SimProfile().only("offset"))


@seeded
@given(st.lists(commands, max_size=12))
def test_after_any_client_the_next_can_capture(sent):
    radio = transceiver()
    converse(radio, b"".join(sent))
    opening = line("OPEN", DAC, 64, "00000003") + line("OPEN", ADC, 64, "0000000f")
    replies = converse(radio, opening + line("READBUF", ADC, 512))
    assert [replies.readline() for _ in range(4)] == [b"0\n", b"0\n", b"512\n", b"0000000f\n"]
    counts = np.frombuffer(replies.read(), "<i2")
    assert len(counts) == 256
    assert -2048 <= counts.min() <= counts.max() <= 2047


@seeded
@given(st.sampled_from(PATHS), values)
def test_a_write_is_consumed_whole_and_a_refused_one_changes_nothing(path, value):
    reading = line("READ", path)
    replies = converse(transceiver(), reading + write(path, value) + reading)
    before = replies.read(int(replies.readline()) + 1)
    status = int(replies.readline())
    after = replies.read(int(replies.readline()) + 1)
    assert status == len(value) + 1 or (status < 0 and after == before)
    assert after.endswith(b"\0\n")
    assert not replies.read()


@contextmanager
def connect(pluto):
    with socket.create_connection(("127.0.0.1", int(pluto.uri.rpartition(":")[2])), 30) as client:
        yield client


@pytest.fixture(scope="module")
def pluto():
    with VirtualPluto() as server:
        yield server


@settings(seeded, max_examples=25)
@given(st.lists(st.integers(1, 60), max_size=6))
def test_tcp_may_split_a_command_anywhere(pluto, cuts):
    path = f"{PHY} OUTPUT voltage0 hardwaregain"
    sent = write(path, b"-20.3") + line("READ", path) + line("ZPRINT") + line("EXIT")
    with connect(pluto) as client, client.makefile("rb") as replies:
        client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        for cut in [*cuts, len(sent)]:
            piece, sent = sent[:cut], sent[cut:]
            if piece:
                client.sendall(piece)
        assert replies.read() == b"6\n14\n-20.250000 dB\0\n-22\n"
