"""The scale's tables, the letters that move them, and the names of coded values."""

from typing import NamedTuple


class Table(NamedTuple):
    kind: str
    noun: str
    add: str
    """The letter that adds records. Its lower case erases the table first."""
    request: str | None


TABLES = {
    table.kind: table
    for table in (
        Table("stores", "store", "S", "R"),
        Table("items", "item", "I", "J"),
        Table("presets", "preset", "P", "Q"),
        Table("messages", "message", "M", "N"),
        Table("switches", "switch block", "C", None),
        Table("totals", "total", "T", "U"),
    )
}
BY_LETTER = {letter: table for table in TABLES.values() for letter in (table.add, table.add.lower())}
BY_REQUEST = {table.request: table for table in TABLES.values() if table.request}
FINISH = "E"
# The specification's overwrite column shows these two in capitals, which would make them the add letters.
ASSUMED_LETTERS = "is"

FONTS = {
    0x03: "F014x07", 0x08: "F020x10", 0x0D: "F030x15", 0xF0: "F040x20", 0xF1: "F060x30", 0xF2: "F080x40",
    0xF3: "F120x60", 0x11: "I014x07", 0x12: "I020x10", 0x13: "I030x15", 0xF4: "I040x20", 0xF5: "I060x30",
    0xF6: "I080x40", 0xF7: "I120x60",
}  # fmt: skip

CODED_VALUES = {
    "mode": ("weighed", "fixed price"),
    "date_flag": ("refer", "no dates", "packed date", "expiry date", "both dates"),
    "type": (
        "not used", "PLU", "tare", "fixed price", "X", "special price", "-$", "-%", "SAVE", "extra message",
        "VOID", "peel timer", "99", "00", "not used",
    ),
}  # fmt: skip

PRICES = ("price", "total")
WEIGHTS = ("fixed_weight", "tare", "weight")


def font_name(font: int | None) -> str:
    return "none" if font is None else FONTS.get(font, f"0x{font:02X}")


def coded_name(field: str, value: int | None) -> str | None:
    names = CODED_VALUES[field]
    return names[value] if value is not None and value < len(names) else None


def letter_meaning(letter: str) -> str:
    if letter == FINISH:
        return "finish"
    if letter in BY_REQUEST:
        return f"request {BY_REQUEST[letter].kind}"
    if letter in BY_LETTER:
        return f"{'add' if letter.isupper() else 'overwrite'} {BY_LETTER[letter].kind}"
    return "unknown command"


def acknowledges(ack: str, letter: str) -> bool:
    """Either case will do, and the specification shows M as the ack of C and T."""
    return ack.upper() == letter.upper() or (ack.upper() == "M" and letter.upper() in "CT")
