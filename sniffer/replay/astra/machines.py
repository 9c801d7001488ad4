"""The PC's part in sending to a scale and in pulling from one."""

from math import inf

from decoders.astra import tables, wire
from decoders.astra.frames import Command
from decoders.astra.protocol import Astra
from decoders.frame import Frame
from decoders.protocol import Options
from sniffer.ports.settings import LineSettings
from sniffer.replay.astra.link import Receiver, Sender
from sniffer.replay.astra.plan import Step
from sniffer.replay.machine import Listener, Machine

# Twice the time that a sending scale takes to try three times and give up.
SILENCE = 2 * wire.TRIES * wire.PATIENCE


def astra_listener() -> Listener:
    return Listener([Astra(Options())])


class Send(Machine):
    def __init__(self, steps: list[Step], settings: LineSettings) -> None:
        self.sender = Sender(steps, settings)
        self._listener = astra_listener()

    @property
    def wake_at(self) -> float:
        return min(self.sender.wake_at, self._listener.wake_at)

    def step(self, data: bytes, now: float) -> bytes:
        out = self.sender.step(self._listener.hear(data, now), now)
        self.done = self.sender.finished or self.sender.failure is not None
        return out


class Pull(Machine):
    """Asks for each table in turn. With none to ask for, waits for one upload started at the scale."""

    def __init__(self, kinds: list[str], settings: LineSettings) -> None:
        self._settings = settings
        self._to_ask = list(kinds)
        self._listener = astra_listener()
        self._receiver = Receiver()
        self._request: Sender | None = None
        self._deadline = 0.0 if kinds else inf
        self._under_way = False
        self._heard_scale = False
        self.kind: str | None = None
        self.received = 0
        self.finished: list[str | None] = []
        """The tables that came up to their E; None stands for an upload that we waited for."""
        self.failures: list[str] = []

    @property
    def wake_at(self) -> float:
        return min(self._listener.wake_at, self._request.wake_at if self._request else self._deadline)

    def step(self, data: bytes, now: float) -> bytes:
        frames = [frame for frame in self._listener.hear(data, now) if frame.protocol and frame.sender != "host"]
        self._heard_scale |= bool(frames)
        out = b"".join(self._receive(frame, now) for frame in frames if not frame.is_answer)
        if self._request is not None:
            out += self._request.step(frames, now)
            if self._request.failure:
                self._fail(self._request.failure, now)
            elif self._request.finished:
                self._request, self._deadline = None, now + SILENCE
        elif now >= self._deadline and self._under_way:
            self._fail("The scale fell silent before its finish command E. Look at its display.", now)
        if not self._under_way and now >= self._deadline:
            out += self._ask_next(now)
        return out

    def _receive(self, frame: Frame, now: float) -> bytes:
        answer, message = self._receiver.take(frame)
        self.received += message is not None
        if isinstance(frame, Command) and frame.letter == tables.FINISH and not frame.damaged:
            if self._under_way:
                self.finished.append(self.kind)
                self._request, self._under_way, self._deadline = None, False, now
        elif not frame.damaged or self._under_way:
            self._request, self._under_way, self._deadline = None, True, now + SILENCE
        return answer

    def _ask_next(self, now: float) -> bytes:
        if not self._to_ask:
            self.done, self._deadline = True, inf
            return b""
        self.kind, self._under_way = self._to_ask.pop(0), True
        letter = tables.TABLES[self.kind].request or ""
        self._request = Sender([Step(wire.command_frame(letter), letter)], self._settings)
        return self._request.step([], now)

    def _fail(self, why: str, now: float) -> None:
        self.failures.append(f"{self.kind or 'upload'}: {why}")
        self._request, self._under_way, self._deadline = None, False, now
        if not self._heard_scale:
            self._to_ask = []
