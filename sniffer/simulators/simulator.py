"""What every stand-in device shares: hearing requests, answering in order, and faults on request."""

from abc import abstractmethod
from collections import deque
from collections.abc import Iterable
from math import inf
from typing import NamedTuple

from decoders.frame import Frame
from sniffer.errors import InputError
from sniffer.replay.machine import Listener, Machine

FAULTS = ("bad-checksum", "nak", "silence", "delay", "paper-out")


class Fault(NamedTuple):
    kind: str
    every: int = 1
    """It strikes each so-manyth time that it could."""


def parse_fault(text: str) -> Fault:
    kind, _, every = text.partition(":")
    if kind not in FAULTS or (every and not (every.isascii() and every.isdigit() and len(every) < 9 and int(every))):
        raise InputError(f"{text!r} is no fault. Give one of {', '.join(FAULTS)}; add :N for every Nth time.")
    return Fault(kind, int(every or 1))


class Simulator(Machine):
    lateness = 1.5
    """Seconds that the `delay` fault adds: past the protocol's deadline."""

    def __init__(self, listener: Listener, faults: Iterable[Fault]) -> None:
        self._listener = listener
        self._due: deque[tuple[float, bytes]] = deque()
        self._chances: dict[str, int] = dict.fromkeys(FAULTS, 0)
        self.faults = list(faults)

    @abstractmethod
    def hear(self, frame: Frame, now: float) -> None: ...

    @abstractmethod
    def spoiled(self, frame: bytes) -> bytes:
        """The frame with a wrong checksum."""

    def act(self, now: float) -> None:
        """Do whatever is due unasked."""

    def command(self, line: str) -> None:
        """Obey a line typed by the user. Raises InputError for one that makes no sense."""
        word, _, rest = line.strip().partition(" ")
        if word != "fault":
            raise InputError(f"{line.strip()!r} means nothing here. Type: fault KIND[:N], or fault none.")
        self.faults = [] if rest.strip() == "none" else [*self.faults, parse_fault(rest.strip())]

    @property
    def wake_at(self) -> float:
        return min(self._listener.wake_at, self._due[0][0] if self._due else inf)

    def step(self, data: bytes, now: float) -> bytes:
        for frame in self._listener.hear(data, now):
            self.hear(frame, now)
        self.act(now)
        out = b""
        while self._due and self._due[0][0] <= now:
            out += self._due.popleft()[1]
        return out

    def strikes(self, kind: str) -> bool:
        periods = [fault.every for fault in self.faults if fault.kind == kind]
        self._chances[kind] += bool(periods)
        return any(self._chances[kind] % every == 0 for every in periods)

    def send(self, data: bytes, when: float) -> None:
        self._due.append((when, data))

    def send_frame(self, frame: bytes, when: float) -> None:
        """Send something that has a checksum, and may be struck by `bad-checksum` or `delay`."""
        self.send(
            self.spoiled(frame) if self.strikes("bad-checksum") else frame, when + self.lateness * self.strikes("delay")
        )
