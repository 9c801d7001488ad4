"""A bridge at 921600-baud rates both ways, TUI running: `python -m tests.benchmarks.soak [SECONDS]`."""

import hashlib
import os
import random
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import chdir

from sniffer import open_capture
from tests.benchmarks.measuring import Tui, mebibytes
from tests.processes import Pty
from tests.spec import datecs, weight

BYTES_A_SECOND = 92_160
TICKS_A_SECOND = 100
TICK_BYTES = BYTES_A_SECOND // TICKS_A_SECOND


def transmit(end, seed, seconds):
    """Frames and noise, cut at no frame's boundary."""
    chance, digest, pending, start = random.Random(seed), hashlib.sha256(), b"", time.monotonic()
    for tick in range(seconds * TICKS_A_SECOND):
        while len(pending) < TICK_BYTES:
            pending += (
                weight(b"S %06.3fkg" % chance.uniform(0, 15))
                + datecs(0x21, 42, b"%d" % tick * 9)
                + chance.randbytes(200)
            )
        chunk, pending = pending[:TICK_BYTES], pending[TICK_BYTES:]
        time.sleep(max(start + tick / TICKS_A_SECOND - time.monotonic(), 0))
        end.write(chunk)
        digest.update(chunk)
    return digest.hexdigest()


def receive(end, seconds):
    digest = hashlib.sha256()
    for _ in range(seconds):
        digest.update(end.read(TICK_BYTES * TICKS_A_SECOND))
    return digest.hexdigest()


def main(seconds):
    ends = {"host": Pty(), "device": Pty()}
    with (
        Tui("bridge", *(end.name for end in ends.values()), "--baud", "921600", "-o", "soak.pcapng") as tui,
        ThreadPoolExecutor(4) as pool,
    ):
        tui.shows("BRIDGE")
        sent = {wire: pool.submit(transmit, end, wire, seconds) for wire, end in ends.items()}
        arrived = dict(zip(ends, (pool.submit(receive, end, seconds) for end in reversed(ends.values())), strict=True))
        for share in (0.1, 0.9):
            time.sleep(seconds * share)
            print(f"recorder {mebibytes(tui.recorder_pid()):.1f} MiB, TUI {mebibytes(tui.process.pid):.0f} MiB")
        digests = {wire: (sent[wire].result(), arrived[wire].result()) for wire in ends}
    on_disk = {wire: hashlib.sha256() for wire in ends}
    for read in open_capture("soak.pcapng").reads():
        on_disk[read.wire].update(read.data)
    whole = all(len({*digests[wire], on_disk[wire].hexdigest()}) == 1 for wire in ends)
    size = seconds * TICK_BYTES * TICKS_A_SECOND
    print(f"{size:,} bytes each way: sent, forwarded and recorded {'agree' if whole else 'DIFFER'}")
    return os.EX_OK if whole else 1


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch, chdir(scratch):
        sys.exit(main(int(sys.argv[1]) if sys.argv[1:] else 600))
