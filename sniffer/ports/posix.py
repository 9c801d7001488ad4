"""All that exists only on Linux and macOS: virtual ports, locking, and reading a port by its descriptor."""

import sys

assert sys.platform != "win32"

import errno
import fcntl
import os
import select
import struct
import termios
import tty
from contextlib import suppress
from pathlib import Path

import serial

from sniffer.errors import InputError
from sniffer.ports.port import READ_SIZE, Port, PortError
from sniffer.ports.serial_port import SerialPort, configured
from sniffer.ports.settings import LineSettings

OPEN_FAILURES = (termios.error,)
_SPEEDS = {getattr(termios, name): int(name[1:]) for name in dir(termios) if name[0] == "B" and name[1:].isdigit()}
_PTY_PREFIXES = ("/dev/pts/", "/dev/ttys")
_TERMINAL_PREFIXES = ("/dev/tty", "/dev/pts/", "/dev/rfcomm")


class _Descriptor(Port):
    """Reading and writing that cost one system call each, which is what keeps a bridge quick."""

    _fd: int

    def read(self, timeout: float) -> bytes:
        try:
            if not select.select([self._fd], [], [], timeout)[0]:
                return b""
            data = os.read(self._fd, READ_SIZE)
        except BlockingIOError:
            return b""
        except (OSError, ValueError) as error:
            raise self.gone(error) from None
        if not data:
            raise self.gone("it was unplugged or closed")
        return data

    def write(self, data: bytes, timeout: float) -> int:
        try:
            if timeout and not select.select([], [self._fd], [], timeout)[1]:
                return 0
            return os.write(self._fd, data)
        except BlockingIOError:
            return 0
        except (OSError, ValueError) as error:
            raise self.gone(error) from None


class _KeepsInput(serial.Serial):
    def _reset_input_buffer(self) -> None:
        """pyserial would throw away what has already arrived."""


class LocalPort(_Descriptor, SerialPort):
    failures = (*SerialPort.failures, termios.error)

    def __init__(self, name: str, settings: LineSettings, listen_only: bool) -> None:
        device = os.path.realpath(name)
        self._is_pty = device.startswith(_PTY_PREFIXES)
        # A pty's number goes to the next terminal that anybody opens.
        self.can_return = not name.startswith(_PTY_PREFIXES)
        if device.startswith(_TERMINAL_PREFIXES) and (holder := _holder(device)):
            raise PortError(
                f"{name} is busy: {holder} has it open, and sharing would steal its bytes. {_advice(holder)}"
            )
        # A pty has no parity, and refuses to be set to any a second time.
        line = configured(_KeepsInput(), settings._replace(framing="8N1") if self._is_pty else settings, listen_only)
        line.port, line.exclusive = name, True
        line.open()  # type: ignore[attr-defined]
        SerialPort.__init__(self, name, settings, line)
        self._fd = line.fileno()
        self._claim(termios.TIOCEXCL)

    def _claim(self, request: int) -> None:
        # On a pty the claim would outlive a killed recorder and lock everybody out.
        if not self._is_pty:
            with suppress(OSError, ValueError):
                fcntl.ioctl(self._fd, request)

    def close(self) -> None:
        self._claim(termios.TIOCNXCL)
        self._fd = -1
        super().close()


def _holder(device: str) -> str | None:
    """Another process that has the device open. Linux shares opens, so a lock alone would not tell."""
    for process in Path("/proc").glob("[0-9]*"):
        with suppress(OSError):
            links = {}
            for descriptor in (process / "fd").iterdir():
                with suppress(OSError):
                    links[descriptor.name] = str(descriptor.readlink())
            if device in links.values() and int(process.name) != os.getpid() and not _made(process, links, device):
                return f"{(process / 'comm').read_text(errors='replace').strip()} (process {process.name})"
    return None


def _made(process: Path, links: dict[str, str], device: str) -> bool:
    """Whoever makes a pty keeps its far end open without reading it."""
    index = f"tty-index:\t{device.removeprefix('/dev/pts/')}\n"
    return any(index in (process / "fdinfo" / fd).read_text() for fd, path in links.items() if path.endswith("ptmx"))


def _advice(holder: str) -> str:
    if holder.startswith("ModemManager"):
        return "Wait ten seconds, or give the adapter ID_MM_DEVICE_IGNORE in a udev rule."
    return "Close that program, or listen through a Y-cable on another port."


def is_running(name: str) -> bool:
    for comm in Path("/proc").glob("[0-9]*/comm"):
        with suppress(OSError):
            if comm.read_text(errors="replace").strip() == name:
                return True
    return False


def _is_left_over(link: Path) -> bool:
    """A killed run leaves a link whose pty has gone, or is a newer one with the same number."""
    if not (link.is_symlink() and str(link.readlink()).startswith(_PTY_PREFIXES)):
        return False
    return not link.exists() or link.stat().st_ctime > link.lstat().st_mtime


class VirtualPort(_Descriptor):
    """`pty:PATH`: a port that another program opens at PATH."""

    def __init__(self, name: str, path: Path, settings: LineSettings) -> None:
        super().__init__(name, settings)
        self._link = path
        if _is_left_over(path):
            path.unlink()
        # Holding the far end open ourselves keeps reads from failing between one client and the next.
        self._fd, self._far_end = os.openpty()
        self._device = os.ttyname(self._far_end)
        tty.setraw(self._far_end)
        os.set_blocking(self._fd, False)
        if speed := next((code for code, baud in _SPEEDS.items() if baud == settings.baud), None):
            attributes = termios.tcgetattr(self._far_end)
            attributes[4:6] = speed, speed
            termios.tcsetattr(self._far_end, termios.TCSANOW, attributes)
        self._speed = termios.tcgetattr(self._far_end)[5]
        try:
            path.symlink_to(self._device)
        except OSError as error:
            os.close(self._fd)
            os.close(self._far_end)
            remedy = (
                "Remove it, or choose another path"
                if error.errno == errno.EEXIST
                else "Choose a folder you can write to"
            )
            raise InputError(f"cannot make a virtual port at {path}: {error.strerror}. {remedy}.") from None

    def baud_asked_for(self) -> int | None:
        with suppress(termios.error, ValueError):
            if (speed := termios.tcgetattr(self._far_end)[5]) != self._speed:
                self._speed = speed
                return _SPEEDS.get(speed) or None
        return None

    def has_peer(self) -> bool:
        if sys.platform != "linux":
            return True
        # With our own hold on the far end let go, Linux reports a hang-up unless somebody else has it.
        os.close(self._far_end)
        poll = select.poll()
        poll.register(self._fd, select.POLLIN)
        events = sum(event for _, event in poll.poll(0))
        self._far_end = os.open(self._device, os.O_RDWR | os.O_NOCTTY)
        return not events & select.POLLHUP or bool(events & select.POLLIN)

    def unread(self) -> int:
        # Polling first makes the kernel hand over what was just written.
        select.select([self._far_end], [], [], 0)
        return int(struct.unpack("i", fcntl.ioctl(self._far_end, termios.FIONREAD, bytes(4)))[0])

    def close(self) -> None:
        if self._fd < 0:
            return
        with suppress(OSError):
            if str(self._link.readlink()) == self._device:
                self._link.unlink()
        descriptors, self._fd, self._far_end = (self._fd, self._far_end), -1, -1
        for descriptor in descriptors:
            os.close(descriptor)
