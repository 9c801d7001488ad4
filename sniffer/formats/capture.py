"""An opened capture or log, whatever its format."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from decoders.reads import Read, Wire, Wiring


@dataclass
class Capture:
    """What is known of a source, and its reads. It can be read through once."""

    format: str
    batches: Iterator[list[Read]]
    """Reads in file order. A followed capture yields an empty list while it waits for more, without end."""
    wiring: Wiring = field(default_factory=Wiring)
    started: float | None = None
    """Unix time of second 0, where the source has a date."""
    ports: dict[Wire, str] = field(default_factory=dict)
    """Each wire's port and line settings, in words: `COM3 9600 8N1`."""
    warnings: list[str] = field(default_factory=list)
    """For stderr. More may be added while the batches are read."""
    progress: float = 0.0
    """The share of the file read so far."""

    def reads(self) -> Iterator[Read]:
        for batch in self.batches:
            yield from batch
