"""Each method's way of working at a station."""

from fieldkit.acquire.entry import Routine
from fieldkit.acquire.routines.dc import DcRoutine
from fieldkit.acquire.routines.fdem import FdemRoutine

ROUTINES: dict[str, Routine] = {"dc": DcRoutine(), "fdem": FdemRoutine()}
