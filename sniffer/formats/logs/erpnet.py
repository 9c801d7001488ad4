"""ErpNet.FP's debug log. Its arrows changed direction in October 2019."""

import re
from collections.abc import Iterator

from sniffer.formats.entries import Entry
from sniffer.formats.logs.log import Format, Log, matching
from sniffer.formats.logs.spellings import HEX

_DASHED = rf"{HEX}{{2}}(?:-{HEX}{{2}})*+"
_ROW = re.compile(
    rf"\s*(?P<head>[^\]]{{0,100}} [A-Z]{{3}}\])\s+(?:(?P<port>\S+)\s+)?(?P<arrow><<<|>>>)\s+(?P<hex>{_DASHED})-?\s*\Z"
)
_WRAPPED = re.compile(rf"\s*-?({_DASHED})-?\s*\Z").match
_HEAD_ALONE = re.compile(r"(<<<|>>>)\s*\Z").search
_EARLY_ROW = re.compile(rf"\s*(?P<arrow><<<|>>>)(?P<hex>(?:{HEX}{{1,2}}(?:\s++|\Z))++)\Z")


def _read(log: Log) -> Iterator[Entry]:
    log.facts.both_wires = True
    entry, head = None, ""
    for line in log:
        # Mail programs break a long line before the bytes, or at one of their dashes.
        if found := _ROW.match(head + line):
            # Several drivers probe one port, each under its own URI.
            port = (found["port"] or "").rpartition("://")[2]
            entry = Entry(log.clock.read(found["head"]), "host" if found["arrow"] == "<<<" else "device", port=port)
            yield entry._replace(data=bytes.fromhex(found["hex"].replace("-", "")))
        elif entry and (found := _WRAPPED(line)):
            yield entry._replace(data=bytes.fromhex(found[1].replace("-", "")))
        elif not _HEAD_ALONE(line[-20:]):
            entry = None
            log.skip(line)
        head = line + " " if _HEAD_ALONE(line[-20:]) else ""


def _read_early(log: Log) -> Iterator[Entry]:
    log.facts.both_wires = True
    for line in log:
        if found := _EARLY_ROW.match(line):
            data = bytes(int(digits, 16) for digits in found["hex"].split())
            yield Entry(None, "host" if found["arrow"] == ">>>" else "device", data)
        else:
            log.skip(line)


FORMAT = Format("erpnet", matching(_ROW), _read)
EARLY = Format("erpnet-2019", matching(_EARLY_ROW), _read_early)
