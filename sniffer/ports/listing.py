"""The ports on this computer, and finding one again after it was replugged under another name."""

import os
import re
import sys
from contextlib import suppress
from itertools import count
from typing import NamedTuple

from serial.tools.list_ports import comports


class PortInfo(NamedTuple):
    name: str
    description: str = ""
    usb_id: str | None = None
    serial_number: str | None = None
    location: str | None = None


def list_ports() -> list[PortInfo]:
    ports = {name: PortInfo(name, "virtual port") for name in _registered()}
    for it in comports():
        usb_id = None if it.vid is None else f"{it.vid:04x}:{it.pid or 0:04x}"
        description = "" if it.description in ("n/a", it.name) else it.description
        ports[it.device] = PortInfo(it.device, description, usb_id, it.serial_number, it.location)
    return sorted(
        ports.values(), key=lambda port: (port.usb_id is None, re.sub(r"\d+", lambda n: n[0].zfill(4), port.name))
    )


def _registered() -> list[str]:
    """Windows lists virtual ports such as com0com's only in its registry."""
    names: list[str] = []
    if sys.platform == "win32":
        import winreg

        with suppress(OSError), winreg.OpenKey(winreg.HKEY_LOCAL_MACHINE, r"HARDWARE\DEVICEMAP\SERIALCOMM") as key:
            for place in count():
                names.append(str(winreg.EnumValue(key, place)[1]))
    return names


def describe(name: str, ports: list[PortInfo]) -> PortInfo:
    """The listed port that `name` is, or links to."""
    names = (name.lower(), os.path.realpath(name).lower())
    return next((port for port in ports if port.name.lower() in names), PortInfo(name))


def find_again(was: PortInfo, ports: list[PortInfo], taken: frozenset[str] = frozenset()) -> str | None:
    """The adapter's name now: by its serial number, else by where it is plugged in. Never another's.

    Cheap adapters share a serial number or have none, so `taken` names those that are in use.
    """
    alike = [port for port in ports if port.usb_id == was.usb_id and port.name not in taken]
    same_number = [port for port in alike if port.serial_number == was.serial_number]
    same_place = [
        port for port in same_number if port.location == was.location and (was.location or port.name == was.name)
    ]
    found = same_place or (same_number if was.serial_number and len(same_number) == 1 else [])
    return found[0].name if found else None
