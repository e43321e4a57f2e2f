"""What the recorder tells those who watch it."""

from dataclasses import dataclass, field

from fieldkit.acquire.links.messages import LinkState
from fieldkit.data.profile import Profile
from fieldkit.data.reading import Reading
from fieldkit.data.station import Station
from fieldkit_drivers.events import Fix


@dataclass(frozen=True)
class Status:
    """What the screen needs to know, as of the last commit."""

    profile: Profile
    station: Station
    step_m: float
    saved: int = 0
    revision: int = 0  # rises with every change that a view could show
    links: dict[str, LinkState] = field(default_factory=dict)
    fix: Fix | None = None
    recording: bool = False
    stacking: bool = False  # more of the same are about to come at this station
    meter: tuple[Reading, ...] = ()  # its latest record, kept or not
    to_confirm: Reading | None = None
    unsaved: str = ""  # why the survey cannot be written
    current: str = ""  # the warning, unless a transmitter is known to be off


@dataclass
class Outbox:
    """What a transaction has to tell, once it is on the disk."""

    readings: list[Reading] = field(default_factory=list)
    messages: list[str] = field(default_factory=list)
