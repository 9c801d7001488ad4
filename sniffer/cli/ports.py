"""`tilltap ports`."""

import json

import click

from decoders.text import visible
from sniffer.cli.console import say
from sniffer.ports.listing import list_ports


@click.command()
@click.option("--format", "output_format", type=click.Choice(["text", "jsonl"]), default="text")
def ports(output_format: str) -> None:
    """List this computer's serial ports, USB adapters first."""
    found = list_ports()
    width = max((len(port.name) for port in found), default=0)
    for port in found:
        usb = f"USB {port.usb_id} {port.serial_number or ''}" if port.usb_id else ""
        line = visible(f"{port.name:{width}}  {port.description}  {usb}".rstrip())
        click.echo(line if output_format == "text" else json.dumps(port._asdict()))
    if not found:
        say(
            "No serial ports were found. Plug the adapter in and check its driver; an unlisted port can still be named."
        )
