"""Astra records, read from a message and built back into the very same bytes."""

from collections.abc import Iterator, Mapping
from functools import cache, lru_cache
from typing import Any, NamedTuple

from construct import Bytes, Struct

from decoders.astra.tables import CODED_VALUES
from decoders.layout import Spans, spans

LINE_START = 0x0D

# Each record is its fixed part, then for each text a count and the lines.
FIXED_PARTS = {
    "items": Struct(
        "plu" / Bytes(3),
        "mode" / Bytes(1),
        "price" / Bytes(4),
        "fixed_weight" / Bytes(3),
        "pieces" / Bytes(1),
        "tare" / Bytes(2),
        "date_flag" / Bytes(1),
        "shelf_life" / Bytes(2),
        "item_code" / Bytes(4),
        "message" / Bytes(1),
        "fillers" / Bytes(4),
    ),
    "stores": Struct("store" / Bytes(2)),
    "messages": Struct("number" / Bytes(1)),
    "presets": Struct("key" / Bytes(1), "type" / Bytes(1), "data" / Bytes(3)),
    "totals": Struct("plu" / Bytes(3), "quantity" / Bytes(3), "weight" / Bytes(4), "total" / Bytes(4)),
}


class Text(NamedTuple):
    name: str
    count_size: int
    longest: int

    @staticmethod
    def size_of(lines: "list[Line]", counting: "Counting") -> int:
        """The count that goes before these lines."""
        return len(join_lines(lines)) if counting.with_line_starts else sum(len(line.characters) for line in lines)


TEXTS = {
    "items": (Text("name", 2, 1027),),
    "stores": (Text("address", 2, 99), Text("name", 2, 99)),
    "messages": (Text("text", 3, 1027),),
}
BINARY = ("key", "type")
LIKE_COUNTS = ("store", "number")
"""The specification does not say whether these are binary or BCD; they are taken to be as the counts are."""
OPAQUE = ("fillers",)
_DIGITS = {"fixed_weight": 5, "shelf_life": 3}
"""Where the specification allows fewer than the bytes hold."""


class Counting(NamedTuple):
    """How a sender writes its character counts, which the specification leaves open."""

    bcd: bool = False
    with_line_starts: bool = True

    @property
    def name(self) -> str:
        return ("bcd" if self.bcd else "binary") + ("" if self.with_line_starts else "-chars")


COUNTINGS = (Counting(), Counting(True), Counting(False, False), Counting(True, False))


class Line(NamedTuple):
    font: int | None
    """None for characters that come before any line start."""
    characters: bytes


class Record(NamedTuple):
    kind: str
    raw: bytes
    counting: Counting
    texts: tuple[slice, ...]
    """Where each text lies in `raw`."""

    @property
    def where(self) -> Spans:
        return fixed_spans(self.kind)

    def numbers(self) -> dict[str, int | None]:
        """The fixed part's values; None for one that is not valid BCD."""
        digits = self.raw[: _fixed_size(self.kind)].hex()
        return {
            name: int(part, base) if (part := digits[place]).isdigit() or base == 16 else None
            for name, place, base in _digit_places(self.kind, self.counting)
        }

    def invalid_bcd(self) -> list[str]:
        if self.raw[: _fixed_size(self.kind)].hex().isdigit():
            return []
        return [name for name, value in self.numbers().items() if value is None]

    def lines(self) -> dict[str, list[Line]]:
        named = zip(TEXTS.get(self.kind, ()), self.texts, strict=True)
        return {text.name: list(split_lines(self.raw[span])) for text, span in named}

    @property
    def key(self) -> bytes:
        """The first field, by which a scale files the record."""
        return self.raw[next(iter(self.where.values()))]


@cache
def fixed_spans(kind: str) -> Spans:
    return spans(FIXED_PARTS[kind])


@cache
def _fixed_size(kind: str) -> int:
    return FIXED_PARTS[kind].sizeof()


@cache
def _digit_places(kind: str, counting: Counting) -> list[tuple[str, slice, int]]:
    """Each number's place among the record's hex digits, and the base to read them in."""
    return [
        (name, slice(span.start * 2, span.stop * 2), 10 if is_bcd(name, counting) else 16)
        for name, span in fixed_spans(kind).items()
        if name not in OPAQUE
    ]


def is_bcd(name: str, counting: Counting) -> bool:
    return counting.bcd if name in LIKE_COUNTS else name not in BINARY


def _read_count(raw: bytes, bcd: bool) -> int | None:
    if not bcd:
        return int.from_bytes(raw)
    digits = raw.hex()
    return int(digits) if digits.isdigit() else None


def largest_value(kind: str, name: str, counting: Counting) -> int:
    if name in CODED_VALUES:
        return len(CODED_VALUES[name]) - 1
    span = fixed_spans(kind)[name]
    size = span.stop - span.start
    return int(10 ** _DIGITS.get(name, size * 2) if is_bcd(name, counting) else 256**size) - 1


def _write_number(value: int, size: int, bcd: bool) -> bytes:
    return bytes.fromhex(f"{value:0{size * 2}d}") if bcd else value.to_bytes(size)


def split_lines(text: bytes) -> Iterator[Line]:
    """A font byte can itself be 0D, so it is taken before looking for the next line."""
    at = 0
    while at < len(text):
        has_font = text[at] == LINE_START and at + 1 < len(text)
        start = at + 2 if has_font else at
        end = text.find(LINE_START, start, len(text) - 1)
        end = len(text) if end < 0 else end
        yield Line(text[at + 1] if has_font else None, text[start:end])
        at = end


def join_lines(lines: list[Line]) -> bytes:
    return b"".join(chars if font is None else bytes([LINE_START, font]) + chars for font, chars in lines)


def _text_end(message: bytes, at: int, count: int, counting: Counting) -> int:
    if counting.with_line_starts:
        return at + count
    while (line_start := message.find(LINE_START, at, at + count + 1)) >= 0:
        at, count = line_start + 2, count - (line_start - at)
    return at + count


def _read_one(kind: str, message: bytes, start: int, counting: Counting) -> tuple[Record, int] | None:
    """The record at `start` and where it claims to end, which may be past the message."""
    at = start + _fixed_size(kind)
    texts = []
    for text in TEXTS.get(kind, ()):
        count = _read_count(message[at : at + text.count_size] or b"\0", counting.bcd)
        if count is None:
            return None
        at += text.count_size
        end = _text_end(message, at, count, counting)
        texts.append(slice(at - start, end - start))
        at = end
    return Record(kind, message[start:at], counting, tuple(texts)), at


# The dialogue reads a message, and moments later so does whoever shows it.
@lru_cache(maxsize=2048)
def read_records(kind: str, message: bytes, preferred: Counting = COUNTINGS[0]) -> list[Record] | None:
    """The records that fill the message exactly; None if no way of counting fits."""
    for counting in (preferred, *COUNTINGS):
        records, at = [], 0
        while at < len(message) and (found := _read_one(kind, message, at, counting)):
            record, at = found
            records.append(record)
        if at == len(message):
            return records
    return None


def is_unfinished(kind: str, message: bytes) -> bool:
    """Whether the message is a record's beginning, by a count that a scale could have sent."""
    if kind not in FIXED_PARTS or read_records(kind, message) is not None:
        return False
    longest = _fixed_size(kind) + sum(text.count_size + text.longest for text in TEXTS.get(kind, ()))
    for counting in COUNTINGS[:2]:
        at = start = 0
        while at < len(message) and (found := _read_one(kind, message, at, counting)):
            start, at = at, found[1]
        if at > len(message) and at - start <= longest:
            return True
    return False


def read_loosely(kind: str, message: bytes) -> Record | None:
    """The first record as far as it goes, for a message that does not fit or is damaged."""
    found = _read_one(kind, message, 0, COUNTINGS[0]) if len(message) >= _fixed_size(kind) else None
    return found[0] if found else None


def build_record(
    kind: str, values: Mapping[str, Any], texts: Mapping[str, list[Line]], counting: Counting = COUNTINGS[0]
) -> bytes:
    """Values are numbers that fit, or bytes to be used as they are; those left out are zero."""
    fixed = {}
    for name, span in fixed_spans(kind).items():
        size = span.stop - span.start
        value = values.get(name, 0)
        fixed[name] = value if isinstance(value, bytes) else _write_number(value, size, is_bcd(name, counting))
    raw = FIXED_PARTS[kind].build(fixed)
    for text in TEXTS.get(kind, ()):
        lines = texts.get(text.name, [])
        raw += _write_number(text.size_of(lines, counting), text.count_size, counting.bcd) + join_lines(lines)
    return raw
