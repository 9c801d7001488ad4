"""socat -x, with or without -v. `>` is from its first address, which can be either side."""

import re
from collections.abc import Iterator

from decoders.reads import Wire
from sniffer.formats.entries import Entry, lost
from sniffer.formats.logs.log import Format, Log
from sniffer.formats.logs.spellings import hex_row

# With -v alone, a header is glued to the end of the text before it.
_HEADER = re.compile(
    r"(?P<arrow>[<>]) (?P<stamp>\d{4}/\d\d/\d\d \d\d:\d\d:\d\d)\.(?P<fraction>\d{1,9})\s+"
    r"length=(?P<length>\d{1,9}) from=(?P<start>\d{1,18}) to=\d+\s*\Z"
).search
_WIRES: dict[str, Wire] = {">": "host", "<": "device"}


def _headers(lines: list[str]) -> list[re.Match[str]]:
    return [found for line in lines if (found := _HEADER(line[-120:]))]


def _read(log: Log) -> Iterator[Entry]:
    facts = log.facts
    facts.both_wires, facts.roles_named = True, False
    # Version 1.7.4.4 prints microseconds in nine digits.
    padded = all(len(found["fraction"]) == 9 and found["fraction"].startswith("000") for found in _headers(log.sample))
    entry, missing = None, 0
    positions: dict[str, int] = {}
    for line in log:
        if found := _HEADER(line[-120:]):
            yield from _shortfall(entry, missing)
            time = log.clock.read(f"{found['stamp']}.{found['fraction'][3 if padded else 0 :]}")
            arrow, start, missing = found["arrow"], int(found["start"]), int(found["length"])
            entry = Entry(time, _WIRES[arrow])
            if start > positions.get(arrow, start):
                yield lost(entry, f"The log skips {start - positions[arrow]} bytes here. Send socat's output whole.")
            positions[arrow] = start + missing
        elif entry and missing and (row := hex_row(line)):
            yield entry._replace(data=row.data[:missing])
            missing = max(missing - len(row.data), 0)
        elif line.strip() != "--":
            log.skip(line)
    yield from _shortfall(entry, missing)


def _shortfall(entry: Entry | None, missing: int) -> Iterator[Entry]:
    if entry and missing:
        yield lost(
            entry, f"The log has no hex for {missing} bytes of this read. Run socat with -x; -v alone loses bytes."
        )


FORMAT = Format("socat", lambda lines: len(_headers(lines)), _read)
