"""A tap or a bridge at work: a thread for each port, and the capture they write.

A tap has no outbox, so there is no code path by which it could transmit.
"""

import threading
import time
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path

from decoders.reads import Event, Wire, Wiring
from sniffer.formats.rtac import MODEM_LINES
from sniffer.ports.port import Port, PortError
from sniffer.ports.settings import LineSettings
from sniffer.recorder.channel import Channel
from sniffer.recorder.outbox import Outbox
from sniffer.recorder.plan import Plan
from sniffer.recorder.writer import CaptureWriter

LINE_POLL = 0.005
NO_LINES_POLL = 0.25


class Recording:
    def __init__(self, plan: Plan, alarm: Callable[[str], None]) -> None:
        """Opens the ports and the capture, or raises TilltapError and leaves neither behind."""
        self._alarm = alarm
        self._stopping = threading.Event()
        self._outboxes: list[Outbox] = []
        wires: tuple[Wire, ...] = ("host", "device") if len(plan.ports) == 2 else ("line",)
        with ExitStack() as opened:
            self.channels: list[Channel] = []
            for wire, name in zip(wires, plan.ports, strict=True):
                self.channels.append(Channel(wire, name, LineSettings(plan.baud, plan.framing), not plan.forward))
                opened.callback(self.channels[-1].close)
            wiring = Wiring(both_wires=len(wires) == 2, roles_named=plan.forward or len(wires) == 1)
            ports = {channel.wire: channel for channel in self.channels}
            self.writer = CaptureWriter(Path(plan.output), ports, wiring, alarm, plan.rotation)
            opened.pop_all()
        if plan.forward:
            host, device = self.channels
            hearers = [self._forwarder(host, device), self._forwarder(device, host)]
        else:
            hunt = self._hunter(plan.baud) if plan.hunt else None
            hearers = [self._listener(channel, hunt) for channel in self.channels]
        self._threads = [
            threading.Thread(
                target=channel.listen, args=(heard, self._announce, self._taken, self._stopping), daemon=True
            )
            for channel, heard in zip(self.channels, hearers, strict=True)
        ]
        if plan.forward and any(channel.port and channel.port.has_speed for channel in self.channels):
            self._threads.append(threading.Thread(target=self._mirror_lines, daemon=True))
        for thread in self._threads:
            thread.start()

    def close(self) -> None:
        """Raises TilltapError if the capture lacks bytes that were read."""
        self._stopping.set()
        for thread in self._threads:
            thread.join(2.0)
        for outbox in self._outboxes:
            outbox.close()
        for channel in self.channels:
            channel.close()
        self.writer.close()

    def _announce(self, wire: Wire, event: Event) -> None:
        self.writer.add_event(wire, event)
        self._alarm(f"data-lost: {event.text}" if event.kind == "data-lost" else event.text)

    def _taken(self) -> frozenset[str]:
        return frozenset(channel.identity.name for channel in self.channels if channel.port is not None)

    def _set_baud(self, channels: list[Channel], baud: int, why: str) -> None:
        for channel in channels:
            try:
                channel.set_baud(baud)
            except PortError as error:
                self._announce(channel.wire, Event("status", str(error)))
                return
        port = next((channel.port for channel in channels if channel.port), None)
        self.writer.add_event(channels[0].wire, Event("settings", f"{port.settings if port else baud} ({why})"))

    def _listener(
        self, channel: Channel, hunt: Callable[[Channel, bytes], None] | None
    ) -> Callable[[Port, bytes], None]:
        def heard(port: Port, data: bytes) -> None:
            if data:
                self.writer.add(channel.wire, data)
                self.writer.notify()
                if hunt is not None:
                    hunt(channel, data)

        return heard

    def _hunter(self, first: int) -> Callable[[Channel, bytes], None] | None:
        # A remote port may be the till's own, and changing its speed would cut the till off.
        hunting = [it for it in self.channels if it.port and it.port.has_speed and "://" not in it.name]
        if not hunting:
            return None
        from decoders.protocol import Options
        from decoders.registry import protocols_for
        from decoders.scanning import Scanner
        from sniffer.recorder.baud_hunt import BaudHunt

        hunt, lock = BaudHunt(Scanner(protocols_for(Options())), first), threading.Lock()

        def heard(channel: Channel, data: bytes) -> None:
            with lock:
                if channel in hunting and (decision := hunt.hear(channel.wire, data, time.monotonic())):
                    self._set_baud(hunting, *decision)

        return heard

    def _forwarder(self, source: Channel, target: Channel) -> Callable[[Port, bytes], None]:
        wire = source.wire
        outbox = Outbox(
            lambda: target.port, lambda words: self._announce(wire, Event("data-lost", f"From the {wire}: {words}"))
        )
        self._outboxes.append(outbox)
        add, send, notify = self.writer.add, outbox.send, self.writer.notify
        follows_speed = source.name.startswith("pty:") and bool(target.port and target.port.has_speed)

        def heard(port: Port, data: bytes) -> None:
            # Looked at before forwarding, so that an application's very first bytes go out at its speed.
            if follows_speed and (baud := port.baud_asked_for()):
                self._set_baud([target, source], baud, "set by the application")
            if data:
                # Queued first, or the answer could be recorded before its request. The disk comes later.
                add(wire, data)
                send(data)
                notify()

        return heard

    def _mirror_lines(self) -> None:
        """As a cable would: one side's DSR and CTS drive the other's DTR and RTS."""
        mirrored: dict[Wire, tuple[frozenset[str], Port | None]] = {}
        wait = 0.0
        while not self._stopping.wait(wait):
            wait = NO_LINES_POLL
            for source, target in (self.channels, self.channels[::-1]):
                port, other = source.port, target.port
                lines = port.input_lines() if port else None
                if lines is None:
                    continue
                wait = LINE_POLL
                if mirrored.get(source.wire) != (lines, other):
                    mirrored[source.wire] = lines, other
                    if other is not None:
                        other.set_output_lines(dtr="DSR" in lines, rts="CTS" in lines)
                    self.writer.lines[source.wire] = sum(MODEM_LINES[name] for name in lines)
                    self.writer.add_event(
                        source.wire, Event("lines", f"High: {' '.join(sorted(lines)) or 'no modem line'}")
                    )
