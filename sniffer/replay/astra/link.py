"""The two ends of an Astra transfer, frame by frame. The PC and the simulated scale both use them."""

from math import inf

from decoders.astra import tables, wire
from decoders.astra.assembly import Assembler
from decoders.astra.frames import Ack, Command, Data
from decoders.astra.message import Message
from decoders.frame import Frame
from sniffer.ports.settings import LineSettings
from sniffer.replay.astra.plan import Step

# After a resend for silence both copies may be acknowledged, and the second ack must not count for the next frame.
SECOND_ACK_WAIT = 0.15


class Sender:
    """Sends each frame until it is acknowledged: again after a NAK or 500 ms, three times at most."""

    def __init__(self, steps: list[Step], settings: LineSettings) -> None:
        self._steps, self._settings = steps, settings
        self._place = self._tries = 0
        self._waiting = self._resent_unasked = False
        self._refusal: str | None = None
        self.wake_at = 0.0
        self.acknowledged = 0
        """Whole records."""
        self.erased: list[str] = []
        self.failure: str | None = None

    @property
    def finished(self) -> bool:
        return self._place == len(self._steps)

    def step(self, frames: list[Frame], now: float) -> bytes:
        for frame in frames:
            if self._waiting and frame.is_answer and not frame.damaged:
                self._answered(frame, now)
        if self.finished or self.failure:
            self.wake_at = inf
        if now < self.wake_at:
            return b""
        if self._waiting:
            self._resent_unasked, self._refusal = True, None
        if self._tries == wire.TRIES:
            self.wake_at = inf
            self.failure = (
                f"The scale refused a frame three times ({self._refusal}). Check its DOWN LOAD or Normal mode."
                if self._refusal
                else f"The scale did not answer three tries. Check the cable, {self._settings}, and the scale's mode."
            )
            return b""
        frame_bytes = self._steps[self._place].frame
        self._tries += 1
        self._waiting = True
        self.wake_at = now + self._settings.seconds_for(len(frame_bytes)) + wire.PATIENCE
        return frame_bytes

    def _answered(self, frame: Frame, now: float) -> None:
        step = self._steps[self._place]
        if not isinstance(frame, Ack):
            self._refusal, self._waiting, self.wake_at = frame.summary, False, now
        elif tables.acknowledges(frame.letter, step.letter):
            table = tables.BY_LETTER.get(step.letter)
            if table and step.letter.islower() and table.kind not in self.erased:
                self.erased.append(table.kind)
            self.acknowledged += step.finishes_record
            self.wake_at = now + SECOND_ACK_WAIT * self._resent_unasked
            self._place, self._tries, self._waiting, self._resent_unasked = self._place + 1, 0, False, False


class Receiver:
    """Acknowledges sound frames, refuses damaged ones, and joins data into messages."""

    def __init__(self) -> None:
        self._assembler = Assembler()
        self._last_part: bytes | None = None

    def take(self, frame: Frame) -> tuple[bytes, Message | None]:
        """The answer, and the message that this frame completes."""
        if isinstance(frame, Command) and not frame.damaged:
            self._assembler.abandon()
            self._last_part = None
            self._assembler.letter = None if frame.letter in (tables.FINISH, *tables.BY_REQUEST) else frame.letter
            return wire.ack_frame(frame.letter), None
        letter = self._assembler.letter
        if not isinstance(frame, Data) or frame.damaged or letter is None:
            return wire.nak_frame(), None
        if frame.raw == self._last_part:
            return wire.ack_frame(letter), None
        self._last_part = frame.raw if frame.frn or self._assembler.busy else None
        step = self._assembler.take(frame)
        return wire.ack_frame(letter), step.message if step.complete else None
