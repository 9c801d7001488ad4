"""Forwarding to a port: at once while it keeps up, and through a bounded backlog while it does not."""

import threading
import time
from collections.abc import Callable

from decoders.text import counted
from sniffer.ports.port import Port, PortError

BACKLOG_BYTES = 8 << 20
# Bytes that waited this long are dropped: an old weight or command must not arrive as if it were new.
STALL = 5.0
WRITE_WAIT = 0.1
CHUNK = 4096


class Outbox:
    def __init__(self, port: Callable[[], Port | None], report_loss: Callable[[str], None]) -> None:
        """`port` gives None while it is unplugged."""
        self._port = port
        self._report_loss = report_loss
        self._backlog = bytearray()
        self._changed = threading.Condition()
        self._dropped = 0
        self._stalled = False
        self._closed = False
        self._thread = threading.Thread(target=self._drain, daemon=True)
        self._thread.start()

    def send(self, data: bytes) -> None:
        """Called by one thread only, and never waits."""
        port = self._port()
        if port is None:
            self._drop(len(data), "its port is gone")
            return
        if not self._backlog:
            try:
                taken = port.write(data, 0)
            except PortError:
                self._drop(len(data), "its port is gone")
                return
            if taken == len(data):
                if self._dropped:
                    self._recover()
                return
            data = data[taken:]
        with self._changed:
            if (self._stalled and self._backlog) or len(self._backlog) > BACKLOG_BYTES:
                self._drop(len(data), "the other side is not reading")
            else:
                self._backlog += data
                self._changed.notify()

    def close(self) -> None:
        """Gives the backlog a moment to go out."""
        with self._changed:
            self._changed.wait_for(lambda: not self._backlog or self._stalled, 1.0)
            if self._backlog:
                self._drop(len(self._backlog), "the other side is not reading")
            self._closed = True
            self._changed.notify_all()
        self._thread.join(1.0)
        self._recover()

    def _drain(self) -> None:
        progress = time.monotonic()
        while True:
            with self._changed:
                if not self._backlog:
                    self._changed.notify_all()
                    self._changed.wait_for(lambda: self._backlog or self._closed)
                    progress = time.monotonic()
                if self._closed:
                    return
                chunk = bytes(self._backlog[:CHUNK])
            try:
                port = self._port()
                taken = port.write(chunk, WRITE_WAIT) if port else None
            except PortError:
                taken = None
            with self._changed:
                if taken:
                    del self._backlog[:taken]
                    progress = time.monotonic()
                    if not self._backlog:
                        self._recover()
                elif taken is None or self._stalled or time.monotonic() - progress > STALL:
                    self._drop(
                        len(self._backlog), "its port is gone" if taken is None else "the other side is not reading"
                    )
                    self._backlog.clear()
                    self._stalled = taken is not None

    def _drop(self, count: int, why: str) -> None:
        with self._changed:
            if not self._dropped:
                self._report_loss(f"Bytes are recorded but not forwarded: {why}.")
            self._dropped += count

    def _recover(self) -> None:
        with self._changed:
            if self._dropped:
                self._report_loss(f"In all, {counted(self._dropped, 'byte')} did not reach the other side.")
            self._dropped, self._stalled = 0, False
