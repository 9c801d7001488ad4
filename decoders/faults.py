"""Faults of the line itself, whatever is spoken on it: echoes, crossed sides, parity and cut frames."""

from collections import deque

from decoders.detection import Excuse
from decoders.frame import Finding
from decoders.parity import parity_finding
from decoders.protocol import Protocol
from decoders.reads import Wire
from decoders.row import Row
from decoders.scanning import Scanner
from decoders.text import counted

PARITY_WINDOW = 96


class LineFaults:
    """Each cause is reported on the first row that shows it, and once more if it grows to an error."""

    def __init__(self, scanner: Scanner) -> None:
        self.recent: deque[Row] = deque(maxlen=4)
        """The last rows that were no echoes."""
        self._scanner = scanner
        self._reported: set[tuple[str, str]] = set()
        self._unknown: dict[Wire, bytes] = {}

    def echoed(self, row: Row) -> Row | None:
        """The row with its finding, if it repeats what the other wire just carried."""
        frame = row.frame
        for earlier in reversed(self.recent):
            if earlier.wire == row.wire:
                if frame.sender is None:
                    return None
            elif earlier.frame.raw == frame.raw and earlier.wire != "line":
                message = (
                    f"These bytes repeat frame {earlier.number}, which the {earlier.side} just sent: an "
                    "echo, not an answer. Look for a loopback plug, a short between TX and RX, or an "
                    "adapter or modem with echo on."
                )
                if frame.protocol is None:
                    finding = Finding("echo", "warning", message + " Some devices echo on purpose.")
                    return row.noting(*self._once(finding))
                return row._replace(findings=self._once(Finding("echo", "error", message)))
        return None

    def crossed(self, row: Row) -> Row:
        message = (
            f"Only a {row.frame.sender} sends this frame, yet it is on the {row.side}'s wire. "
            "If the sides are the wrong way round, use --swap-sides."
        )
        return row.noting(*self._once(Finding("sides-swapped", "warning", message)))

    def explained(self, row: Row, locked: Protocol | None) -> Row:
        """An unknown row, with any known mistake that it shows."""
        for protocol in self._scanner.protocols:
            if finding := protocol.explain(row, protocol is locked):
                return row.noting(*self._once(finding))
        if ("line-settings", "error") in self._reported:
            return row
        window = self._unknown[row.wire] = (self._unknown.get(row.wire, b"") + row.frame.raw)[-PARITY_WINDOW:]
        finding = parity_finding(window, self._scanner)
        return row.noting(*self._once(finding)) if finding else row

    def _once(self, finding: Finding) -> tuple[Finding, ...]:
        key = finding.code, finding.severity
        if key in self._reported or (finding.code, "error") in self._reported:
            return ()
        self._reported.add(key)
        return (finding,)


def cut_short(row: Row, excuse: Excuse) -> Row:
    """A truncated frame's row, blaming the sender only if the capture cannot be the cause."""
    size = counted(len(row.frame.raw), "byte")
    if excuse == "data-lost":
        message = f"Only {size} of this frame are in the capture; the port or the log lost the rest."
        return row._replace(findings=(Finding("data-lost", "warning", message),))
    if excuse == "ending":
        message = f"The capture ends {size} into this frame. Record for longer to see the rest."
        return row.noting(Finding("truncated-frame", "warning", message))
    message = (
        f"The frame stops after {size}, before its end marker. Check for a loose plug, a restart of the "
        "sender, or a second program reading the port."
    )
    return row.noting(Finding("truncated-frame", "error", message))
