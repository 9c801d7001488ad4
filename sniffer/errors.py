"""Failures that reach the user as one message naming the cause and the remedy, never as a traceback."""


class TilltapError(Exception):
    """The work failed."""

    exit_code = 1


class InputError(TilltapError):
    """Bad usage or unreadable input."""

    exit_code = 2
