"""A frame's fields."""

from collections.abc import Iterator

from rich.text import Text
from textual.widgets import Tree
from textual.widgets.tree import TreeNode

from decoders.frame import Field, Frame
from decoders.text import visible


class FieldTree(Tree[Field]):
    def __init__(self) -> None:
        super().__init__("frame")
        self.show_root = False
        self.auto_expand = False
        self.guide_depth = 2
        self._shape: tuple[object, ...] = ()

    def show(self, frame: Frame) -> None:
        """A frame with the same fields as the last keeps the cursor on its field, and repaints only what differs."""
        fields = frame.tree
        if _names(fields) != self._shape:
            self._shape = _names(fields)
            self.clear()
            self.cursor_line = -1
            self.scroll_to(y=0, animate=False, immediate=True)
        self._fill(self.root, fields)

    def _fill(self, parent: TreeNode[Field], fields: tuple[Field, ...]) -> None:
        width = min(max((len(field.name) for field in fields), default=0), 14)
        for place, field in enumerate(fields):
            label = Text.assemble((visible(field.name).ljust(width), "bold"), " ", visible(field.value))
            if place == len(parent.children):
                parent.add(label, field, expand=True, allow_expand=False)
            node = parent.children[place]
            if node.data is not None and node.data.value != field.value:
                node.set_label(label)
            node.data = field
            self._fill(node, field.children)

    def go_to_byte(self, offset: int) -> Field | None:
        """Move to the narrowest field that holds the byte, staying put if the present one is as narrow."""
        holders = [
            (node, node.data) for node in _below(self.root) if node.data and node.data.start <= offset < node.data.end
        ]
        if not holders:
            return None
        node, field = min(
            holders, key=lambda it: (it[1].end - it[1].start, bool(it[1].children), it[0] is not self.cursor_node)
        )
        self.move_cursor(node)
        return field


def _names(fields: tuple[Field, ...]) -> tuple[object, ...]:
    return tuple((field.name, _names(field.children)) for field in fields)


def _below(node: TreeNode[Field]) -> Iterator[TreeNode[Field]]:
    for child in node.children:
        yield child
        yield from _below(child)
