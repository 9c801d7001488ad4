"""What a UART reads when it samples a line at another speed than the sender's."""


def resampled(data, sent_at, read_at):
    bits = [bit for byte in data for bit in (0, *(byte >> place & 1 for place in range(8)), 1)]
    step = sent_at / read_at

    def level(moment):
        return bits[int(moment)] if moment < len(bits) else 1

    received, free_from = bytearray(), 0.0
    for edge, bit in enumerate(bits):
        falls = bit == 0 and (edge == 0 or bits[edge - 1] == 1)
        if falls and edge >= free_from and level(edge + step / 2) == 0:
            received.append(sum(level(edge + step * (1.5 + place)) << place for place in range(8)))
            free_from = edge + step * 9.5
    return bytes(received)
