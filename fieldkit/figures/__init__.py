"""What to draw, apart from how: the screen and the report draw the same charts."""

from fieldkit.figures.base import Figures
from fieldkit.figures.dc.sounding import DcFigures
from fieldkit.figures.fdem import FdemFigures
from fieldkit.figures.mt import MtFigures
from fieldkit.figures.tem import TemFigures

FIGURES: dict[str, Figures] = {
    "dc": DcFigures(),
    "fdem": FdemFigures(),
    "mt": MtFigures(),
    "tem": TemFigures(),
}
