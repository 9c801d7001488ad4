"""The jobs that can be started from an open capture, for a UI that knows no protocol."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from decoders.protocol import Options
from decoders.reads import Side
from sniffer.analysis.filter import Filter
from sniffer.analysis.stream import read_rows
from sniffer.formats.capture import Capture
from sniffer.replay.astra.jobs import SendJob
from sniffer.replay.astra.plan import Wishes
from sniffer.replay.astra.upload import upload_of
from sniffer.replay.jobs import Job, Pace, ReplayJob


class Offer(NamedTuple):
    label: str
    prepare: Callable[[Capture, Options], Job]


def _replay(side: Side, capture: Capture, options: Options) -> Job:
    return ReplayJob(list(read_rows(capture, options)), Filter(""), capture, options, side, Pace())


def _send(overwrite: bool, capture: Capture, options: Options) -> Job:
    return SendJob(upload_of(read_rows(capture, options)), Wishes(overwrite=overwrite))


def offers(protocols: set[str | None]) -> list[Offer]:
    astra = [
        Offer("Astra send: add the records to a scale", partial(_send, False)),
        Offer("Astra send: erase its tables first", partial(_send, True)),
    ]
    return [
        *(astra if "astra" in protocols else []),
        Offer("Replay as the device: answer a till", partial(_replay, "device")),
        Offer("Replay as the host: send the requests", partial(_replay, "host")),
    ]
