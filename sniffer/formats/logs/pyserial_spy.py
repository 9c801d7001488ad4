"""The hex dump of pyserial's spy:// ports."""

import re
from collections.abc import Iterator

from sniffer.formats.entries import Entry
from sniffer.formats.logs.log import Format, Log, matching
from sniffer.formats.logs.spellings import hex_row

_ROW = re.compile(r"\s*(?P<time>\d{6,9}\.\d{3})\s+(?P<label>TX|RX)\s+[0-9A-F]{4,8}\s+(?P<rest>.*)")
_OTHER_CALL = re.compile(r"\s*\d{6,9}\.\d{3}\s+[A-Z-]{2,4}\s").match


def _read(log: Log) -> Iterator[Entry]:
    log.facts.both_wires = log.facts.fine_times = True
    for line in log:
        if (found := _ROW.match(line)) and (row := hex_row(found["rest"], gutter_likely=True)):
            yield Entry(float(found["time"]), "host" if found["label"] == "TX" else "device", row.data[:16])
        elif found or not _OTHER_CALL(line):
            log.skip(line)


FORMAT = Format("pyserial-spy", matching(_ROW), _read)
