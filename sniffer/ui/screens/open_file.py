"""Choosing a capture or a log, and opening it."""

import asyncio
from collections.abc import Iterable
from pathlib import Path

from textual import work
from textual.app import ComposeResult
from textual.widgets import DirectoryTree, Input, Static

from sniffer.errors import TilltapError
from sniffer.formats.capture import Choices
from sniffer.formats.entries import SeveralPortsError
from sniffer.ui.screens.dialogs import Choice, Dialog, box, buttons, labelled
from sniffer.ui.session import Session


class Files(DirectoryTree):
    ICON_FILE, ICON_NODE, ICON_NODE_EXPANDED = "  ", "▸ ", "▾ "

    def filter_paths(self, paths: Iterable[Path]) -> Iterable[Path]:
        return [path for path in paths if not path.name.startswith(".") and path.name.isprintable()]


class OpenFileScreen(Dialog[Session]):
    def compose(self) -> ComposeResult:
        with box("Open a capture or a log"):
            yield labelled("Path", Input(placeholder="a file, or a folder to browse; .. goes up", compact=True))
            yield Files(Path.cwd())
            yield Static(classes="problem")
            yield buttons("Open")

    def on_directory_tree_file_selected(self, event: DirectoryTree.FileSelected) -> None:
        self._open(event.path)

    def accept(self) -> None:
        box, files = self.query_one(Input), self.query_one(Files)
        typed = box.value.strip().strip('"')
        path = Path(files.path) / (Path.home() / typed[2:] if typed[:2] in ("~", "~/") else typed)
        try:
            is_folder = path.is_dir()
        except OSError as error:
            self.complain(error)
            return
        if is_folder:
            files.path, box.value = path.resolve(), ""
        else:
            self._open(path)

    @work(exclusive=True)
    async def _open(self, path: Path, choices: Choices = Choices()) -> None:
        try:
            self.dismiss(await asyncio.to_thread(Session, path, choices))
        except SeveralPortsError as error:
            if port := await self.app.push_screen_wait(Choice("The file holds several ports", error.ports)):
                self._open(path, Choices(ports=(port,)))
        except (TilltapError, OSError) as error:
            self.complain(error)
