"""Each method's way of working at a station."""

from fieldkit.acquire.entry import Routine
from fieldkit.acquire.routines.dc.routine import DcRoutine
from fieldkit.acquire.routines.fdem import FdemRoutine
from fieldkit.acquire.routines.tem import TemRoutine

ROUTINES: dict[str, Routine] = {"dc": DcRoutine(), "fdem": FdemRoutine(), "tem": TemRoutine()}
