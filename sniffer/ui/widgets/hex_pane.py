"""A frame's bytes, with the chosen field lit."""

from typing import ClassVar

from rich.segment import Segment
from textual import events
from textual.binding import Binding, BindingType
from textual.geometry import Region, Size
from textual.message import Message
from textual.scroll_view import ScrollView
from textual.strip import Strip

ROW_BYTES = 8
OFFSET_WIDTH = 5
TEXT_START = OFFSET_WIDTH + ROW_BYTES * 3 + 1


class HexPane(ScrollView, can_focus=True):
    COMPONENT_CLASSES: ClassVar[set[str]] = {"hex-pane--offset", "hex-pane--field", "hex-pane--cursor"}
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("left", "move(-1)", show=False),
        Binding("right", "move(1)", show=False),
        Binding("up", f"move(-{ROW_BYTES})", show=False),
        Binding("down", f"move({ROW_BYTES})", show=False),
    ]

    class ByteChosen(Message):
        def __init__(self, offset: int) -> None:
            super().__init__()
            self.offset = offset

    def __init__(self) -> None:
        super().__init__()
        self.data = b""
        self.lit = range(0)
        self.cursor = 0

    def show(self, data: bytes) -> None:
        self.data, self.lit, self.cursor = data, range(0), 0
        self.virtual_size = Size(0, -(-len(data) // ROW_BYTES))
        self.scroll_to(y=0, animate=False, immediate=True)
        self.refresh()

    def light(self, start: int, end: int) -> None:
        self.lit = range(start, end)
        self._place_cursor(self.cursor if self.cursor in self.lit or not self.lit else start)

    def _place_cursor(self, offset: int) -> None:
        self.cursor = offset
        self.scroll_to_region(Region(0, offset // ROW_BYTES, 1, 1), animate=False, immediate=True)
        self.refresh()

    def _choose(self, offset: int) -> None:
        if 0 <= offset < len(self.data):
            self._place_cursor(offset)
            self.post_message(self.ByteChosen(offset))

    def action_move(self, step: int) -> None:
        self._choose(self.cursor + step)

    def on_focus(self) -> None:
        self.refresh()

    def on_blur(self) -> None:
        self.refresh()

    def on_click(self, event: events.Click) -> None:
        if place := event.get_content_offset(self):
            column = place.x - TEXT_START if place.x >= TEXT_START else (place.x - OFFSET_WIDTH) // 3
            if 0 <= column < ROW_BYTES:
                self._choose((place.y + round(self.scroll_y)) * ROW_BYTES + column)

    def render_line(self, y: int) -> Strip:
        start, plain = (y + round(self.scroll_y)) * ROW_BYTES, self.rich_style
        row = self.data[start : start + ROW_BYTES]
        if not row:
            return Strip.blank(self.size.width, plain)
        digits = [Segment(f"{start:04x} ", self.get_component_rich_style("hex-pane--offset"))]
        letters = []
        for offset, byte in enumerate(row, start):
            part = "cursor" if self.has_focus and offset == self.cursor else "field" if offset in self.lit else None
            style = self.get_component_rich_style(f"hex-pane--{part}") if part else plain
            digits += (Segment(f"{byte:02x}", style), Segment(" ", plain))
            letters.append(Segment(chr(byte) if 0x20 <= byte < 0x7F else "·", style))
        gap = Segment(" " * ((ROW_BYTES - len(row)) * 3 + 1), plain)
        return Strip([*digits, gap, *letters]).adjust_cell_length(self.size.width, plain)
