"""`socket://` ports. pyserial's own throws received bytes away on a disconnect, so this uses a plain socket."""

import select
import socket
from urllib.parse import urlsplit

from sniffer.errors import InputError
from sniffer.ports.port import READ_SIZE, Port, PortError
from sniffer.ports.settings import LineSettings

CONNECT_TIMEOUT = 5.0


def address_of(url: str) -> tuple[str, int]:
    try:
        parts = urlsplit(url)
        if parts.hostname and parts.port:
            return parts.hostname, parts.port
    except ValueError:
        pass
    raise InputError(f"{url} lacks a host or a port number. Write it as {url.partition(':')[0]}://HOST:PORT.")


class SocketPort(Port):
    def __init__(self, name: str, settings: LineSettings) -> None:
        super().__init__(name, settings)
        try:
            self._socket = socket.create_connection(address_of(name), CONNECT_TIMEOUT)
        except (OSError, UnicodeError) as error:
            reason = getattr(error, "strerror", None) or error
            raise PortError(
                f"cannot connect to {name}: {reason}. Check the address, and that its server runs."
            ) from None
        # A connection to a local port that nobody listens on can, by chance, reach itself.
        if self._socket.getsockname() == self._socket.getpeername():
            self._socket.close()
            raise PortError(f"cannot connect to {name}. Check the address, and that its server runs.")
        self._socket.setblocking(False)
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        # Without probes, a server that loses power would look like a quiet line for hours.
        self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
        for option, value in (("TCP_KEEPIDLE", 10), ("TCP_KEEPINTVL", 3), ("TCP_KEEPCNT", 3)):
            if hasattr(socket, option):
                self._socket.setsockopt(socket.IPPROTO_TCP, getattr(socket, option), value)

    def __str__(self) -> str:
        return self.name

    def read(self, timeout: float) -> bytes:
        try:
            if not select.select([self._socket], [], [], timeout)[0]:
                return b""
            data = self._socket.recv(READ_SIZE)
        except BlockingIOError:
            return b""
        except (OSError, ValueError) as error:
            raise self.gone(error) from None
        if not data:
            raise self.gone("the other end closed the connection")
        return data

    def write(self, data: bytes, timeout: float) -> int:
        try:
            if timeout and not select.select([], [self._socket], [], timeout)[1]:
                return 0
            return self._socket.send(data)
        except BlockingIOError:
            return 0
        except (OSError, ValueError) as error:
            raise self.gone(error) from None

    def close(self) -> None:
        self._socket.close()
