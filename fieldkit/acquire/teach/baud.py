"""Choosing a port's speed from what was heard at each."""

from collections.abc import Mapping
from dataclasses import replace

from fieldkit.acquire.teach import frames
from fieldkit.data.profile import Port

BAUDS = (9600, 19200, 4800, 38400, 115200, 57600, 2400, 1200)  # the likeliest first
_REGULAR = 0.1  # the least share of bytes that repeat from record to record
_LONE_BITS = 0.25  # in a byte; by chance it has 1.5
_HALVED = 0.7


def as_text(port: Port, data: bytes) -> Port | None:
    """The port's settings if the bytes are text, with or without a parity bit."""
    if frames.is_text(data):
        return port
    parities = {byte.bit_count() % 2 for byte in data[1:]}
    if len(parities) == 1 and frames.is_text(bytes(byte & 0x7F for byte in data)):
        return replace(port, data_bits=7, parity="O" if parities.pop() else "E")
    return None


def best_baud(heard: Mapping[int, bytes]) -> int | None:
    """A steady meter repeats itself at a wrong speed too, so regular bytes are not enough.

    Too fast a port sees each bit twice or more, and so no bit that differs from both its neighbours. Too
    slow a port merges bytes. The true speed is the highest that gives regular bytes with such lone bits.
    """
    scores = {baud: frames.regularity(data) for baud, data in heard.items()}
    lone = {baud: _lone_bits(heard[baud]) for baud, score in scores.items() if score > _REGULAR}
    sound = [baud for baud in lone if lone[baud] > _LONE_BITS]
    # At one and a half times the true speed, about half of the lone bits are left.
    sound = [baud for baud in sound if lone[baud] > _HALVED * lone.get(baud * 2 // 3, 0)]
    best = max((scores[baud] for baud in sound), default=0)
    return max((baud for baud in sound if scores[baud] > best / 2), default=None)


def _lone_bits(data: bytes) -> float:
    """How many a byte has, on average over the different bytes."""
    different = set(data)
    return sum(((byte ^ byte >> 1) & (byte ^ byte << 1) & 0x7E).bit_count() for byte in different) / len(
        different
    )
