"""`tilltap astra send`, `pull` and `export`."""

import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import click

from decoders.astra import tables
from decoders.astra.records import COUNTINGS
from decoders.protocol import Options
from decoders.text import counted, visible
from sniffer.analysis.stream import read_rows
from sniffer.cli.console import confirm, opened, say
from sniffer.cli.live import stop_requests
from sniffer.cli.options import decoding, reading
from sniffer.cli.port_options import dry_run_option, duration_option, fixed_settings, line_options, yes_option
from sniffer.errors import InputError
from sniffer.formats.capture import Choices
from sniffer.ports.settings import LineSettings
from sniffer.replay.astra.columns import REQUIRED
from sniffer.replay.astra.csv_reading import upload_of_files
from sniffer.replay.astra.csv_writing import check_folder, write_tables
from sniffer.replay.astra.jobs import PullJob, SendJob, written_lines
from sniffer.replay.astra.plan import Wishes
from sniffer.replay.astra.upload import upload_of
from sniffer.replay.jobs import Job
from sniffer.replay.runner import Connection

BAR_WIDTH = 30
_COUNTINGS = {counting.name: counting for counting in COUNTINGS}


def _kinds(_context: click.Context, _parameter: click.Parameter, given: tuple[str, ...]) -> tuple[str, ...]:
    kinds = tuple(dict.fromkeys(kind.strip().lower() for text in given for kind in text.split(",")))
    if wrong := [kind for kind in kinds if kind not in tables.TABLES]:
        raise InputError(f"{wrong[0]!r} is no table. Choose from {', '.join(tables.TABLES)}.")
    return kinds


only_option = click.option(
    "--only", metavar="KIND,...", multiple=True, callback=_kinds, help=f"Only these: {', '.join(tables.TABLES)}."
)
separator_option = click.option(
    "--separator",
    type=click.Choice([",", ";"]),
    default=",",
    help="With ; amounts get decimal commas, as Excel wants in many countries.",
)


@click.group()
def astra() -> None:
    """Send, pull or export an Ishida Astra scale's tables."""


@astra.command()
@click.argument("source", metavar="FILE|DIR")
@click.argument("port")
@only_option
@click.option("--overwrite", is_flag=True, help="Erase each table on the scale before sending it.")
@click.option("--skip-damaged", is_flag=True, help="Leave out records that the capture does not hold whole.")
@click.option("--send-unreadable", is_flag=True, help="Send records that fit no known layout as they were captured.")
@click.option("--start-at", type=click.IntRange(1), default=1, metavar="N", help="Go on from record N after a failure.")
@click.option("--csv-encoding", metavar="NAME", help="The code page of CSV files that are not Unicode.")
@click.option("--counts", type=click.Choice(list(_COUNTINGS)), help="How CSV rows' character counts go on the wire.")
@yes_option
@dry_run_option
@line_options("38400")
@reading
def send(
    source: str,
    port: str,
    only: tuple[str, ...],
    overwrite: bool,
    skip_damaged: bool,
    send_unreadable: bool,
    start_at: int,
    csv_encoding: str | None,
    counts: str | None,
    yes: bool,
    dry_run: bool,
    output: Path | None,
    baud: str | None,
    framing: str,
    choices: Choices,
    options: Options,
) -> None:
    """Load the scale on PORT with the records of a capture, or of a folder of CSV files.

    Records are added, unless --overwrite. Production totals are sent only when named in --only.
    """
    path = Path(source)
    if path.is_dir() or (path.suffix.lower() == ".csv" and path.stem.lower() in REQUIRED and path.exists()):
        upload = upload_of_files(path, only, options, csv_encoding, _COUNTINGS.get(counts or ""))
    else:
        with opened(source, choices) as capture:
            upload = upload_of(read_rows(capture, options))
    job = SendJob(upload, Wishes(only, overwrite, skip_damaged, send_unreadable, start_at))
    settings = fixed_settings(baud, framing, job.usual_baud)
    for line in job.plan_lines(settings):
        click.echo(visible(line), err=not dry_run)
    if not dry_run:
        confirm(job.question or "", yes)
        _run(job, port, settings, output, None)


@astra.command()
@click.argument("port")
@click.argument("folder", metavar="DIR", type=click.Path(path_type=Path))
@only_option
@click.option("--wait", "waits", is_flag=True, help="Ask for nothing; wait for an upload from the scale's menu.")
@separator_option
@line_options("38400")
@duration_option
@decoding
def pull(
    port: str,
    folder: Path,
    only: tuple[str, ...],
    waits: bool,
    separator: str,
    output: Path | None,
    baud: str | None,
    framing: str,
    duration: float | None,
    options: Options,
) -> None:
    """Back the scale on PORT up into CSV files in DIR. This changes nothing on the scale."""
    job = PullJob(folder, only, waits, options, separator)
    settings = fixed_settings(baud, framing, job.usual_baud)
    for line in job.plan_lines(settings):
        say(line)
    _run(job, port, settings, output, duration)


@astra.command()
@click.argument("file")
@click.argument("folder", metavar="DIR", type=click.Path(path_type=Path))
@only_option
@separator_option
@reading
def export(file: str, folder: Path, only: tuple[str, ...], separator: str, choices: Choices, options: Options) -> None:
    """Write the records in FILE as CSV files in DIR, to edit and send. Exit 1 if any is not whole in FILE."""
    check_folder(folder)
    with opened(file, choices) as capture:
        upload = upload_of(read_rows(capture, options))
    records = [message for message in upload.records if not only or message.kind in only]
    losses = [loss for loss in upload.losses if not only or loss.kind in (*only, None)]
    if not records and not losses:
        raise InputError(f"{file} holds no such Astra records. See what it holds with tilltap check.")
    written = write_tables(folder, records, upload.kinds & set(only or upload.kinds), options, separator)
    for line in (*written_lines(written), *upload.remarks, *(f"Left out: {loss.words}." for loss in losses)):
        say(line)
    sys.exit(1 if losses else 0)


def _run(job: Job, port: str, settings: LineSettings, output: Path | None, duration: float | None) -> None:
    with stop_requests() as stop, _progress_bar(job):
        outcome = job.run(
            Connection(port, settings, job.side, output or job.default_output(), duration), say, say, stop
        )
    for line in outcome.lines:
        say(line)
    sys.exit(0 if outcome.succeeded else 1)


@contextmanager
def _progress_bar(job: Job) -> Iterator[None]:
    """Drawn from a thread of its own, so that a slow terminal never makes the scale wait."""
    finished = threading.Event()

    def draw() -> None:
        drawn = 0
        while True:
            last = finished.wait(0.1)
            done, total = job.progress()
            if done != drawn:
                filled = BAR_WIDTH * done // (total or 1)
                bar = f"[{'#' * filled}{'.' * (BAR_WIDTH - filled)}] {done:,} of {total:,} records"
                click.echo(f"\r{bar if total else counted(done, 'record') + ' received'}", nl=False, err=True)
                drawn = done
            if last:
                click.echo("\n" * bool(drawn), nl=False, err=True)
                return

    thread = threading.Thread(target=draw, daemon=True)
    if sys.stderr.isatty():
        thread.start()
    try:
        yield
    finally:
        finished.set()
        if thread.is_alive():
            thread.join()
