"""What the user knows of the ground under a line, as the settings of a section give it."""

import math
from collections.abc import Sequence
from typing import NamedTuple


class Box(NamedTuple):
    left_m: float
    right_m: float
    top_m: float
    bottom_m: float
    ohm_m: float


def _numbers(text: str) -> list[float]:
    try:
        numbers = [float(each) for each in text.split(":")]
    except ValueError:
        return []
    return numbers if all(map(math.isfinite, numbers)) else []


def known_boxes(texts: Sequence[str]) -> list[Box]:
    """
    >>> known_boxes(["40:40:2:6:15"])
    [Box(left_m=40.0, right_m=40.0, top_m=2.0, bottom_m=6.0, ohm_m=15.0)]
    """
    boxes = []
    for text in texts:
        box = Box(*numbers) if len(numbers := _numbers(text)) == len(Box._fields) else None
        if not (box and box.left_m <= box.right_m and 0 <= box.top_m < box.bottom_m and box.ohm_m > 0):
            raise ValueError(f"known_ohm_m takes LEFT:RIGHT:TOP:BOTTOM:OHM_M, in that order, not {text!r}")
        boxes.append(box)
    return boxes


def interface_of(texts: Sequence[str]) -> list[tuple[float, float]]:
    """Its x and depth, in order of x.

    >>> interface_of(["100:12", "0:8"]), interface_of(["5"])
    ([(0.0, 8.0), (100.0, 12.0)], [(0.0, 5.0)])
    """
    places = []
    for text in texts:
        numbers = [0.0] * (len(texts) == 1 and ":" not in text) + _numbers(text)
        if len(numbers) != 2 or numbers[1] <= 0:
            raise ValueError(f"interface_m takes one depth, or X:DEPTH for each place, not {text!r}")
        places.append((numbers[0], numbers[1]))
    return sorted(places)
