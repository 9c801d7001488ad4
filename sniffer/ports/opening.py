"""Opening a port by its name, and saying in one line why that failed."""

import errno
import re
import sys
from pathlib import Path

import serial

from sniffer.errors import InputError
from sniffer.ports.listing import list_ports
from sniffer.ports.port import Port, PortError
from sniffer.ports.serial_port import SerialPort, configured
from sniffer.ports.settings import LineSettings
from sniffer.ports.socket_port import SocketPort, address_of

# Windows words its errors in the user's language, so they are told apart by number.
_WINDOWS_ERROR = re.compile(r"Error\(\d+, .*, (\d+)\)").search
_WINDOWS_CODES = {2: errno.ENOENT, 3: errno.ENOENT, 5: errno.EBUSY, 32: errno.EBUSY}
_DRIVER_FAULT = 31


def open_port(name: str, settings: LineSettings, listen_only: bool = False) -> Port:
    """With `listen_only`, DTR and RTS are held low."""
    if name.startswith("socket://"):
        return SocketPort(name, settings)
    if name.startswith("rfc2217://"):
        return _open_remote(name, settings, listen_only)
    if "://" in name or name in ("", "pty:"):
        raise InputError(
            f"'{name}' is no port. Give a device name, socket://HOST:PORT, rfc2217://HOST:PORT or pty:PATH."
        )
    if sys.platform == "win32":
        if name.startswith("pty:"):
            raise InputError("pty: ports exist only on Linux and macOS. Use socket://, or a com0com pair.")
        try:
            return _open_with_pyserial(name, windows_path(name), settings, listen_only)
        except (OSError, ValueError) as error:
            raise explain(name, error, settings) from None
    else:
        from sniffer.ports import posix

        if name.startswith("pty:"):
            return posix.VirtualPort(name, Path(name.removeprefix("pty:")).expanduser().absolute(), settings)
        try:
            return posix.LocalPort(name, settings, listen_only)
        except (OSError, ValueError, *posix.OPEN_FAILURES) as error:
            raise explain(name, error, settings, posix.is_running("brltty")) from None


def windows_path(name: str) -> str:
    """pyserial adds this prefix only from COM9 up, but COM0 and com0com's CNCA0 need it too."""
    return name if name.startswith("\\\\") else f"\\\\.\\{name}"


def _open_with_pyserial(name: str, url: str, settings: LineSettings, listen_only: bool) -> Port:
    line = configured(serial.serial_for_url(url, do_not_open=True), settings, listen_only)
    line.open()  # type: ignore[attr-defined]
    return SerialPort(name, settings, line)


def _open_remote(name: str, settings: LineSettings, listen_only: bool) -> Port:
    address_of(name)
    try:
        return _open_with_pyserial(name, name, settings, listen_only)
    except (OSError, ValueError, TypeError) as error:
        reason = str(error).rpartition(f"{name}: ")[2]
        raise PortError(
            f"cannot open {name}: {reason}. Check the address; for a server without RFC 2217, use socket://, "
            "and for one that ignores modem lines, add ?ign_set_control."
        ) from None


def explain(name: str, error: Exception, settings: LineSettings, brltty_runs: bool = False) -> PortError:
    code = getattr(error, "errno", None)
    if windows := _WINDOWS_ERROR(str(error)):
        if int(windows[1]) == _DRIVER_FAULT:
            return PortError(
                f"{name}: its driver fails (Windows error 31). For a CH340, install version 3.5 of the driver."
            )
        code = _WINDOWS_CODES.get(int(windows[1]))
    if code in (errno.ENOENT, errno.ENODEV, errno.ENXIO):
        present = ", ".join(port.name for port in list_ports()[:6])
        thief = " brltty is running and takes CH340 and CP210x adapters: uninstall it." if brltty_runs else ""
        return PortError(
            f"there is no port {name}. Plug it in, or see tilltap ports (now: {present or 'none'}).{thief}"
        )
    if code in (errno.EBUSY, errno.EAGAIN):
        return PortError(f"{name} is busy: another program has it open. Close that, or listen through a Y-cable.")
    if code in (errno.EACCES, errno.EPERM):
        return PortError(
            f"no permission to open {name}. Join its group (sudo usermod -aG dialout $USER) and log in again."
        )
    if code == errno.EISDIR or "Inappropriate ioctl" in str(error):
        return PortError(f"{name} is not a serial port. See tilltap ports; to read a file, use tilltap view.")
    return PortError(f"cannot open {name} at {settings}: {error}. Check the settings, or replug the adapter.")
