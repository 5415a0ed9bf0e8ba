"""The virtual Pluto's TCP server. It listens on 127.0.0.1 only."""

import os
import socket
import threading
from contextlib import suppress
from socketserver import StreamRequestHandler, ThreadingTCPServer
from typing import Self

from ...waveforms.errors import InputError
from ..pluto.limits import TX_GAIN_DB
from ..sim.profile import SimProfile, load_profile
from .attributes import context_xml
from .protocol import Session
from .transceiver import Transceiver

_HOST = "127.0.0.1"


class VirtualPluto:
    """A Pluto on `uri`, served by threads from now until `close`. Use it in a `with` block.

    port: 0 takes a free one.
    channels: 1 for a stock radio, or 2.
    profile: the simulated radio between its TX and RX, as a `SimProfile` or as after `sim:`.
    hears: another virtual Pluto, whose transmitter this one receives instead of its own.
    """

    def __init__(
        self,
        port: int = 0,
        channels: int = 1,
        profile: SimProfile | str = "pluto",
        *,
        hears: "VirtualPluto | None" = None,
    ) -> None:
        if channels not in (1, 2):
            raise InputError(f"a Pluto has 1 or 2 channels, not {channels}.")
        if not 0 <= port < 2**16:
            raise InputError(f"there is no port {port}. Give 1 to 65535, or 0 for a free one.")
        if not isinstance(profile, SimProfile):
            profile = load_profile(os.fspath(profile))
        self._radio: Transceiver = Transceiver(channels, profile)
        self._radio.warm_up()
        self._turn: threading.Lock = hears._turn if hears else threading.Lock()
        if hears:
            self._radio.source = hears._radio
        self._clients: set[socket.socket] = set()
        try:
            self._server = _Server((_HOST, port), _Handler)
        except OSError as error:
            raise InputError(
                f"cannot listen on port {port}: {error.strerror}. Give another, or 0 for any."
            ) from None
        self._server.pluto = self
        port = self._server.server_address[1]
        #: What libiio opens, such as `ip:127.0.0.1:30431`.
        self.uri = f"ip:{_HOST}:{port}"
        facts = {
            "hw_model": f"cfolab virtual PlutoSDR (AD936{3 if channels == 1 else 1})",
            "hw_serial": f"virtual-{port}",
            "fw_version": "virtual",
        }
        self._xml = context_xml(facts, self._radio.chip.devices)
        threading.Thread(target=self._server.serve_forever, args=(0.02,), daemon=True).start()

    @property
    def radiating(self) -> bool:
        """False only with the TX oscillator off, the gains at their least and the DAC at zero."""
        with self._turn:
            chip, emission = self._radio.chip, self._radio.emission
            return bool(
                not chip.powered_down["tx"].value
                or chip.loopback.value == 2
                or emission.gains_db.max() > TX_GAIN_DB[0]
                or emission.dac.any()
            )

    def close(self) -> None:
        """Stop listening, and drop every client."""
        self._server.shutdown()
        self._server.server_close()
        for client in list(self._clients):
            with suppress(OSError):
                client.shutdown(socket.SHUT_RDWR)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()


class _Server(ThreadingTCPServer):
    # On Windows, the option would let two servers share a port.
    allow_reuse_address = os.name == "posix"
    daemon_threads = True
    pluto: VirtualPluto


class _Handler(StreamRequestHandler):
    disable_nagle_algorithm = True
    server: _Server

    def handle(self) -> None:
        pluto = self.server.pluto
        pluto._clients.add(self.request)
        try:
            Session(pluto._radio, pluto._xml, pluto._turn, self.rfile, self.wfile).run()
        finally:
            pluto._clients.discard(self.request)
