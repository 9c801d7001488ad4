"""Files past the limits are refused, and the worst ones below them are read, under a 1 GB memory cap."""

import struct
from pathlib import Path

import pytest

from decoders import Wiring
from sniffer.formats import rtac
from tests.processes import decoded, tilltap

resource = pytest.importorskip("resource")
HEADER = rtac.file_header({"line": ""}, Wiring())


def capped():
    resource.setrlimit(resource.RLIMIT_AS, (1 << 30, 1 << 30))


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"\x0a\x0d\x0d\x0a" + struct.pack("<II", 0xFFFFFFF0, 0x1A2B3C4D) + bytes(40), "the limit is"),
        (b"0.0 host 05\n0.1 host " + b"00" * (5 << 20), "characters long"),
        (b"00000000  41 41 41 41  |AAAA|\n*\nffffffff\n", "rows stand for over"),
        (b"\x1f\x8b\x08" + bytes(20), "gzip"),
    ],
    ids=["block", "line", "star", "gzip"],
)
def test_refused_with_the_reason(content, words):
    Path("file").write_bytes(content)
    assert words in tilltap("decode", "file", expect=2, preexec_fn=capped).stderr


def test_a_block_past_the_limit_ends_the_reading_with_a_warning():
    Path("file").write_bytes(HEADER + rtac.data_block(0, "line", 1, b"ok") + struct.pack("<II", 6, 1 << 30) + bytes(40))
    done = tilltap("decode", "file", preexec_fn=capped)
    assert ("|ok|" in done.stdout, "damaged at byte" in done.stderr) == (True, True)


def test_a_filter_nested_too_deeply_is_refused():
    assert "nest at most" in tilltap("decode", "-", "--filter", "(" * 5000 + "a", expect=2).stderr


@pytest.mark.parametrize("unit", [b"\x01", b"\x02", b"\x01\x02", b"\x021\x00\xfa", b"\x01\xff  ", b"\x05"])
def test_nothing_but_start_bytes(unit):
    data = unit * (60_000 // len(unit))
    Path("file").write_bytes(data)
    assert "".join(row["hex"] for row in decoded("file", preexec_fn=capped)) == data.hex()
