"""The records to be sent to a scale, and how they are taken from a capture."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from decoders.astra import tables
from decoders.astra.frames import Data
from decoders.astra.message import Message
from decoders.astra.transfer import Loss, Transfer
from decoders.reads import LOSSES
from decoders.row import EventFrame, Row
from decoders.text import counted

SHORTEST_DATA_FRAME = 7


@dataclass
class Upload:
    records: list[Message] = field(default_factory=list)
    """One record each, under its table's add letter or under the unknown letter it came with."""
    kinds: set[str] = field(default_factory=set)
    """The tables that the source speaks of, including empty ones."""
    losses: list[Loss] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)

    def add(self, message: Message) -> None:
        letter = tables.TABLES[message.kind].add if message.kind else message.letter
        records = message.records()
        if records is None:
            self.records.append(Message(letter, message.data))
        else:
            self.records += (Message(letter, record.raw, record.counting) for record in records)
        self.kinds |= {message.kind} if message.kind else set()


def is_unreadable(message: Message) -> bool:
    return message.has_layout and message.records() is None


def upload_of(rows: Iterable[Row]) -> Upload:
    """The records of every transfer, each once however often it was retried."""
    upload = Upload()
    gaps = _Gaps()
    for row in rows:
        frame, transfer = row.frame, row.episode
        upload.losses += gaps.see(row)
        if isinstance(frame, Data) and frame.holds_records and frame.message and frame.message.letter:
            upload.add(frame.message)
        for finding in row.findings:
            if finding.code in ("bad-bcd", "unfinished-transfer") and len(upload.remarks) < 10:
                upload.remarks.append(f"Frame {row.number}: {finding.message}")
        if isinstance(transfer, Transfer):
            if transfer.first == row.number and isinstance(frame, Data):
                upload.remarks.append("The capture begins inside a transfer, so earlier records are not in it.")
            if transfer.outcome:
                upload.kinds |= {tables.BY_LETTER[it].kind for it, _ in transfer.counts if it in tables.BY_LETTER}
                upload.losses += transfer.losses
    # A record that one attempt lost may have come whole in another.
    whole = {message.title() for message in upload.records if message.records()} if upload.losses else set()
    upload.losses = [loss for loss in upload.losses if loss.title not in whole]
    return upload


class _Gaps:
    """Notices frames that passed between the two ends but are not in the capture as frames at all."""

    def __init__(self) -> None:
        self._inside = self._hears_acks = False
        self._kind: str | None = None
        self._unknown: list[Row] = []
        self._unanswered = 0

    def see(self, row: Row) -> list[Loss]:
        frame = row.frame
        if isinstance(frame, EventFrame):
            lost = self._inside and frame.event in LOSSES
            return [Loss(self._kind, f"bytes were lost at frame {row.number}, perhaps a whole record")] if lost else []
        if frame.protocol != "astra":
            self._unknown += [row] if self._inside else []
            return []
        losses = []
        size = sum(len(unknown.frame.raw) for unknown in self._unknown)
        if frame.is_answer:
            self._hears_acks = True
            if frame.kind == "ack" and self._inside and not self._unanswered and not frame.damaged:
                losses.append(Loss(self._kind, f"frame {row.number} acknowledges a frame that the capture lacks"))
            self._unanswered = max(self._unanswered - 1, 0)
        else:
            if size >= SHORTEST_DATA_FRAME and not self._hears_acks:
                where = f"{counted(size, 'unreadable byte')} at frame {self._unknown[0].number}"
                losses.append(Loss(self._kind, f"{where} may have been a record"))
            retried = any(finding.code == "retry" for finding in row.findings)
            self._unanswered = self._unanswered + 1 if retried else 1
            if isinstance(row.episode, Transfer):
                # Between a request and its table's command, no record can be under way.
                self._inside = row.episode.outcome is None and frame.sender != "host"
            if frame.kind == "command" and not frame.damaged:
                table = tables.BY_LETTER.get(frame.fields["command"])
                self._kind = table.kind if table else None
        self._unknown = []
        return losses
