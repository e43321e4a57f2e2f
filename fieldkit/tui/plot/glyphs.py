"""The characters of a plot.

A marker in the middle of its cell would stand up to half a row off a curve drawn in dots. So a marker is
a family of characters, one for each height at which a curve can cross the cell, from the top down.
"""

from dataclasses import dataclass

from fieldkit.figures.chart import Series

ABOVE, BELOW, BEFORE, BEYOND = "↑↓←→"  # a datum outside the axes
_RIGHT_HALF = str.maketrans("▘▖", "▝▗")


@dataclass(frozen=True)
class Glyphs:
    dots: tuple[int, int]  # of a curve in one cell, across and down
    groups: tuple[str, ...]
    hollow: str
    cut: str
    overlap: str  # markers of several series in one cell
    cursor: str
    bar_ends: str  # an error bar that fills the upper half of a cell, and the lower

    def family(self, series: Series) -> str:
        if series.role == "cut":
            return self.cut
        return self.hollow if series.hollow else self.groups[series.group % len(self.groups)]

    def key(self, series: Series) -> str:
        """What stands for a series in the legend."""
        if series.role == "cursor":
            return "+"
        if series.style == "dots":
            return "·"
        if series.style == "markers" or series.role == "data":
            return middle(self.family(series))
        return {"limit": "-", "faint": "·"}.get(series.role, "─")


def middle(family: str) -> str:
    return family[len(family) // 2]


def marker(family: str, across: float, down: float) -> str:
    """The member of a family for a place, in cells.

    >>> [marker(BRAILLE.groups[0], *place) for place in ((3.1, 5.1), (3.9, 5.9))]
    ['▘', '▗']
    """
    glyph = family[int(down % 1 * len(family))]
    return glyph.translate(_RIGHT_HALF) if across % 1 >= 0.5 else glyph


BRAILLE = Glyphs(
    (2, 4), ("▘▘▖▖", "°°oₒ", "⁺⁺+₊", "⠛⠶⠶⣤", "ᵛᵛvᵥ", "⁼⁼=₌"), "⁻⁻−₋", "ˣˣ×ₓ", "▀■■▄", "⁺⁺+₊", "╵╷"
)
# Only what the fonts of the old Windows console have. Its curves are half blocks, so no marker is.
BLOCKS = Glyphs((1, 2), ("°o", "^▲", "ⁿn", "ªa", "ˇv", '"„'), "¯_", "××", "*#", "++", "││")
BLOCK_LINES = {"faint": "˙.", "limit": "--"}  # thinner than a half block, to stand back from the model
