"""The waveforms that a WalkTEM's USF leaves out: from its companion file, or else as published."""

import re
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from fieldkit.formats.document import Document, load
from fieldkit.formats.tables.text import Line
from fieldkit.formats.tem.usf_keys import Keys

# Turn-on and turn-off of a 40 m loop, from empymod's WalkTEM example.
RAMPS_S = {"LM": (56e-6, 4e-6), "HM": (300e-6, 5.6e-6)}
_LOW_MOMENT_FROM_HZ = 100
_SUFFIX = "runconf.ini"


def moment(base_frequency_hz: float | None) -> str:
    return "LM" if (base_frequency_hz or 0) >= _LOW_MOMENT_FROM_HZ else "HM"


@dataclass
class RunConf:
    """The `*_RunConf.ini` whose name starts like the document's."""

    document: Document

    @cached_property
    def path(self) -> Path | None:
        own = self.document.path.stem.lower() + "_"
        found = self.document.path.parent.glob("*_[Rr]un[Cc]onf.[Ii][Nn][Ii]")
        matching = [path for path in found if own.startswith(path.name.lower().removesuffix(_SUFFIX))]
        return max(matching, key=lambda path: len(path.name), default=None)

    @cached_property
    def keys(self) -> Keys:
        """TXRAMPLM and TXRAMPHM, where it has them."""
        lines: dict[str, Line] = {}
        for line in load(self.path, self.document.profile).lines if self.path else []:
            if match := re.fullmatch(r"\s*(TXRamp[LH]M)\s*=(.*)", line.text, re.IGNORECASE):
                lines[match[1].upper()] = line._replace(text=match[2].strip(' \t"'))
        return Keys(lines)
