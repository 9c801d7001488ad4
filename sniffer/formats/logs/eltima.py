"""Eltima (Electronic Team) Serial Port Monitor: the dump view and the table export."""

import re
from collections.abc import Iterator

from sniffer.formats.entries import Entry, checked
from sniffer.formats.logs.log import Format, Log, matching
from sniffer.formats.logs.spellings import HEX, hex_row
from sniffer.formats.usb.chips import framing

_DUMP_HEADER = re.compile(
    r"\s*\[(?P<stamp>[^\]]{8,40})\]\s+(?:-\s+)?(?P<call>Written|Read) data(?:\s+\((?P<port>[^)]*)\))?"
)
_DUMP_NOTICE = re.compile(r"\s*\[[^\]]{8,40}\]\s+(?:-\s+)?(?:Open|Close) port").match
# The characters column is raw text with untrustworthy quoting, so the row is read from both ends.
_ROW = re.compile(
    r'\s*"?\d+"?(?P<d>[;,\t])"?(?P<stamp>[^;\t"]{0,40}?)"?(?P=d)"?(?P<call>IRP_MJ_[^;,\t"]*)"?(?P=d)"?(?P<phase>DOWN|UP)"?(?P=d)'
    rf'[^;,\t]*(?P=d)"?(?P<hex>(?:{HEX}{{2}} *+)*+)(?P<rest>.*)'
)
_ROW_END = re.compile(
    r'[;,\t]"?(?P<length>\d{0,9})"?[;,\t]"?\d*"?[;,\t]"?(?P<port>[A-Za-z\\][^;,\t"]{0,60})"?(?:[;,\t][^;\t]{0,200}){0,2}\Z'
)
_ADVICE = "Export from Serial Port Monitor again, as a dump view."


def _read_dump(log: Log) -> Iterator[Entry]:
    log.facts.both_wires = True
    entry = None
    for line in log:
        if found := _DUMP_HEADER.match(line):
            wire = "host" if found["call"] == "Written" else "device"
            entry = Entry(log.clock.read(found["stamp"]), wire, port=found["port"] or "")  # type: ignore[arg-type]
        elif entry and (row := hex_row(line, gutter_likely=True)):
            yield entry._replace(data=row.data)
        else:
            entry = None
            if not _DUMP_NOTICE(line):
                log.skip(line)


def _rows(log: Log) -> Iterator[tuple[re.Match[str], re.Match[str] | None]]:
    """Each row's start and end. A line break among the raw characters puts the end on a later line."""
    unended = None
    for line in log:
        found = _ROW.match(line)
        end = _ROW_END.search(line[-400:]) if found or unended else None
        if unended and (found or end):
            yield unended, None if found else end
            unended = None
        elif not found and not unended and not line.lstrip(' "').startswith("#"):
            log.skip(line)
        if found and end:
            yield found, end
        elif found:
            unended = found
    if unended:
        yield unended, None


def _read_table(log: Log) -> Iterator[Entry]:
    """DOWN and UP are a call's phases, not directions: a write's bytes stand in both, or in either."""
    log.facts.both_wires = True
    port = ""
    written: dict[str, bytes] = {}
    for row, end in _rows(log):
        call, data = row["call"], bytes.fromhex(row["hex"])
        port = end["port"] if end else port
        entry = Entry(log.clock.read(row["stamp"]), "host", data, port)
        length = int(end["length"] or 0) if end else 0
        if call.startswith("IRP_MJ_READ") and data:
            yield from checked(entry._replace(wire="device"), length, _ADVICE)
        elif call.startswith("IRP_MJ_WRITE") and data:
            if row["phase"] == "DOWN":
                written[port] = data
            elif written.pop(port, None) == data:
                continue
            yield from checked(entry, length, _ADVICE)
        elif "SET_BAUD_RATE" in call and len(data) == 4:
            yield entry._replace(data=b"", baud=int.from_bytes(data, "little"))
        elif "SET_LINE_CONTROL" in call and len(data) == 3:
            yield entry._replace(data=b"", framing=framing(data[2], data[1], data[0]))


DUMP = Format("eltima-dump", matching(_DUMP_HEADER), _read_dump)
TABLE = Format("eltima-table", matching(_ROW), _read_table)
