"""One wire's bytes that are not yet in a frame, and the reads that brought them."""

from bisect import bisect_right
from typing import NamedTuple

from decoders.reads import Wire


class Stamp(NamedTuple):
    order: int
    """The read's place among all reads, on any wire."""
    time: float | None


class Buffer:
    """Offsets are positions in `data`, which `drop` shifts."""

    def __init__(self, wire: Wire) -> None:
        self.wire = wire
        self.data = b""
        self.scanned = 0
        """The bytes before this offset are known to begin no frame."""
        self._ends: list[int] = []
        self._stamps: list[Stamp] = []
        self._breaks: list[int] = []

    def add(self, data: bytes, stamp: Stamp) -> None:
        self.data += data
        self._ends.append(len(self.data))
        self._stamps.append(stamp)

    @property
    def last(self) -> Stamp:
        return self._stamps[-1]

    def stamp_at(self, offset: int) -> Stamp:
        return self._stamps[bisect_right(self._ends, offset)]

    def mark_break(self) -> bool:
        """Note a pause, or the other side's turn, after the last byte. False if one is noted already."""
        if self._breaks and self._breaks[-1] == len(self.data):
            return False
        self._breaks.append(len(self.data))
        return True

    def next_break(self, offset: int) -> int | None:
        place = bisect_right(self._breaks, offset)
        return self._breaks[place] if place < len(self._breaks) else None

    def drop(self, count: int) -> None:
        if not count:
            return
        self.data = self.data[count:]
        gone = bisect_right(self._ends, count)
        self._ends = [end - count for end in self._ends[gone:]]
        del self._stamps[:gone]
        self._breaks = [place - count for place in self._breaks if place > count]
