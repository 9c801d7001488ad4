"""Writing records as CSV files that open properly in Excel and give the very same bytes back."""

import csv
import io
from collections.abc import Collection
from pathlib import Path

from decoders.astra.message import Message, decimals_of
from decoders.astra.records import TEXTS, Record, largest_value
from decoders.protocol import Options
from sniffer.errors import InputError
from sniffer.formats.saving import new_file
from sniffer.replay.astra import cells
from sniffer.replay.astra.columns import FORMAT, RAW, REQUIRED, RowFormat, columns_of
from sniffer.replay.astra.csv_reading import table_files


def check_folder(folder: Path) -> None:
    """Tables of two exports must not mix, since the folder is sent as a whole."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file. Name a folder for the CSV files.")
    if folder.is_dir() and (present := table_files(folder)):
        raise InputError(f"{next(iter(present.values()))} exists and is never overwritten. Choose an empty folder.")


def write_tables(
    folder: Path, records: list[Message], kinds: Collection[str], options: Options, separator: str = ","
) -> dict[Path, int]:
    """A file for each of `kinds`, even an empty one. Returns each with its number of records."""
    check_folder(folder)
    tables: dict[str, list[dict[str, str]]] = {kind: [] for kind in REQUIRED if kind in kinds}
    for message in records:
        parsed = message.records()
        if message.kind and parsed and _fits_limits(parsed[0]):
            tables.setdefault(message.kind, []).append(_row(parsed[0], options, "," if separator == ";" else "."))
        elif message.kind == "switches":
            tables.setdefault("switches", []).append({"data": cells.hex_cell(message.data)})
        else:
            tables.setdefault(RAW, []).append({"letter": message.letter or "", "data": cells.hex_cell(message.data)})
    folder.mkdir(parents=True, exist_ok=True)
    for kind, rows in tables.items():
        text = io.StringIO()
        writer = csv.DictWriter(text, columns_of(kind), delimiter=separator)
        writer.writeheader()
        writer.writerows(rows)
        with new_file(folder / f"{kind}.csv") as file:
            # Excel takes a CSV file for UTF-8 only if it has the mark.
            file.write(text.getvalue().encode("utf-8-sig"))
    return {folder / f"{kind}.csv": len(rows) for kind, rows in tables.items()}


def _fits_limits(record: Record) -> bool:
    named = zip(TEXTS.get(record.kind, ()), record.lines().values(), strict=True)
    return all(text.size_of(lines, record.counting) <= text.longest for text, lines in named)


def _row(record: Record, options: Options, decimal_mark: str) -> dict[str, str]:
    row_format = RowFormat(options, record.counting)
    row = {name: cells.hex_cell(record.raw[span]) for name, span in record.where.items()}
    for name, value in record.numbers().items():
        if value is not None and value <= largest_value(record.kind, name, record.counting):
            row[name] = cells.number_cell(value, decimals_of(name, options), decimal_mark)
    for name, lines in record.lines().items():
        row |= {name: cells.text_cell(lines, row_format.encoding), f"{name}_fonts": cells.fonts_cell(lines)}
    return row | {FORMAT: row_format.cell()}
