"""What one word or one comparison of a filter means for a row."""

import operator
import re
from collections.abc import Callable, Iterator
from decimal import Decimal
from functools import lru_cache
from typing import Any

from decoders.frame import SEVERITIES, SHARED_FRAMES, Frame
from decoders.row import Row

Test = Callable[[Row], bool]

OPERATORS = {
    "=": "is",
    "!=": "is not",
    "~": "contains",
    "!~": "does not contain",
    "<": "is less than",
    "<=": "is at most",
    ">": "is more than",
    ">=": "is at least",
}
_ORDERINGS: dict[str, Callable[[Any, Any], bool]] = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}

ROW_KEYS: dict[str, Callable[[Row], list[Any]]] = {
    "number": lambda row: [row.number],
    "time": lambda row: [row.time],
    "side": lambda row: [row.side],
    "severity": lambda row: [finding.severity for finding in row.findings] or [None],
    "finding": lambda row: [finding.code for finding in row.findings] or [None],
    "message": lambda row: [finding.message for finding in row.findings] or [None],
    "reply_to": lambda row: [row.reply_to],
    "response_time": lambda row: [row.response_time],
}
FRAME_KEYS = ("protocol", "kind", "checksum", "summary", "hex")
_ALIASES = {"code": "finding", "findings": "finding", "findings.code": "finding", "findings.severity": "severity"}
_CLOSED_SETS = {"side": ("host", "device"), "checksum": ("ok", "bad"), "severity": SEVERITIES}
_NUMBER = re.compile(r"[-+]?(?:\d{1,30}(?:[.,]\d{0,30})?|\.\d{1,30})(?:e-\d\d)?", re.ASCII).fullmatch
_HEX_NUMBER = re.compile(r"0x[0-9a-f]{1,16}", re.IGNORECASE).fullmatch


def word_test(word: str) -> Test:
    wanted = word.casefold()
    return _by_frame(lambda frame: wanted in frame.summary.casefold())


def comparison_test(key: str, op: str, value: str, seen_fields: set[str]) -> Test:
    """Raises ValueError for a value that the key cannot have. Fields that rows turn out to have are noted."""
    key = _ALIASES.get(key, key)
    negated = op.startswith("!")
    op = op.lstrip("!")
    if key in _CLOSED_SETS and op != "~" and value.lower() not in (*_CLOSED_SETS[key], "null"):
        raise ValueError(f"{key} is one of {', '.join(_CLOSED_SETS[key])}")
    if key == "hex":
        return _hex_test(op, value, negated)
    matches = _severity_matcher(op, value) if key == "severity" and op in _ORDERINGS else _matcher(op, value)
    if key in ROW_KEYS:
        read = ROW_KEYS[key]
        return lambda row: any(map(matches, read(row))) != negated
    if key in FRAME_KEYS:
        return _by_frame(lambda frame: matches(getattr(frame, key)) != negated)
    name = key.rpartition(".")[2]

    def field_test(frame: Frame) -> bool:
        values = list(_field_values(frame.fields, name))
        if values:
            seen_fields.add(key)
        return bool(values) and any(map(matches, values)) != negated

    return _by_frame(field_test)


def is_field(key: str) -> bool:
    return _ALIASES.get(key, key) not in (*ROW_KEYS, *FRAME_KEYS)


def _by_frame(test: Callable[[Frame], bool]) -> Test:
    remembered = lru_cache(maxsize=SHARED_FRAMES)(test)
    return lambda row: remembered(row.frame)


def _field_values(value: Any, name: str, inside: bool = False) -> Iterator[Any]:
    """The values under `name`, at any depth: a record's `plu` as well as a frame's `seq`."""
    if isinstance(value, dict):
        for key, member in value.items():
            yield from _field_values(member, name, inside or key == name)
    elif isinstance(value, list):
        for member in value:
            yield from _field_values(member, name, inside)
    elif inside:
        yield value


def _spelled(value: Any) -> str:
    return "null" if value is None else str(value).lower() if isinstance(value, bool) else str(value)


def _number(text: str) -> Decimal | None:
    if _HEX_NUMBER(text):
        return Decimal(int(text, 16))
    return Decimal(text.replace(",", ".")) if _NUMBER(text) else None


def _matcher(op: str, value: str) -> Callable[[Any], bool]:
    folded, number = value.casefold(), _number(value)
    if op == "~":
        return lambda found: found is not None and folded in _spelled(found).casefold()
    if op in _ORDERINGS:
        if number is None:
            raise ValueError(f"{op} needs a number")
        compare = _ORDERINGS[op]
        return lambda found: (amount := _number(_spelled(found))) is not None and compare(amount, number)
    if number is not None:
        return lambda found: _number(_spelled(found)) == number
    # One letter keeps its case: Astra's I adds items, and its i erases them first.
    return lambda found: _spelled(found) == value if len(value) == 1 else _spelled(found).casefold() == folded


def _severity_matcher(op: str, value: str) -> Callable[[Any], bool]:
    rank: dict[Any, int] = {severity: -place for place, severity in enumerate(SEVERITIES)}
    return lambda found: _ORDERINGS[op](rank.get(found, -len(rank)), rank.get(value.lower(), -len(rank)))


def _hex_test(op: str, value: str, negated: bool) -> Test:
    try:
        wanted = bytes.fromhex(value.removeprefix("0x"))
    except ValueError:
        raise ValueError("hex needs two digits a byte, as in 1b40") from None
    if op in _ORDERINGS:
        raise ValueError("hex is compared with = or ~")
    if op == "=":
        return lambda row: (row.frame.raw == wanted) != negated
    return lambda row: (wanted in row.frame.raw) != negated
