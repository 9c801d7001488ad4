"""All rows of a capture by number, in a few bytes each, and the part of them that a view lists."""

import pickle
import zlib
from array import array
from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from functools import lru_cache

from decoders.row import Row
from sniffer.analysis.filter import Filter
from sniffer.analysis.folding import Folder

PAGE_ROWS = 512
OPEN_PAGES = 12


class RowIndex:
    """Rows are packed a page at a time, column by column, and unpacked when somebody looks."""

    def __init__(self) -> None:
        self._pages: list[bytes] = []
        self._tail: list[Row] = []
        self._open_page = lru_cache(maxsize=OPEN_PAGES)(self._unpack)

    def __len__(self) -> int:
        return len(self._pages) * PAGE_ROWS + len(self._tail)

    def extend(self, rows: list[Row]) -> None:
        self._tail += rows
        while len(self._tail) >= PAGE_ROWS:
            columns = tuple(zip(*self._tail[:PAGE_ROWS], strict=True))
            self._pages.append(zlib.compress(pickle.dumps(columns[1:], pickle.HIGHEST_PROTOCOL), 1))
            del self._tail[:PAGE_ROWS]

    def _unpack(self, page: int) -> list[Row]:
        # Only what `extend` made in this process is ever unpickled.
        columns = pickle.loads(zlib.decompress(self._pages[page]))
        numbers = range(page * PAGE_ROWS + 1, (page + 1) * PAGE_ROWS + 1)
        return [tuple.__new__(Row, values) for values in zip(numbers, *columns, strict=True)]

    def row(self, number: int) -> Row:
        page, place = divmod(number - 1, PAGE_ROWS)
        return (self._tail if page == len(self._pages) else self._open_page(page))[place]

    def page_from(self, number: int) -> list[Row]:
        """The rows from this one to the end of its page, without pushing others out of the cache."""
        page, place = divmod(number - 1, PAGE_ROWS)
        return (self._tail if page == len(self._pages) else self._unpack(page))[place:]

    def backwards(self, number: int, most: int) -> Iterator[Row]:
        return map(self.row, range(number, max(number - most, 0), -1))


class View:
    """The lines of a frame list: each a row's number, and how many rows it stands for."""

    def __init__(self, wanted: Filter, folded: bool) -> None:
        self.filter, self.folded = wanted, folded
        self.numbers = array("I")
        self.counts = array("I")
        self._faults = {"error": array("I"), "warning": array("I")}
        self.examined = 0
        self.matches = 0
        self.last_match = 0
        self._folder = Folder()

    def __len__(self) -> int:
        return len(self.numbers)

    def extend(self, rows: list[Row]) -> None:
        self.examined += len(rows)
        numbers, counts, fold = self.numbers, self.counts, self._folder.add
        for row in self.filter.select(rows):
            number, frame, findings = row.number, row.frame, row.findings
            self.matches += 1
            self.last_match = number
            numbers.append(number)
            counts.append(1)
            if findings and (faults := self._faults.get(row.severity or "")) is not None:
                faults.append(number)
            if not self.folded:
                continue
            key = (
                (frame.gist, row.side, *(finding.code for finding in findings)) if findings else (frame.gist, row.side)
            )
            if size := fold(number if row.episode is not None and row.episode.outcome else key):
                for place in range(-size, 0):
                    counts[place - size] += counts[place]
                for faults in self._faults.values():
                    del faults[bisect_left(faults, numbers[-size]) :]
                del numbers[-size:], counts[-size:]

    def line_of(self, number: int) -> int:
        """The line that shows this row, or the nearest above where it is folded or filtered away."""
        return max(bisect_right(self.numbers, number) - 1, 0)

    def fault_beside(self, number: int, forward: bool) -> int | None:
        """The next or the previous line with an error; where there are no errors, with a warning."""
        faults = self._faults["error"] or self._faults["warning"]
        place = bisect_right(faults, number) if forward else bisect_left(faults, number) - 1
        return faults[place] if 0 <= place < len(faults) else None
