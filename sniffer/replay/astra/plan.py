"""What will be sent to a scale, checked and put into words before the first byte goes out."""

from collections import Counter
from collections.abc import Iterator
from itertools import groupby
from typing import NamedTuple

from decoders.astra import tables, wire
from decoders.astra.message import Message
from decoders.text import counted, duration
from sniffer.errors import InputError, TilltapError
from sniffer.ports.settings import LineSettings
from sniffer.replay.astra.upload import Upload, is_unreadable

LOSSES_NAMED = 10
ACK_SIZE = 6


class Wishes(NamedTuple):
    only: tuple[str, ...] = ()
    overwrite: bool = False
    skip_damaged: bool = False
    send_unreadable: bool = False
    start_at: int = 1


class Step(NamedTuple):
    frame: bytes
    letter: str
    """That of the command in force, which the ack must carry."""
    finishes_record: bool = False


class SendPlan:
    def __init__(self, upload: Upload, wishes: Wishes) -> None:
        """Raises TilltapError if the upload cannot be sent as wished."""
        self.wishes = wishes
        self.remarks = list(upload.remarks)
        chosen = [message for message in upload.records if self._wants(message.kind)]
        problems = [loss.words for loss in upload.losses if loss.kind is None or self._wants(loss.kind)]
        unreadable = [] if wishes.send_unreadable else [message for message in chosen if is_unreadable(message)]
        problems += (f"{message.title()} does not fit its length ({len(message.data)} bytes)" for message in unreadable)
        if problems and not wishes.skip_damaged:
            raise TilltapError(_refusal(problems, bool(unreadable)))
        self.remarks += (f"Skipped: {problem}." for problem in problems[:LOSSES_NAMED])
        left_out = set(unreadable)
        self.records = [message for message in chosen if message not in left_out]
        if not wishes.only and any(message.kind == "totals" for message in upload.records):
            self.remarks.append("Production totals are left out; name them in --only to send them.")
        if not self.records:
            held = ", ".join(sorted({message.kind or "unknown data" for message in upload.records}))
            raise InputError(
                "there are no Astra records to send. "
                + (
                    f"See --only: the source holds {held}."
                    if held
                    else "Give a capture of an upload, or a folder of CSV files."
                )
            )
        if wishes.start_at > len(self.records):
            raise InputError(
                f"--start-at is {wishes.start_at}, but there are only {counted(len(self.records), 'record')}."
            )
        self.remaining = self.records[wishes.start_at - 1 :]
        # A table that an earlier run has begun is not erased again.
        begun = {message.kind for message in self.records[: wishes.start_at - 1]}
        kinds = dict.fromkeys(message.kind for message in self.remaining if message.kind and message.kind not in begun)
        self.erases = list(kinds) if wishes.overwrite else []

    def _wants(self, kind: str | None) -> bool:
        return kind in self.wishes.only if self.wishes.only else kind != "totals"

    def steps(self) -> list[Step]:
        return list(transfer_steps(self.remaining, self.erases))

    def lines(self, settings: LineSettings) -> Iterator[str]:
        for letter, count in Counter(message.letter or "" for message in self.remaining).items():
            table = tables.BY_LETTER.get(letter)
            if table is None:
                yield f"  {counted(count, 'message')} under the unknown letter {letter}, as captured"
            elif table.kind in self.erases:
                assumed = f" (letter {letter.lower()} assumed)" * (letter.lower() in tables.ASSUMED_LETTERS)
                yield f"  ERASE all {table.kind} on the scale, then send {counted(count, table.noun)}{assumed}"
            else:
                yield f"  add {counted(count, table.noun)}"
        if self.wishes.start_at > 1:
            yield f"  beginning at record {self.wishes.start_at}, {self.remaining[0].title()}"
        steps = self.steps()
        seconds = settings.seconds_for(sum(len(step.frame) + ACK_SIZE for step in steps))
        yield f"{counted(len(steps), 'frame')} at {settings}, at least {duration(seconds)}."
        yield from self.remarks

    def progress_words(self, acknowledged: int, erased: list[str]) -> Iterator[str]:
        """After a send that did not finish: what the scale has, and how to go on."""
        first = self.wishes.start_at
        yield f"The scale acknowledged {acknowledged:,} of {counted(len(self.remaining), 'record')}."
        number = first
        for _, group in groupby(self.remaining[:acknowledged], key=lambda message: message.letter):
            run = list(group)
            span = f"record {number}" if len(run) == 1 else f"records {number} to {number + len(run) - 1}"
            yield f"  {span}: {run[0].title()}" + (f" to {run[-1].title()}" if len(run) > 1 else "")
            number += len(run)
        if erased:
            yield f"It acknowledged the command that erases its {', '.join(erased)}."
        if acknowledged < len(self.remaining):
            yield f"The next is record {number}, {self.remaining[acknowledged].title()}."
        else:
            yield "Only the finish command E was not acknowledged."
        yield f"To go on, run the same command with --start-at {min(number, len(self.records))}"


def transfer_steps(records: list[Message], erases: list[str], empty_letter: str | None = None) -> Iterator[Step]:
    """A command for each run of one table, the records' frames, and E."""
    to_erase = set(erases)
    if not records and empty_letter:
        yield Step(wire.command_frame(empty_letter), empty_letter)
    for (kind, given), messages in groupby(records, key=lambda message: (message.kind, message.letter or "")):
        letter = given.lower() if kind in to_erase else given
        to_erase -= {kind}
        yield Step(wire.command_frame(letter), letter)
        for message in messages:
            frames = wire.data_frames(message.data)
            yield from (Step(frame, letter, place == len(frames)) for place, frame in enumerate(frames, 1))
    yield Step(wire.command_frame(tables.FINISH), tables.FINISH)


def _refusal(problems: list[str], has_unreadable: bool) -> str:
    lines = ["nothing was sent, because the capture does not hold every record whole:"]
    lines += (f"  {problem}" for problem in problems[:LOSSES_NAMED])
    if len(problems) > LOSSES_NAMED:
        lines.append(f"  and {len(problems) - LOSSES_NAMED:,} more")
    lines.append("Give --skip-damaged to send the rest.")
    if has_unreadable:
        lines.append(
            "If this scale's layout just differs from the specification, --send-unreadable sends those as captured."
        )
    return "\n".join(lines)
