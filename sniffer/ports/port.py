"""What every kind of port can do."""

from abc import ABC, abstractmethod

from sniffer.errors import TilltapError
from sniffer.ports.settings import LineSettings

READ_SIZE = 65536


class PortError(TilltapError):
    """A port cannot be opened, or has gone."""


class Port(ABC):
    """Reading and writing raise PortError once the port has gone. One thread may read while another writes."""

    has_speed = False
    """Whether `set_baud` changes anything."""
    can_return = True
    """Whether its name, once it is gone, can only come back as the same port."""

    def __init__(self, name: str, settings: LineSettings) -> None:
        self.name = name
        self.settings = settings

    def __str__(self) -> str:
        return f"{self.name} {self.settings}"

    @abstractmethod
    def read(self, timeout: float) -> bytes:
        """Whatever has arrived, as soon as there is any; nothing after `timeout` seconds."""

    @abstractmethod
    def write(self, data: bytes, timeout: float) -> int:
        """How many of the bytes the port took. With no timeout it never waits, and may take none."""

    @abstractmethod
    def close(self) -> None: ...

    def set_baud(self, baud: int) -> None:
        self.settings = self.settings._replace(baud=baud)

    def baud_asked_for(self) -> int | None:
        """The speed that an application has set on the other end of a virtual port."""
        return None

    def input_lines(self) -> frozenset[str] | None:
        """Which of CTS, DSR, DCD and RING are high; None if the port has no modem lines."""
        return None

    def set_output_lines(self, dtr: bool, rts: bool) -> None:  # noqa: B027
        """Does nothing where there are none."""

    def has_peer(self) -> bool:
        """False only where it is known that nobody has the other end open."""
        return True

    def unread(self) -> int:
        """Bytes that were written but would be lost if the port closed now."""
        return 0

    def gone(self, cause: BaseException | str) -> PortError:
        reason = cause.strerror if isinstance(cause, OSError) and cause.strerror else str(cause)
        return PortError(f"{self.name} is gone ({reason}). Check its plug or its connection.")
