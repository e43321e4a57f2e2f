"""Numbers as people say them."""

import math


def rough(value: float, digits: int = 2) -> str:
    """To a few significant digits, with no exponent for usual sizes.

    >>> rough(1234.5)
    '1200'
    """
    return f"{float(f'{value:.{digits}g}'):g}"


def down(value: float, digits: int = 2) -> str:
    """To a few significant digits, and never up: a depth that falls short must not read as the target's.

    >>> down(29.9), down(0.0)
    ('29', '0')
    """
    unit = 10.0 ** (math.floor(math.log10(max(value, 1e-9))) + 1 - digits)
    return rough(math.floor(value / unit + 1e-6) * unit, digits)
