"""`tilltap stop`."""

from pathlib import Path

import click

from sniffer.cli.console import say
from sniffer.errors import InputError
from sniffer.recorder.plan import marker_of


@click.command()
@click.argument("capture", type=click.Path(path_type=Path))
def stop(capture: Path) -> None:
    """Stop the bridge that records to CAPTURE. This cuts the till off from its device."""
    try:
        marker_of(capture).unlink()
    except (FileNotFoundError, ValueError):
        raise InputError(f"no bridge records to {capture}. Look for a file whose name ends in .bridging.") from None
    say(f"The bridge is stopping. The capture is {capture.absolute()}")
