"""One port of a recording: reading it, and getting it back after it was unplugged."""

import threading
from collections.abc import Callable

from decoders.reads import Event, Wire
from sniffer.errors import TilltapError
from sniffer.ports.listing import describe, find_again, list_ports
from sniffer.ports.opening import open_port
from sniffer.ports.port import Port, PortError
from sniffer.ports.settings import LineSettings

IDLE_WAIT = 0.1
FIRST_RETRY, SLOWEST_RETRY = 0.05, 0.5


class Channel:
    def __init__(self, wire: Wire, name: str, settings: LineSettings, listen_only: bool) -> None:
        self.wire, self.name, self._listen_only = wire, name, listen_only
        self.port: Port | None = open_port(name, settings, listen_only)
        self._last_port = self.port
        self._settings = settings
        self.identity = describe(name, list_ports() if self.port.has_speed else [])

    def __str__(self) -> str:
        return str(self._last_port)

    def set_baud(self, baud: int) -> None:
        """Also for when the port comes back. Raises PortError if it refuses."""
        if self.port is not None and baud != self.port.settings.baud:
            self.port.set_baud(baud)
        self._settings = self._settings._replace(baud=baud)

    def listen(
        self,
        heard: Callable[[Port, bytes], None],
        announce: Callable[[Wire, Event], None],
        taken: Callable[[], frozenset[str]],
        stopping: threading.Event,
    ) -> None:
        """Pass on each read until told to stop, and an empty one now and then."""
        while (port := self.port) is not None:
            try:
                while not stopping.is_set():
                    heard(port, port.read(IDLE_WAIT))
                heard(port, port.read(0))
                return
            except PortError as error:
                # While the old handle is open, the adapter would come back under another name.
                self.close()
                announce(self.wire, Event("port-gone", f"{error} Nothing is recorded from it until it is back."))
            if (port.can_return or self.identity.usb_id) and (port := self._reopen(taken, stopping)):
                announce(
                    self.wire,
                    Event("port-back", f"{self.name} is back" + f" as {port.name}" * (port.name != self.name)),
                )
                self.port = self._last_port = port

    def close(self) -> None:
        port, self.port = self.port, None
        if port is not None:
            port.close()

    def _reopen(self, taken: Callable[[], frozenset[str]], stopping: threading.Event) -> Port | None:
        delay = FIRST_RETRY
        while not stopping.wait(delay):
            delay = min(delay * 2, SLOWEST_RETRY)
            name = find_again(self.identity, list_ports(), taken()) if self.identity.usb_id else self.name
            try:
                if name is not None:
                    port = open_port(name, self._settings, self._listen_only)
                    self.identity = self.identity._replace(name=name)
                    return port
            except TilltapError:
                continue
        return None
