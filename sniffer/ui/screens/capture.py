"""The main screen: a capture, live or from a file."""

import asyncio
import time

from textual import work
from textual.app import ComposeResult
from textual.containers import Horizontal, Vertical
from textual.widgets import Footer, Static

from decoders.text import counted, visible
from sniffer.analysis.index import View
from sniffer.analysis.stream import POLL
from sniffer.errors import TilltapError
from sniffer.ui.screens.capture_actions import CaptureActions
from sniffer.ui.session import Session
from sniffer.ui.widgets.detail import Detail
from sniffer.ui.widgets.device_panel import DevicePanel
from sniffer.ui.widgets.filter_box import FilterBox
from sniffer.ui.widgets.status_line import StatusLine

# Work is done in slices on the UI's own loop, with this gap for keys and drawing. A thread would hold the GIL.
BREATH = 0.002
LIST_INTERVAL = 0.03
BUSY_LIST_INTERVAL = 0.25
# Nobody reads a field tree that changes ten times a second, and drawing one costs more than the list does.
DETAIL_INTERVAL = 0.5
IDLE_POLL = 0.1

NO_TRAFFIC = """\
Listening. No byte has come yet. Things to check:

 1. Make the till talk: weigh something, or print a receipt.
 2. Ground (pin 5) is connected, and the tap is on the adapter's RX (pin 2).
 3. This is the right port: unplug it, and the top line should say so.
 4. The device is switched on and in its PC or serial mode.
 5. A TTL line needs a TTL adapter, and RS-232 an RS-232 one."""
NO_MATCH = "No frame matches the filter. Esc clears it."


class CaptureScreen(CaptureActions):
    AUTO_FOCUS = "FrameList"

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._list_due = self._detail_due = False
        self._list_drawn = self._detail_drawn = 0.0
        self._settled_view: View | None = None
        self._warnings_told = 0
        self._texts: dict[str, str] = {}
        session.step()

    def compose(self) -> ComposeResult:
        yield StatusLine()
        with Horizontal(id="body"):
            with Vertical(id="main"):
                yield Static(id="columns", markup=False)
                yield self.frames
                yield Static(id="advice", markup=False)
                yield Detail()
            yield DevicePanel()
        yield FilterBox(self.session.view.filter.text)
        yield Footer(compact=True)

    def on_mount(self) -> None:
        capture = self.session.capture
        if capture.skipped_lines:
            self.tell(f"Read as {capture.format}; {counted(capture.skipped_lines, 'line')} skipped.")
        self.redraw()
        self.call_after_refresh(self._pump)

    def on_resize(self) -> None:
        self.call_after_refresh(self.redraw)

    def on_frame_list_moved(self) -> None:
        self._draw_detail()

    def on_filter_box_changed(self, event: FilterBox.Changed) -> None:
        self.session.set_view(event.wanted, self.session.view.folded)

    def on_filter_box_left(self) -> None:
        self.set_focus(self.frames)

    @work(exclusive=True, group="pump")
    async def _pump(self) -> None:
        session = self.session
        while True:
            was_recording = session.recording
            try:
                changed = session.step()
            except (TilltapError, OSError) as error:
                self.complain(error)
                changed = True
            busy = session.indexing or session.filtering
            if changed or session.view is not self._settled_view:
                self._list_due = self._detail_due = True
            self._draw_what_is_due(busy)
            self._tell_news()
            if was_recording != session.recording:
                self.refresh_bindings()
            await asyncio.sleep(BREATH if busy else POLL if session.recording or self._list_due else IDLE_POLL)

    def _draw_what_is_due(self, busy: bool) -> None:
        session, now = self.session, time.monotonic()
        if not session.filtering and session.view is not self._settled_view and (session.row or not busy):
            self._settled_view = session.view
            self._keep_selection_in_view()
        lagging = session.filtering or (busy and not (session.recording and session.capture.progress > 0.98))
        if self._list_due and now - self._list_drawn >= (BUSY_LIST_INTERVAL if lagging else LIST_INTERVAL):
            self._draw_list()
        if self._detail_due and now - self._detail_drawn >= DETAIL_INTERVAL:
            self._draw_detail()

    def _keep_selection_in_view(self) -> None:
        session = self.session
        if not session.following and len(session.view):
            row = session.row
            shown = row is not None and session.view.filter(row)
            self.frames.select(
                session.selected if shown else session.view.numbers[session.view.line_of(session.selected)], True
            )

    def _tell_news(self) -> None:
        session = self.session
        news = session.capture.warnings[self._warnings_told :]
        self._warnings_told += len(news)
        for words in (*news, *(session.recorder.alarms() if session.recorder else ())):
            self.notify(visible(words), severity="warning", markup=False, timeout=15)

    def redraw(self) -> None:
        self._draw_list()
        self._draw_detail()

    def _set_text(self, selector: str, text: str) -> None:
        if self._texts.get(selector) != text:
            self._texts[selector] = text
            self.query_one(selector, Static).update(text)

    def _draw_list(self) -> None:
        session = self.session
        self._list_due, self._list_drawn = False, time.monotonic()
        empty = not len(session.view) and not session.waiting
        if empty != self.has_class("-empty"):
            self.set_class(empty, "-empty")
            if not empty and self.focused is None:
                self.set_focus(self.frames)
        if empty:
            nothing = NO_TRAFFIC if session.recording else "The capture holds no bytes."
            searching = session.filtering or (session.indexing and not session.recording)
            self._set_text("#advice", "Looking..." if searching else NO_MATCH if len(session.index) else nothing)
        self._set_text("#columns", "" if empty else self.frames.heading())
        self.frames.update()

    def _draw_detail(self) -> None:
        session = self.session
        self._detail_due, self._detail_drawn = False, time.monotonic()
        self.query_one(StatusLine).show(session)
        self.query_one(Detail).show(session.row, session.notes.get(session.selected, []))
        if (panel := self.query_one(DevicePanel)).display:
            panel.show(session.panel())
