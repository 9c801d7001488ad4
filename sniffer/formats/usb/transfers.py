"""Bulk and control transfers from USBPcap and usbmon packets."""

import struct
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from sniffer.formats.packets import Packet

USBMON, USBMON_LONG, USBPCAP = 189, 220, 249
LINK_TYPES = {USBMON: "usbmon", USBMON_LONG: "usbmon", USBPCAP: "usbpcap"}
CONTROL, BULK = 2, 3
IN = 0x80
MOST_PENDING = 1024

_USBPCAP = struct.Struct("<HQIHBHHBBI")
_SETUP = struct.Struct("<BBHHH")


class Setup(NamedTuple):
    request_type: int
    request: int
    value: int
    target: int
    """wIndex."""
    length: int


class Transfer(NamedTuple):
    time: float
    device: str
    """`BUS.ADDRESS`, as Wireshark shows it."""
    endpoint: int
    data: bytes
    length: int
    """Of the data on the bus, which exceeds the captured length if the capture cut it."""
    setup: Setup | None = None
    """None for a bulk transfer."""


class _Urb(NamedTuple):
    key: int
    kind: int
    completes: bool
    transfer: Transfer


def transfers(packets: Iterable[Packet], order: str) -> Iterator[Transfer]:
    """Host bytes are taken from submissions, and device bytes from completions."""
    usbmon = struct.Struct(order + "QcBBBHcc16xII")
    pending: dict[tuple[str, int], Setup] = {}
    for interface, microseconds, data, _ in packets:
        urb = None
        if interface.link_type == USBPCAP and len(data) >= _USBPCAP.size:
            urb = _from_usbpcap(microseconds / 1e6, data)
        elif interface.link_type in (USBMON, USBMON_LONG) and len(data) >= 48:
            urb = _from_usbmon(microseconds / 1e6, data, usbmon, 48 if interface.link_type == USBMON else 64)
        if urb is None:
            continue
        transfer = urb.transfer
        if urb.kind == BULK and urb.completes == bool(transfer.endpoint & IN) and transfer.length:
            yield transfer
        elif urb.kind == CONTROL:
            key = transfer.device, urb.key
            setup = transfer.setup or pending.pop(key, None)
            if setup is not None and (transfer.data or not setup.length):
                yield transfer._replace(setup=setup)
            elif transfer.setup is not None:
                if len(pending) >= MOST_PENDING:
                    pending.clear()
                pending[key] = transfer.setup


def _from_usbpcap(time: float, packet: bytes) -> _Urb:
    header_size, key, _, _, info, bus, address, endpoint, kind, length = _USBPCAP.unpack_from(packet)
    data, setup = packet[header_size:], None
    is_setup_stage = kind == CONTROL and header_size > _USBPCAP.size and packet[_USBPCAP.size :][:1] == b"\0"
    if is_setup_stage and len(data) >= _SETUP.size:
        setup, data = Setup(*_SETUP.unpack_from(data)), data[_SETUP.size :]
    return _Urb(key, kind, bool(info & 1), Transfer(time, f"{bus}.{address}", endpoint, data, length, setup))


def _from_usbmon(time: float, packet: bytes, header: struct.Struct, header_size: int) -> _Urb | None:
    key, event, kind, endpoint, address, bus, setup_flag, _, length, _ = header.unpack_from(packet)
    if event not in (b"S", b"C"):
        return None
    setup = Setup(*_SETUP.unpack_from(packet, 40)) if setup_flag == b"\0" and event == b"S" else None
    transfer = Transfer(time, f"{bus}.{address}", endpoint, packet[header_size:], length, setup)
    return _Urb(key, kind, event == b"C", transfer)
