"""Cutting reads into pieces: frames, control bytes and runs of unknown bytes.

Every byte lands in exactly one piece. Where reads begin and end never matters; a pause or the other
side's turn ends a run of unknown bytes, and only a long stall ends a frame.
"""

import re
from bisect import bisect_left
from collections.abc import Iterable, Sequence
from math import inf
from operator import itemgetter

from decoders.buffer import Buffer, Stamp
from decoders.detection import Detector, Excuse, Piece
from decoders.frame import Frame
from decoders.protocol import MORE, Protocol
from decoders.reads import LOSSES, Event, Read, Wire
from decoders.row import EventFrame
from decoders.scanning import Scanner

PAUSE = 0.05
UNKNOWN_ROW_BYTES = 64
# How long an unfinished frame, and a frame's optional last byte, are waited for. A file can afford to be
# patient; live, somebody is watching.
STALL, LIVE_STALL = 5.0, 0.4
TRAILER_WAIT, LIVE_TRAILER_WAIT = 1.0, 0.04
# The same limits in pieces from other wires, for sources without times.
STALL_PIECES, TRAILER_PIECES = 4096, 64

CR, LF = b"\r\n"


class Framer:
    def __init__(self, protocols: Sequence[Protocol], forced: str | None = None) -> None:
        self.scanner = Scanner(protocols)
        self.detector = Detector((protocols[0], forced) if forced else None)
        self.now: float | None = None
        self._order = 0
        self._buffers: dict[Wire, Buffer] = {}
        """Only those that hold bytes."""
        self._next_stop = re.compile(b"[\r\n%s]" % re.escape(self.scanner.starts)).search

    def feed(self, reads: Iterable[Read]) -> None:
        detector = self.detector
        known, append = detector.known.get, detector.pieces.append
        idle = not self._buffers and detector.steady
        order, now = self._order, self.now
        for time, wire, data, event in reads:
            order += 1
            if event is not None:
                self._take_event(event, wire, Stamp(order, time))
                # A note is filed at the end, under the time of the frame it is about.
                now = now if event.kind == "note" else time
            elif idle and (frame := known(data) or self._whole_frame(data)):
                append((order, time, time, wire, frame, None))
                now = time
                continue
            elif data:
                self._take(data, wire, Stamp(order, time))
                now = time
            idle = not self._buffers and detector.steady
        self._order, self.now = order, now

    def tick(self, now: float) -> None:
        """Live: nothing has been read up to `now`."""
        self._pass_time(Stamp(self._order, now), None, LIVE_STALL)

    def finish(self) -> None:
        for buffer in self._oldest_first():
            self._flush(buffer, "ending")
        self.detector.give_up()

    def release(self, live_now: float | None = None, final: bool = False) -> tuple[list[Piece], float]:
        """The pieces that nothing can change or precede any more, and the time up to which all is out."""
        pieces = self.detector.pieces
        now = self.now if live_now is None else live_now
        waits = [buffer.stamp_at(0) for buffer in self._buffers.values()]
        waits += [Stamp(piece[0], piece[1]) for piece, _ in self.detector.tentative]
        if not final:
            wait = TRAILER_WAIT if live_now is None else LIVE_TRAILER_WAIT
            for wire in ("host", "device", "line"):
                place = self._open_piece(wire, now, wait)
                if place is not None:
                    waits.append(Stamp(*pieces[place][:2]))
        count = len(pieces)
        horizon = inf if final or now is None else now
        if waits:
            first = min(waits, key=itemgetter(0))
            count = bisect_left(pieces, first.order, key=itemgetter(0))
            if first.time is not None:
                horizon = first.time
        ready = pieces[:count]
        del pieces[:count]
        return ready, horizon

    def waiting(self) -> list[Piece]:
        """What has been read but not released, as it looks so far."""
        pieces = self.detector.pieces + [piece for piece, _ in self.detector.tentative]
        for buffer in self._buffers.values():
            pieces.append(self._piece(buffer, 0, Frame.of(buffer.data)))
        return sorted(pieces, key=itemgetter(0))

    def _oldest_first(self) -> list[Buffer]:
        buffers = list(self._buffers.values())
        return sorted(buffers, key=lambda buffer: buffer.stamp_at(0).order) if len(buffers) > 1 else buffers

    def _whole_frame(self, data: bytes) -> Frame | None:
        """The frame, if this read is exactly one sound frame or control byte of the locked dialect."""
        detector = self.detector
        protocol = detector.protocol
        if protocol is None or not data:
            return None
        if len(data) == 1 and data[0] in protocol.controls:
            frame = protocol.control(data[0], detector.name)
        else:
            found = protocol.match(data, 0, False) if data[0] in protocol.starts else None
            if found is None or found is MORE or found.protocol != detector.name:
                return None
            if not found.sound or len(found.raw) != len(data):
                return None
            frame = found
        detector.remember(frame)
        return frame

    def _take(self, data: bytes, wire: Wire, stamp: Stamp) -> None:
        self._pass_time(stamp, wire, STALL)
        buffer = self._buffers.get(wire)
        if buffer is None:
            buffer = self._buffers[wire] = Buffer(wire)
            self._reopen(buffer, data[0], stamp)
        buffer.add(data, stamp)
        self._cut(buffer, False)

    def _take_event(self, event: Event, wire: Wire, stamp: Stamp) -> None:
        if event.kind != "note":
            self._pass_time(stamp, wire, STALL)
        if event.kind in LOSSES:
            for buffer in self._oldest_first():
                if wire in (buffer.wire, "line") or buffer.wire == "line":
                    self._flush(buffer, "data-lost")
        self.detector.add((stamp.order, stamp.time, stamp.time, wire, EventFrame.of(*event), None))

    def _pass_time(self, now: Stamp, speaker: Wire | None, stall: float) -> None:
        for buffer in self._oldest_first():
            last = buffer.last
            quiet = 0.0 if now.time is None or last.time is None else now.time - last.time
            pieces = self.detector.pieces
            overtaken = len(pieces) > STALL_PIECES and pieces[-STALL_PIECES][0] > last.order
            if quiet > stall or overtaken:
                self._flush(buffer, None)
            elif (quiet > PAUSE or speaker not in (None, buffer.wire)) and buffer.mark_break():
                self._cut(buffer, False)
        if self.detector.tentative:
            self.detector.expire(now)

    def _open_piece(self, wire: Wire, now: float | None, wait: float) -> int | None:
        """The place of this wire's last piece, if its optional last byte may still come."""
        pieces = self.detector.pieces
        for place in range(len(pieces) - 1, max(len(pieces) - TRAILER_PIECES, 0) - 1, -1):
            _, _, end, its_wire, frame, _ = pieces[place]
            if its_wire == wire and frame.raw:
                if not frame.trailers or (end is not None and now is not None and now - end > wait):
                    return None
                if any(piece[3] == wire for piece, _ in self.detector.tentative):
                    return None
                return place
            if its_wire == wire and frame.findings:
                break
        return None

    def _reopen(self, buffer: Buffer, byte: int, now: Stamp) -> None:
        """Put the wire's last frame back into its buffer if this byte belongs to it."""
        place = self._open_piece(buffer.wire, now.time, TRAILER_WAIT)
        if place is not None and byte in self.detector.pieces[place][4].trailers:
            order, time, _, _, frame, _ = self.detector.pieces.pop(place)
            buffer.add(frame.raw, Stamp(order, time))

    def _flush(self, buffer: Buffer, excuse: Excuse) -> None:
        buffer.mark_break()
        self._cut(buffer, True, excuse)

    def _cut(self, buffer: Buffer, final: bool, excuse: Excuse = None) -> None:
        """Turn as much of the buffer into pieces as can be decided. `start` to `at` is unknown bytes."""
        detector, data = self.detector, buffer.data
        size = len(data)
        start, at = 0, buffer.scanned
        while start < size:
            if at == start and detector.protocol is not None and data[at] in detector.protocol.controls:
                detector.add_control(self._piece(buffer, at, Frame.of(data[at : at + 1])))
                start = at = at + 1
                continue
            pause = buffer.next_break(start)
            limit = min(start + UNKNOWN_ROW_BYTES, pause or size + 1)
            stop = self._next_stop(data, at, limit)
            if stop is None:
                if limit > size:
                    at = size
                    break
                self._close_unknown(buffer, start, limit, detector.protocol if limit == pause else None)
                start = at = limit
                continue
            at = stop.start()
            found = self.scanner.frame_at(data, at, final)
            if found is MORE:
                break
            if found is not None and (found[1].certain or not data[start:at].strip(self.scanner.controls)):
                protocol, frame = found
                self._close_unknown(buffer, start, at, protocol)
                last = at + len(frame.raw) == size
                detector.add_frame(protocol, self._piece(buffer, at, frame, excuse if last else None))
                start = at = at + len(frame.raw)
            elif data[at] == CR and at + 1 == size and at + 1 < limit:
                break
            elif data[at] == LF or (data[at] == CR and (at + 1 == limit or data[at + 1] != LF)):
                self._close_unknown(buffer, start, at + 1, None)
                start = at = at + 1
            else:
                at += 1
        buffer.scanned = at - start
        buffer.drop(start)
        if not buffer.data:
            del self._buffers[buffer.wire]

    def _close_unknown(self, buffer: Buffer, start: int, end: int, follower: Protocol | None) -> None:
        """End a run of unknown bytes. Control bytes that fill it, or lead up to `follower`, stand alone."""
        run = buffer.data[start:end]
        if not run.strip(self.scanner.controls):
            run = b""
        elif follower is not None:
            run = run.rstrip(follower.controls)
        if run:
            self.detector.add_unknown(self._piece(buffer, start, Frame.of(run)))
        for at in range(start + len(run), end):
            self.detector.add_control(self._piece(buffer, at, Frame.of(buffer.data[at : at + 1])))

    @staticmethod
    def _piece(buffer: Buffer, at: int, frame: Frame, excuse: Excuse = None) -> Piece:
        order, time = buffer.stamp_at(at)
        return order, time, buffer.stamp_at(at + len(frame.raw) - 1).time, buffer.wire, frame, excuse
