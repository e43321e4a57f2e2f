"""The last guard between a name from a file and the terminal. Every line of every widget passes it."""

from rich.segment import Segment
from textual.color import Color
from textual.filter import LineFilter

from fieldkit.data.errors import printable


class _NoControlCodes(LineFilter):
    def apply(self, segments: list[Segment], background: Color) -> list[Segment]:
        return [each if each.text.isprintable() else _without_codes(each) for each in segments]


def _without_codes(segment: Segment) -> Segment:
    """They took no room when the line was laid out, so they leave no gap."""
    return segment._replace(text="".join(letter for letter in segment.text if printable(letter) == letter))


NO_CONTROL_CODES = _NoControlCodes()
