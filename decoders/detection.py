"""Which protocol is on the line, and which doubtful bytes are its own.

A control byte or a badly damaged frame proves nothing. Such pieces stay tentative until a certain frame
claims them, and are unknown bytes if anything else comes first.
"""

from bisect import insort
from operator import itemgetter
from typing import Literal

from decoders.buffer import Stamp
from decoders.frame import SHARED_FRAMES, Frame
from decoders.protocol import Protocol
from decoders.reads import Wire

Excuse = Literal["ending", "data-lost"] | None
"""Why a frame may be cut through no fault of its sender."""

Piece = tuple[int, float | None, float | None, Wire, Frame, Excuse]
"""Order, time of the first and of the last byte, wire, frame, excuse. A plain tuple, for speed."""

TENTATIVE_SECONDS = 5.0
TENTATIVE_PIECES = 256
# After this many unclaimed bytes in a row, control bytes are no longer taken for the last protocol's.
LOCK_LOST_BYTES = 64

_ORDER = itemgetter(0)


class Detector:
    """Collects pieces, ordered by the read that brought their first byte."""

    def __init__(self, forced: tuple[Protocol, str] | None) -> None:
        self.pieces: list[Piece] = []
        self.tentative: list[tuple[Piece, Frame | None]] = []
        """Pieces of unknown bytes, each with the frame it would be; None for a control byte."""
        self.known: dict[bytes, Frame] = {}
        """Reads that were one whole frame of the locked protocol, and need no second scan."""
        self.protocol: Protocol | None = forced[0] if forced else None
        self.name = forced[1] if forced else ""
        self._forced = forced is not None
        self._unclaimed = 0

    def remember(self, frame: Frame) -> None:
        if not frame.recurs:
            return
        if len(self.known) >= SHARED_FRAMES:
            self.known.clear()
        self.known[frame.raw] = frame

    def add_frame(self, protocol: Protocol, piece: Piece) -> None:
        frame = piece[4]
        if frame.certain:
            self._lock(protocol, frame.protocol or protocol.names[0])
        if protocol is self.protocol:
            self._settle(protocol if frame.certain else None)
            self.add(piece)
        else:
            self._hold(piece, frame)

    def add_control(self, piece: Piece) -> None:
        byte = piece[4].raw[0]
        if self.protocol is not None and byte in self.protocol.controls:
            self._settle(None)
            self.add(_with_frame(piece, self.protocol.control(byte, self.name)))
        else:
            self._hold(piece, None)

    def add_unknown(self, piece: Piece) -> None:
        self._settle(None)
        self.add(piece)
        self._unclaimed += len(piece[4].raw)
        # Emptying the memo makes the next good frame pass through `_lock`, which ends the run.
        self.known.clear()
        if self._unclaimed >= LOCK_LOST_BYTES and not self._forced:
            self.protocol, self.name = None, ""

    @property
    def steady(self) -> bool:
        """A sound frame of the locked dialect would change nothing here."""
        return self.protocol is not None and not self._unclaimed and not self.tentative

    def add(self, piece: Piece) -> None:
        if self.pieces and self.pieces[-1][0] > piece[0]:
            insort(self.pieces, piece, key=_ORDER)
        else:
            self.pieces.append(piece)

    def expire(self, now: Stamp) -> None:
        while self.tentative and (len(self.tentative) > TENTATIVE_PIECES or _older(self.tentative[0][0][1], now.time)):
            self.add(self.tentative.pop(0)[0])

    def give_up(self) -> None:
        self._settle(None)

    def _hold(self, piece: Piece, frame: Frame | None) -> None:
        self.tentative.append((_with_frame(piece, Frame.of(piece[4].raw)), frame))

    def _lock(self, protocol: Protocol, name: str) -> None:
        self._unclaimed = 0
        if name != self.name:
            self.known.clear()
        self.protocol, self.name = protocol, name

    def _settle(self, claimant: Protocol | None) -> None:
        for piece, frame in self.tentative:
            if claimant is not None:
                if frame is not None and frame.protocol in claimant.names:
                    piece = _with_frame(piece, frame)
                elif frame is None and piece[4].raw[0] in claimant.controls:
                    piece = _with_frame(piece, claimant.control(piece[4].raw[0], self.name))
            self.add(piece)
        self.tentative.clear()


def _with_frame(piece: Piece, frame: Frame) -> Piece:
    return piece[0], piece[1], piece[2], piece[3], frame, piece[5]


def _older(then: float | None, now: float | None) -> bool:
    return then is not None and now is not None and now - then > TENTATIVE_SECONDS
