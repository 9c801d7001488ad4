"""Byte ranges from construct definitions, so that one description both builds a frame and takes it apart.

Slicing by these ranges is far quicker than `parse`, and reads a damaged or cut frame as far as it goes.
"""

from collections.abc import Callable, Mapping
from functools import lru_cache, reduce
from operator import xor
from typing import Any

from decoders.frame import Field

Spans = Mapping[str, slice]


@lru_cache(maxsize=4096)
def spans(layout: Any, start: int = 0, **sizes: int) -> Spans:
    """Where each member of a Struct lies, given the sizes that its definition leaves open."""
    found = {}
    for member in layout.subcons:
        end = start + member.sizeof(**sizes)
        found[member.name] = slice(start, end)
        start = end
    return found


def tree(raw: bytes, where: Spans, words: Mapping[str, str | Callable[[bytes], str]]) -> tuple[Field, ...]:
    """A field for each span that `raw` reaches. Those without `words` show as hex."""
    fields = []
    for name, span in where.items():
        if part := raw[span]:
            value = words.get(name, part.hex(" "))
            text = value if isinstance(value, str) else value(part)
            fields.append(Field(name.replace("_", " "), text, span.start, span.start + len(part)))
    return tuple(fields)


def xor_of(data: bytes) -> int:
    if len(data) < 32:
        return reduce(xor, data, 0)
    # Folding one big integer in halves beats a loop over a long frame tenfold.
    value = int.from_bytes(data)
    width = 8 << (len(data) - 1).bit_length()
    while width > 8:
        width >>= 1
        value ^= value >> width
    return value & 0xFF
