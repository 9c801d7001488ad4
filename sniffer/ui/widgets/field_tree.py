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

    def show(self, frame: Frame | None) -> None:
        self.clear()
        self._add(self.root, frame.tree if frame else ())
        self.cursor_line = -1
        self.scroll_to(y=0, animate=False, immediate=True)

    def _add(self, parent: TreeNode[Field], fields: tuple[Field, ...]) -> None:
        width = min(max((len(field.name) for field in fields), default=0), 14)
        for field in fields:
            label = Text.assemble((visible(field.name).ljust(width), "bold"), " ", visible(field.value))
            node = parent.add(label, field, expand=True, allow_expand=False)
            self._add(node, field.children)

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


def _below(node: TreeNode[Field]) -> Iterator[TreeNode[Field]]:
    for child in node.children:
        yield child
        yield from _below(child)
