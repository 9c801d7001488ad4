"""A CSV file as people save it: any separator and encoding, title rows, blank rows, columns moved."""

import codecs
import csv
import io
import re
from collections.abc import Collection
from pathlib import Path
from typing import NamedTuple

from sniffer.errors import InputError

LARGEST_FILE = 64 << 20
HEADER_WITHIN = 30

# The Windows code page that a PC beside a scale of each code page most likely saves in.
_WINDOWS_PAGES = {"cp866": "cp1251", "cp855": "cp1251", "cp852": "cp1250", "cp857": "cp1254", "cp737": "cp1253"}
# How a file looks as Western text when it was really saved in something else.
_MISREAD = re.compile(
    "[A-Z][\xe0-\xff][A-Z]|[A-Z]{2}[\xe0-\xff]|[a-z][\u201a\xa0\xa2\xa3]"  # DOS
    "|[A-Za-z][\xa0-\xa9\xab-\xad\xaf\xb1\xb5-\xb8\xbb-\xbf\u0152-\u02dc\u201a\u201e\u2020\u2021\u2030][A-Za-z]"  # Mac
    "|[^\0-\x7f]{3}"  # another script
    "|[\xc2\xc3][\x80-\xbf\u0152-\u2122]"  # UTF-8 with a stray byte
).search


class SheetRow(NamedTuple):
    number: int
    """As a spreadsheet counts rows."""
    cells: dict[str, str]
    surplus: bool
    """It has more filled cells than there are columns."""


class Sheet(NamedTuple):
    columns: list[str]
    rows: list[SheetRow]
    guessed_encoding: str | None


def read_sheet(path: Path, required: Collection[str], scale_encoding: str, file_encoding: str | None) -> Sheet:
    if path.stat().st_size > LARGEST_FILE:
        raise InputError(f"{path} is over {LARGEST_FILE >> 20} MiB, far more than a scale holds. Check the file.")
    text, guessed = _decoded(path, scale_encoding, file_encoding)
    missing: Collection[str] = required
    for separator in ",;\t|":
        table, problem = _split(text, separator)
        for place, cells in enumerate(table[:HEADER_WITHIN]):
            names = [re.sub(r"[\s-]+", "_", cell.strip().lower()) for cell in cells]
            lacking = [name for name in required if name not in names]
            missing = min(missing, lacking, key=len)
            if lacking:
                continue
            if problem:
                raise InputError(f"{path}, row {len(table) + 1}: {problem}. Check the quotation marks there.")
            if twice := next((name for name in names if name and names.count(name) > 1), None):
                raise InputError(f"{path}, row {place + 1}, column {twice}: it stands twice. Remove one.")
            return Sheet([name for name in names if name], _rows(table, place, names), guessed)
    raise InputError(
        f"{path}, row 1, column {', '.join(missing)}: missing. A header row must name {', '.join(required)}."
    )


def _rows(table: list[list[str]], header: int, names: list[str]) -> list[SheetRow]:
    rows = []
    for number, cells in enumerate(table[header + 1 :], header + 2):
        if "".join(cells).strip() and cells != table[header]:
            unnamed = [cell for place, cell in enumerate(cells) if place >= len(names)]
            rows.append(SheetRow(number, dict(zip(names, cells, strict=False)), bool("".join(unnamed).strip())))
    return rows


def _split(text: str, separator: str) -> tuple[list[list[str]], str | None]:
    table: list[list[str]] = []
    try:
        table.extend(csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True, strict=True))
    except csv.Error as error:
        return table, str(error)
    return table, None


def _decoded(path: Path, scale_encoding: str, given: str | None) -> tuple[str, str | None]:
    data = path.read_bytes().removesuffix(b"\x1a")
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise InputError(f"{path} is a workbook, not CSV. Save it as CSV UTF-8.")
    head = data[:200]
    marked: str | None
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        marked = "utf-32" if data.startswith(codecs.BOM_UTF32_LE) else "utf-16"
    elif head.count(0) > len(head) / 4:
        marked = "utf-16-le" if head[0] else "utf-16-be"
    else:
        marked = "utf-8" if data.startswith(codecs.BOM_UTF8) else None
    try:
        return data.decode(marked or given or "utf-8").lstrip("\ufeff"), None
    except LookupError:
        raise InputError(f"{given!r} is no code page. Try cp1252 or cp850.") from None
    except UnicodeError:
        if marked or given:
            raise InputError(f"{path} is not valid {marked or given}. Save it again as CSV UTF-8.") from None
    scale_page = codecs.lookup(scale_encoding).name
    guess = scale_page if scale_page.startswith("cp125") else _WINDOWS_PAGES.get(scale_page, "cp1252")
    text = data.decode(guess, "replace")
    if doubt := re.search("\ufffd", text) or (_MISREAD(text) if guess == "cp1252" else None):
        separator = max(",;\t", key=text.count)
        table = list(csv.reader(io.StringIO(text[: doubt.start() + 1], newline=""), delimiter=separator))
        header = max(table, key=len)
        word = " ".join(text[max(doubt.start() - 8, 0) : doubt.end() + 8].splitlines())
        raise InputError(
            f"{path}, row {len(table)}, column {header[len(table[-1]) - 1].strip().lower()}: the file is not UTF-8, "
            f"and as {guess} it reads '{word}'. Save it as CSV UTF-8, or give --csv-encoding."
        )
    return text, guess
