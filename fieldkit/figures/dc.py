"""Charts of resistivity soundings."""

from fieldkit.figures.base import Figures
from fieldkit.figures.chart import Axis


class DcFigures(Figures):
    title = "apparent resistivity, Ω·m"
    x = Axis("AB/2, m", log=True, least_span=1)
    y = Axis("apparent resistivity, Ω·m", log=True, least_span=0.8)
