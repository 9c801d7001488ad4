"""The selected frame: its findings in full, and its fields linked both ways with its bytes."""

from textual.app import ComposeResult
from textual.containers import Horizontal, Vertical, VerticalScroll
from textual.content import Content
from textual.widgets import Static, Tree

from decoders.frame import Field
from decoders.row import Row
from decoders.text import duration, visible
from sniffer.ui.widgets.field_tree import FieldTree
from sniffer.ui.widgets.hex_pane import HexPane
from sniffer.ui.widgets.severity import COLOURS


class Detail(Vertical):
    def __init__(self) -> None:
        super().__init__(id="detail")
        self._row: Row | None = None
        self._remarks = Content()

    def compose(self) -> ComposeResult:
        with VerticalScroll(id="remarks"):
            yield Static()
        with Horizontal(id="panes"):
            yield FieldTree()
            yield HexPane()

    def show(self, row: Row | None, notes: list[str]) -> None:
        if row is None:
            return
        if self._row is None or row.frame is not self._row.frame:
            tree, pane = self.query_one(FieldTree), self.query_one(HexPane)
            tree.show(row.frame)
            pane.show(row.frame.raw)
            if tree.cursor_node and (field := tree.cursor_node.data):
                pane.light(field.start, field.end)
        self._row = row
        answers = f", answers {row.reply_to}" if row.reply_to else ""
        took = "" if row.response_time is None else f" after {duration(row.response_time)}"
        self.border_title = f"Frame {row.number}{answers}{took}"
        lines = [
            Content.assemble((f"{it.severity} {it.code}: ", f"bold {COLOURS[it.severity]}"), visible(it.message))
            for it in row.findings
        ]
        lines += (Content.assemble(("Note: ", "bold"), visible(note)) for note in notes)
        if row.episode is not None and row.episode.outcome and row.frame.raw:
            lines.append(Content(visible(row.episode.describe())))
        remarks = Content("\n").join(lines or [Content(row.frame.summary)])
        if remarks != self._remarks:
            one_line = all(
                "\n" not in it.plain and 0 < it.cell_length < self.size.width - 3 for it in (remarks, self._remarks)
            )
            self._remarks = remarks
            self.query_one("#remarks > Static", Static).update(remarks, layout=not one_line)

    def on_tree_node_highlighted(self, event: Tree.NodeHighlighted[Field]) -> None:
        if (field := event.node.data) and event.node is self.query_one(FieldTree).cursor_node:
            self.query_one(HexPane).light(field.start, field.end)

    def on_hex_pane_byte_chosen(self, event: HexPane.ByteChosen) -> None:
        if field := self.query_one(FieldTree).go_to_byte(event.offset):
            self.query_one(HexPane).light(field.start, field.end)
