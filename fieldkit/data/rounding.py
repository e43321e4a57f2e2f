"""Numbers as people say them."""


def rough(value: float, digits: int = 2) -> str:
    """To a few significant digits, with no exponent for usual sizes.

    >>> rough(1234.5)
    '1200'
    """
    return f"{float(f'{value:.{digits}g}'):g}"
