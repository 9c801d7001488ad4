"""Sending to an Astra scale and pulling from one, from plan to outcome."""

import threading
from collections.abc import Iterator
from pathlib import Path

from decoders.astra import tables, wire
from decoders.protocol import Options
from decoders.text import counted
from sniffer.analysis.stream import read_rows
from sniffer.errors import InputError
from sniffer.formats.opening import open_capture
from sniffer.ports.settings import LineSettings
from sniffer.replay.astra.csv_writing import check_folder, write_tables
from sniffer.replay.astra.machines import Pull, Send
from sniffer.replay.astra.plan import SendPlan, Wishes
from sniffer.replay.astra.upload import Upload, upload_of
from sniffer.replay.jobs import Job, Outcome, Say
from sniffer.replay.runner import Connection, run


class SendJob(Job):
    name, side, usual_baud = "send", "host", wire.BAUD

    def __init__(self, upload: Upload, wishes: Wishes) -> None:
        self._plan = SendPlan(upload, wishes)
        self._machine: Send | None = None
        erases = ", ".join(self._plan.erases)
        self.question = f"Erase the scale's {erases} and send?" if erases else "Send this to the scale?"

    def plan_lines(self, settings: LineSettings) -> Iterator[str]:
        yield "Plan:"
        yield from self._plan.lines(settings)

    def progress(self) -> tuple[int, int]:
        return self._machine.sender.acknowledged if self._machine else 0, len(self._plan.remaining)

    def run(self, connection: Connection, say: Say, report: Say, stop: threading.Event) -> Outcome:
        self._machine = Send(self._plan.steps(), connection.settings)
        sender = self._machine.sender
        failure = run(self._machine, connection, say, stop) or sender.failure
        if sender.finished:
            return Outcome(True, [f"The scale acknowledged all {counted(sender.acknowledged, 'record')}."])
        return Outcome(False, [failure or "Stopped.", *self._plan.progress_words(sender.acknowledged, sender.erased)])


class PullJob(Job):
    """The tables are read back from the pull's own capture, so the two can never disagree."""

    name, side, usual_baud, question = "pull", "host", wire.BAUD, None

    def __init__(self, folder: Path, only: tuple[str, ...], waits: bool, options: Options, separator: str) -> None:
        check_folder(folder)
        self._folder, self._only, self._options, self._separator = folder, only, options, separator
        self._kinds = [] if waits else list(only) or [table.kind for table in tables.BY_REQUEST.values()]
        if "switches" in self._kinds:
            raise InputError("switches cannot be requested. Give --wait, and start CONFG UP LOAD at the scale.")
        self._machine: Pull | None = None

    def plan_lines(self, settings: LineSettings) -> Iterator[str]:
        yield (
            f"Asking for {', '.join(self._kinds)}."
            if self._kinds
            else "Start the upload from the scale's UP LOAD menu."
        )

    def progress(self) -> tuple[int, int]:
        return self._machine.received if self._machine else 0, 0

    def run(self, connection: Connection, say: Say, report: Say, stop: threading.Event) -> Outcome:
        machine = self._machine = Pull(self._kinds, connection.settings)
        gone = run(machine, connection, say, stop)
        upload = upload_of(read_rows(open_capture(connection.output), self._options))
        kinds = {kind for kind in machine.finished if kind} | (upload.kinds if None in machine.finished else set())
        kinds -= {loss.kind for loss in upload.losses}
        kinds &= set(self._only or kinds)
        raw_too = None in machine.finished and not self._only
        records = [message for message in upload.records if message.kind in kinds or (raw_too and not message.kind)]
        written = write_tables(self._folder, records, kinds, self._options, self._separator) if kinds or records else {}
        problems = [
            *([gone] if gone else []),
            *machine.failures,
            *(f"Incomplete: {loss.words}." for loss in upload.losses),
        ]
        problems += ["Stopped before the end."] * (not machine.done and not gone)
        if problems:
            problems.append(
                f"Only whole tables were written. All that came is in {connection.output}; see astra export."
            )
        return Outcome(not problems, [*written_lines(written), *problems])


def written_lines(written: dict[Path, int]) -> list[str]:
    return [f"Wrote {path}: {counted(count, 'record')}" for path, count in written.items()]
