"""Device families: what each status bit and command number means on them.

A family is a file in `families/`. It starts as the one it is `like`; an empty value removes an entry.
"""

import re
import tomllib
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from decoders.frame import Severity

FOLDER = Path(__file__).with_name("families")
SHARED = ("common", "old")
X_FAMILY = "x"


class Meaning(NamedTuple):
    severity: Severity
    words: str


@dataclass(frozen=True)
class Family:
    title: str
    bits: dict[str, Meaning]
    commands: dict[int, str]
    payments: dict[str, str]
    error_numbers: dict[int, str]
    identity: str | None = None
    """A pattern for the reply to command 90."""
    error_number_byte: int | None = None
    repeat_needs_same_command: bool = False


@cache
def _settings(name: str) -> dict[str, Any]:
    own = tomllib.loads((FOLDER / f"{name}.toml").read_text("utf-8"))
    base = _settings(own.pop("like")) if "like" in own else {}
    for table in ("bits", "commands", "payments", "error_numbers"):
        own[table] = {key: value for key, value in (base.get(table, {}) | own.get(table, {})).items() if value}
    return own


@cache
def family(name: str) -> Family:
    settings = dict(_settings(name))
    settings["bits"] = {bit: Meaning(*meaning) for bit, meaning in settings["bits"].items()}
    for table in ("commands", "error_numbers"):
        settings[table] = {int(number): words for number, words in settings[table].items()}
    return Family(**settings)


@cache
def family_names() -> tuple[str, ...]:
    return tuple(sorted(path.stem for path in FOLDER.glob("*.toml") if path.stem not in SHARED))


def old_families() -> dict[str, Family]:
    return {name: family(name) for name in family_names() if name != X_FAMILY}


def identified(identity: str) -> str | None:
    """The one family that an old identity reply fits."""
    fits = [name for name, it in old_families().items() if it.identity and re.search(it.identity, identity)]
    return fits[0] if len(fits) == 1 else None


@cache
def command_name(number: int, name: str | None) -> str:
    """With the family unknown, a number that has several jobs names them all."""
    if name is not None:
        return family(name).commands.get(number, "unknown command")
    if number in (common := family("common").commands):
        return common[number]
    jobs = [it.commands[number] for it in old_families().values() if number in it.commands]
    return " or ".join(sorted(set(jobs), key=lambda job: (-jobs.count(job), job))) or "unknown command"
