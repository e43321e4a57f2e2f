"""Charts on the screen: in characters, and in true pixels where those are switched on."""

from fieldkit.tui.plot.widget import Plot

__all__ = ["Plot"]
