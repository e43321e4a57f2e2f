"""The table that crews keep on paper, for each method."""

from fieldkit.acquire.sheets.base import Sheet
from fieldkit.acquire.sheets.dc import DcSheet
from fieldkit.acquire.sheets.fdem import FdemSheet
from fieldkit.acquire.sheets.mt import MtSheet
from fieldkit.acquire.sheets.tem import TemSheet

SHEETS: dict[str, type[Sheet]] = {"dc": DcSheet, "fdem": FdemSheet, "tem": TemSheet, "mt": MtSheet}
