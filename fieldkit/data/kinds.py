"""Every kind of reading, by the name of its method."""

from fieldkit.data.dc import DcReading
from fieldkit.data.fdem import FdemReading
from fieldkit.data.mt.reading import MtReading
from fieldkit.data.reading import Reading
from fieldkit.data.tem.reading import TemReading

KINDS: dict[str, type[Reading]] = {
    kind.method: kind for kind in (DcReading, FdemReading, MtReading, TemReading)
}
