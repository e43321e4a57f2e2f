"""A TEM system, with every convention settled: time runs from the end of the turn-off ramp."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Loop:
    """A rectangular loop of one turn on the ground, and where it is listened to."""

    sides_m: tuple[float, float]
    receiver_m: tuple[float, float] | None = (0.0, 0.0)  # from the centre. None: the loop itself.


@dataclass(frozen=True)
class Channel:
    """One moment or repetition rate."""

    loop: Loop
    gates_s: tuple[tuple[float, float], ...]  # opening and closing; equal for an instant
    # The last pulse, as (time, share of the current) joined by straight lines, ending in (0, 0). The
    # current is steady before the first pair, so ((0, 1), (0, 0)) is a step.
    pulse: tuple[tuple[float, float], ...]
    base_frequency_hz: float | None = None  # earlier pulses alternate in sign, half a cycle apart
    low_pass_hz: tuple[float, ...] = ()  # a first-order filter each
