"""What an importer is given: the lines, a clock for their stamps, and a place to account for the rest."""

import re
from collections.abc import Callable, Iterable, Iterator
from typing import Literal, NamedTuple

from sniffer.errors import InputError
from sniffer.formats.entries import Entry, Facts
from sniffer.formats.logs.clock import Clock

_LOOKS_LIKE_BYTES = re.compile(r"(?<![\w:.-])(?:(?:0x)?[0-9A-Fa-f]{2}(?:, ?|[ -])){3}(?:0x)?[0-9A-Fa-f]{2}\b").search
# The code pages of the devices we know, tried in turn on characters that a log shows in place of bytes.
_DEVICE_CODE_PAGES = ("cp1251", "cp850")


def unquoted(line: str, quote: str | None) -> str | None:
    """The line less a mail's quoting; None if it is quoted otherwise. With no `quote`, any line is as it is."""
    if quote is None:
        return line
    if not quote:
        return None if line.startswith(">") else line
    return line.removeprefix(quote) if line.startswith(quote) else None


class Log:
    """One pass over a file. Importers iterate over it and call `skip` for a line that is not theirs."""

    def __init__(
        self,
        lines: Iterable[str],
        sample: list[str],
        facts: Facts,
        code_page: str | None = None,
        quote: str | None = None,
    ) -> None:
        self._lines, self._quote = lines, quote
        self.sample = sample
        """The first lines, for what must be decided for the whole file."""
        self.facts = facts
        self.clock = Clock(facts)
        self.number = 0
        self.skipped = 0
        self.suspects: list[int] = []
        """The first few skipped lines that seem to hold bytes."""
        self.skipped_sample: list[str] = []
        self._code_page = code_page

    def __iter__(self) -> Iterator[str]:
        """The lines that are not blank."""
        for self.number, line in enumerate(self._lines, 1):  # noqa: B020
            text = line if self._quote is None else unquoted(line, self._quote)
            if text is None:
                self.skipped += bool(line.strip())
            elif text and not text.isspace():
                yield text

    def skip(self, line: str, number: int | None = None) -> None:
        self.skipped += 1
        if len(self.skipped_sample) < len(self.sample):
            self.skipped_sample.append(line[:2000])
        if len(self.suspects) < 5 and _LOOKS_LIKE_BYTES(line[:2000]):
            self.suspects.append(number or self.number)

    def as_bytes(self, text: str) -> bytes:
        """Characters that a log shows in place of the line's bytes."""
        if text.isascii():
            return text.encode()
        for code_page in [self._code_page] if self._code_page else _DEVICE_CODE_PAGES:
            try:
                data = text.encode(code_page)
            except (UnicodeError, LookupError):
                continue
            if not self._code_page:
                self.facts.warn(f"The log shows bytes as letters; they are taken as {code_page}. See --encoding.")
            return data
        raise InputError(f"line {self.number} has letters whose bytes are unknown. Give the device's --encoding.")


class Format(NamedTuple):
    name: str
    count: Callable[[list[str]], int]
    """How many of some lines can only be of this format; for a paste, how many bytes they give."""
    read: Callable[[Log], Iterator[Entry]]
    kind: Literal["log", "dump", "paste"] = "log"
    """Logs hold rows that look like dumps, and dumps like pastes, so the first kind that fits wins."""


def matching(pattern: re.Pattern[str]) -> Callable[[list[str]], int]:
    return lambda lines: sum(1 for line in lines if pattern.match(line))


def byte_count(read: Callable[[Log], Iterator[Entry]]) -> Callable[[list[str]], int]:
    def count(lines: list[str]) -> int:
        return sum(len(entry.data) for entry in read(Log(lines, lines, Facts(), "utf-8")))

    return count
