"""Real ports and `rfc2217://`, through pyserial. Flow control is never on: it would eat DC1 and DC3."""

import time
from contextlib import suppress

import serial

from sniffer.ports.port import Port, PortError
from sniffer.ports.settings import LineSettings

# Changing the timeout reconfigures the port, and renegotiates RFC 2217, so it is set once and short.
READ_TIMEOUT = 0.01
# A blocking write of this much ends within a tenth of a second at 9600 baud.
WRITE_SIZE = 96
DRIVER_BUFFER = 1 << 20


def configured(line: serial.SerialBase, settings: LineSettings, listen_only: bool) -> serial.SerialBase:
    """An unopened port, set up so that opening it moves no modem line that it need not."""
    line.baudrate = settings.baud
    line.bytesize, line.parity, line.stopbits = (
        int(settings.framing[0]),
        settings.framing[1],
        float(settings.framing[2:]),
    )
    line.xonxoff = line.rtscts = line.dsrdtr = False
    line.timeout = READ_TIMEOUT
    line.dtr = line.rts = not listen_only
    return line


class SerialPort(Port):
    has_speed = True
    failures: tuple[type[Exception], ...] = (OSError, ValueError, TypeError, AttributeError)
    """pyserial raises the last three too, when the port is closed under a call."""

    def __init__(self, name: str, settings: LineSettings, line: serial.SerialBase) -> None:
        super().__init__(name, settings)
        self._line = line
        self._has_lines = True
        # Windows buffers only 4096 bytes unless asked, and an FTDI on Linux holds bytes for 16 ms.
        for wish, value in (("set_buffer_size", DRIVER_BUFFER), ("set_low_latency_mode", True)):
            with suppress(*self.failures, NotImplementedError):
                getattr(line, wish)(value)

    def read(self, timeout: float) -> bytes:
        deadline = time.monotonic() + timeout
        line = self._line
        try:
            while not (data := line.read(line.in_waiting or 1)):  # type: ignore[attr-defined]
                if time.monotonic() >= deadline:
                    break
        except self.failures as error:
            raise self.gone(error) from None
        return data

    def write(self, data: bytes, timeout: float) -> int:
        if not timeout:
            return 0
        size = WRITE_SIZE * max(self.settings.baud // 9600, 1)
        try:
            return self._line.write(data[:size]) or 0
        except self.failures as error:
            raise self.gone(error) from None

    def close(self) -> None:
        with suppress(*self.failures):
            self._line.close()

    def set_baud(self, baud: int) -> None:
        try:
            self._line.baudrate = baud
        except self.failures as error:
            raise PortError(f"{self.name} refuses {baud} baud ({error}). Try another adapter.") from None
        super().set_baud(baud)

    def input_lines(self) -> frozenset[str] | None:
        if not self._has_lines:
            return None
        try:
            names = {"CTS": "cts", "DSR": "dsr", "DCD": "cd", "RING": "ri"}
            return frozenset(name for name, attribute in names.items() if getattr(self._line, attribute))
        except self.failures:
            # An RFC 2217 server may tell the state later; a local port that cannot never will.
            self._has_lines = "://" in self.name
            return None

    def set_output_lines(self, dtr: bool, rts: bool) -> None:
        for attribute, level in (("dtr", dtr), ("rts", rts)):
            with suppress(*self.failures):
                if getattr(self._line, attribute) != level:
                    setattr(self._line, attribute, level)

    def unread(self) -> int:
        try:
            return int(getattr(self._line, "out_waiting", 0))
        except self.failures:
            return 0
