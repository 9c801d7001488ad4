"""Reading CSV files into records. Every cell is checked before anything is sent."""

from collections import Counter
from collections.abc import Callable, Collection
from pathlib import Path
from typing import Any, TypeVar

from decoders.astra import tables, wire
from decoders.astra.message import DEFAULT_ENCODING, Message, decimals_of
from decoders.astra.records import FIXED_PARTS, OPAQUE, TEXTS, Counting, Line, build_record, fixed_spans, largest_value
from decoders.protocol import Options
from sniffer.errors import InputError
from sniffer.replay.astra import cells
from sniffer.replay.astra.columns import FORMAT, RAW, REQUIRED, RowFormat, columns_of, read_format
from sniffer.replay.astra.sheet import SheetRow, read_sheet
from sniffer.replay.astra.upload import Upload

MISTAKES_SHOWN = 20
DEFAULT_FONT = 0x08
LONGEST_MESSAGE = wire.FULL_CLD * (wire.LAST_FRN + 1)

Value = TypeVar("Value")


def table_files(folder: Path) -> dict[str, Path]:
    present = {path.name.lower(): path for path in folder.iterdir()}
    return {kind: present[f"{kind}.csv"] for kind in REQUIRED if f"{kind}.csv" in present}


def upload_of_files(
    source: Path,
    only: Collection[str],
    options: Options,
    file_encoding: str | None = None,
    counting: Counting | None = None,
) -> Upload:
    """From a folder of CSV files, or one of them. `counting` overrides how character counts are written."""
    files = table_files(source) if source.is_dir() else {source.stem.lower(): source}
    if not files:
        raise InputError(
            f"{source} holds none of {', '.join(f'{kind}.csv' for kind in tables.TABLES)}. See astra export."
        )
    upload = Upload()
    mistakes: list[str] = []
    for kind, path in files.items():
        if not only or kind in (*only, RAW):
            mistakes += _TableReader(kind, path, options, counting).read(upload, file_encoding)
    if source.is_dir():
        strays = [path.name for path in sorted(source.glob("*.csv")) if path not in files.values()]
        upload.remarks += (f"{name} is not named after a table and is left out." for name in strays)
    if mistakes:
        more = [f"and {len(mistakes) - MISTAKES_SHOWN:,} more"] * (len(mistakes) > MISTAKES_SHOWN)
        raise InputError("\n".join(["nothing was sent. Correct these cells:", *mistakes[:MISTAKES_SHOWN], *more]))
    return upload


class _TableReader:
    def __init__(self, kind: str, path: Path, options: Options, counting: Counting | None) -> None:
        self._kind, self._path, self._options, self._counting = kind, path, options, counting
        self._mistakes: list[str] = []
        # New rows follow the rows above them.
        self._format = RowFormat(options)
        self._font = DEFAULT_FONT

    def read(self, upload: Upload, file_encoding: str | None) -> list[str]:
        kind, path = self._kind, self._path
        sheet = read_sheet(path, REQUIRED[kind], self._options.encoding or DEFAULT_ENCODING, file_encoding)
        if sheet.guessed_encoding:
            upload.remarks.append(
                f"{path.name} is not UTF-8 and is read as {sheet.guessed_encoding}; see --csv-encoding."
            )
        if unknown := [name for name in sheet.columns if name not in columns_of(kind)]:
            upload.remarks.append(
                f"{path.name}: the column {', '.join(unknown)} means nothing to the scale and is left out."
            )
        if first := next((row for row in sheet.rows if row.cells.get(FORMAT, "").strip()), None):
            self._take_format(first)
            self._mistakes.clear()
        keys: Counter[str] = Counter()
        for row in sheet.rows:
            if row.surplus:
                self._mistake(row, sheet.columns[-1], "more cells follow it. Quote a cell that holds the separator")
            elif (message := self._record(row) if kind in FIXED_PARTS else self._raw(row)) is not None:
                upload.add(message)
                keys.update([message.title()] * (kind in FIXED_PARTS))
        twice = [title for title, count in keys.items() if count > 1]
        upload.remarks += (f"{path.name}: {title} stands more than once; each is sent." for title in twice[:5])
        return self._mistakes

    def _mistake(self, row: SheetRow, column: str, words: str) -> None:
        self._mistakes.append(f"  {self._path}, row {row.number}, column {column}: {words}.")

    def _cell(self, row: SheetRow, column: str, read: Callable[[str], Value]) -> Value | None:
        try:
            return read(row.cells.get(column, ""))
        except ValueError as error:
            self._mistake(row, column, str(error))
            return None

    def _take_format(self, row: SheetRow) -> None:
        if row.cells.get(FORMAT, "").strip():
            self._format = self._cell(row, FORMAT, lambda cell: read_format(cell, self._options)) or self._format
        if self._counting is not None:
            self._format = self._format._replace(counting=self._counting)

    def _raw(self, row: SheetRow) -> Message | None:
        letter = row.cells.get("letter", "").strip() if self._kind == RAW else tables.TABLES[self._kind].add
        if not (len(letter) == 1 and letter.isascii() and letter.isalpha()) or letter in (
            tables.FINISH,
            *tables.BY_REQUEST,
        ):
            self._mistake(row, "letter", f"'{letter[:10]}' is no letter that data is sent under")
            return None
        data = self._cell(row, "data", cells.read_hex)
        if data is not None and len(data) > LONGEST_MESSAGE:
            self._mistake(row, "data", f"a message has at most {LONGEST_MESSAGE:,} bytes")
            return None
        return None if data is None else Message(letter, data)

    def _record(self, row: SheetRow) -> Message | None:
        before = len(self._mistakes)
        self._take_format(row)
        values: dict[str, Any] = {}
        for name in fixed_spans(self._kind):
            if row.cells.get(name, "").strip():
                values[name] = self._cell(row, name, lambda cell, name=name: self._value(name, cell))  # type: ignore[misc]
            elif name in REQUIRED[self._kind]:
                self._mistake(row, name, "it is empty. Fill it in, or delete the row")
        texts = {text.name: self._lines(row, text.name) for text in TEXTS.get(self._kind, ())}
        counting = self._format.counting
        for text in TEXTS.get(self._kind, ()):
            if (size := text.size_of(texts[text.name], counting)) > text.longest:
                self._mistake(row, text.name, f"it takes {size:,} bytes where {text.longest:,} fit. Shorten it")
        if len(self._mistakes) > before:
            return None
        return Message(tables.TABLES[self._kind].add, build_record(self._kind, values, texts, counting), counting)

    def _value(self, name: str, cell: str) -> int | bytes:
        span = fixed_spans(self._kind)[name]
        if name in OPAQUE or cells.is_hex(cell):
            return cells.read_hex(cell, span.stop - span.start)
        names = [words.lower() for words in tables.CODED_VALUES.get(name, ())]
        if cell.strip().lower() in names and not cell.strip().isdigit():
            return names.index(cell.strip().lower())
        largest = largest_value(self._kind, name, self._format.counting)
        return cells.read_number(cell, decimals_of(name, self._format.options), largest)

    def _lines(self, row: SheetRow, name: str) -> list[Line]:
        fonts = self._cell(row, f"{name}_fonts", cells.read_fonts) or []
        if fonts and fonts[0] is not None:
            self._font = fonts[0]
        return self._cell(row, name, lambda cell: cells.read_text(cell, fonts, self._font, self._format.encoding)) or []
