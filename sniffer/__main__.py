"""`python -m sniffer` is the `tilltap` command."""

from sniffer.cli.main import main

main()
