"""Frames worked out from the specifications, without the product's own builders."""

from functools import reduce

from decoders import Options, Read, Wiring, decode

ENQ, ACK, NAK, DC1, DC2, SYN = b"\x05", b"\x06", b"\x15", b"\x11", b"\x12", b"\x16"
HEALTHY = "4.1 4.2 5.1 5.3 5.4"


def xor(data):
    return bytes([reduce(lambda a, b: a ^ b, data, 0)])


def block(body):
    return b"\x02" + body + xor(body) + b"\x03"


def weight(body=b"S 01.250kg", sta2=b""):
    return b"\x01" + block(body) + b"\x04" + sta2


def price(first, body, last):
    return b"\x01" + block(first.rjust(8)) + block(body) + block(last.rjust(8)) + b"\x04"


def astra(body):
    return b"\x021" + body + b"\x03" + xor(b"1" + body + b"\x03")


def astra_ack(letter=b"I"):
    return astra(b"1" + letter)


ASTRA_NAK = astra(b"00")


def astra_data(message, frn=0):
    return astra(bytes([frn, len(message)]) + message)


def astra_frames(message):
    parts = [message[at : at + 250] for at in range(0, len(message), 250)]
    return [astra_data(part, len(parts) - number) for number, part in enumerate(parts, 1)]


def item(plu=17, cents=1999, text=b"\r\x08TEA", count=None, fillers=bytes(4)):
    head = bytes.fromhex(f"{plu:06d} 00 {cents:08d} 000000 00 0010 04 0007 00001234 00")
    return head + fillers + (len(text).to_bytes(2) if count is None else count) + text


def long_item(plu=18, size=1027):
    return item(plu, 500, b"\r\x03" + bytes(65 + at % 26 for at in range(size - 2)))


def astra_upload(*messages, letter=b"I", sender="host"):
    """A whole transfer as (wire, bytes) steps."""
    receiver = "device" if sender == "host" else "host"
    steps = []
    for frame in (astra(letter), *(frame for message in messages for frame in astra_frames(message))):
        steps += [(sender, frame), (receiver, astra_ack(letter))]
    return [*steps, (sender, astra(b"E")), (receiver, astra_ack(b"E"))]


def nibbles(value):
    return bytes(0x30 + (value >> shift & 15) for shift in (12, 8, 4, 0))


def datecs(seq, command, data=b"", bits=None, x=False, length=None):
    """A request; with `bits`, the status bits that are set, a reply."""
    tail = b""
    if bits is not None:
        status = bytearray(b"\x80" * (8 if x else 6))
        for bit in bits.split():
            status[int(bit[0])] |= 1 << int(bit[2])
        tail = b"\x04" + status
    if length is None:
        length = 0x20 + len(data) + len(tail) + (10 if x else 4)
    head = nibbles(length) + bytes([seq]) + nibbles(command) if x else bytes([length, seq, command])
    body = head + data + tail + b"\x05"
    return b"\x01" + body + nibbles(sum(body)) + b"\x03"


def till(*calls, x=True, seq=0x30):
    """Steps for calls of (command, request data, reply data, status bits beyond the healthy ones)."""
    steps = []
    for number, (command, asked, answered, bits) in enumerate(calls, seq):
        steps.append(("host", datecs(number, command, asked, x=x)))
        steps.append(("device", datecs(number, command, answered, f"{HEALTHY} {bits}", x)))
    return steps


def flipped(frame, at):
    changed = bytearray(frame)
    changed[at] ^= 0x08
    return bytes(changed)


POLL = [("host", ENQ), ("device", ACK), ("host", DC1), ("device", weight())]


def timed(steps, timing=True):
    """Reads 25 ms apart. A number among the steps is a further pause, and a Read is taken as it is."""
    reads, now = [], 0.0
    for step in steps:
        if isinstance(step, int | float):
            now += step
        else:
            reads.append(Read(round(now, 6) if timing else None, *step))
            now += 0.025
    return reads


def rows_of(steps, timing=True, wiring=None, **options):
    reads = timed(steps, timing)
    wiring = wiring or Wiring({"host", "device"} <= {read.wire for read in reads}, True, timing)
    return list(decode(reads, Options(**options), wiring))


def only(data, **options):
    (row,) = [row for row in decode(data, Options(**options)) if row.frame.raw]
    return row


def codes(rows, severity=None):
    return [finding.code for row in rows for finding in row.findings if severity in (None, finding.severity)]


def transcript(steps):
    return "".join(f"{read.time:.3f} {read.wire} {read.data.hex(' ')}\n" for read in timed(steps))
