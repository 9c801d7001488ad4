"""`tilltap bridge`."""

from typing import Any

import click

from sniffer.cli.live import record, recording_options


@click.command()
@click.argument("host")
@click.argument("device")
@recording_options("9600, or what the application sets on a pty: port")
def bridge(host: str, device: str, **values: Any) -> None:
    """Sit between the till on port HOST and the device on port DEVICE, forwarding every byte unchanged.

    A port is a device name such as COM3 or /dev/ttyUSB0, socket://HOST:PORT, rfc2217://HOST:PORT or pty:PATH.
    """
    record((host, device), True, **values)
