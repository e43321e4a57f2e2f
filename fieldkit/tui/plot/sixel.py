"""Pixels as a Sixel sequence, which xterm and Windows Terminal draw at the cursor."""

import numpy as np
from numpy.typing import NDArray

_BAND = 6  # rows of pixels in one character of the sequence
_COLOURS = 128  # within the 256 registers that terminals commonly have
_BLANK = ord("?")
_SHORTEST_RUN = 4  # a shorter one is no longer written out than counted


def encode(pixels: NDArray[np.uint8]) -> str:
    """Rows of red, green and blue."""
    from PIL import Image  # comes with matplotlib

    reduced = Image.fromarray(pixels).quantize(_COLOURS, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE)
    indices, percent = np.asarray(reduced), np.round(np.reshape(reduced.getpalette() or [], (-1, 3)) / 2.55)
    height, width = indices.shape
    parts = [f'\x1bP0;1q"1;1;{width};{height}']
    parts += [f"#{each};2;" + ";".join(f"{c:.0f}" for c in percent[each]) for each in np.unique(indices)]
    bands = []
    for top in range(0, height, _BAND):
        band = indices[top : top + _BAND]
        weights = 1 << np.arange(len(band))
        bands.append("$".join(f"#{each}{_runs(weights @ (band == each))}" for each in np.unique(band)))
    return "".join(parts) + "-".join(bands) + "\x1b\\"


def _runs(bits: NDArray[np.int64]) -> str:
    """
    >>> _runs(np.array([0, 0, 0, 0, 0, 63, 63, 1]))
    '!5?~~@'
    """
    starts = np.flatnonzero(np.diff(bits, prepend=-1))
    runs = zip(
        map(chr, (bits[starts] + _BLANK).tolist()), np.diff(starts, append=len(bits)).tolist(), strict=True
    )
    return "".join(f"!{count}{code}" if count >= _SHORTEST_RUN else code * count for code, count in runs)
