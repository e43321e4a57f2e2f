"""A simulated GPS receiver."""

from datetime import UTC, datetime, timedelta
from itertools import count

from fieldkit.simulate.server import Script
from fieldkit_drivers import nmea

WALK_M_S = 1.2


def walked_fixes(east_m_s: float = WALK_M_S, leg_s: float = 60.0) -> Script:
    """A walk to and fro along lines 5 m apart."""
    start = datetime.now(UTC)
    for second in count():
        leg, along_s = divmod(second, leg_s)
        east_m = east_m_s * (leg_s - along_s if leg % 2 else along_s)
        utc = f"{start + timedelta(seconds=second):%H%M%S}.00"
        yield float(second > 0), nmea.encode(utc, 31.7 + 5 * leg / 110_900, -116.6 + east_m / 94_800, 12.0)
