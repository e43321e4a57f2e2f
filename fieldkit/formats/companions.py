"""The files in a data folder that give no readings of their own."""

import re
from pathlib import Path

from fieldkit.data.profile import Profile
from fieldkit.formats.document import beside

_COMPANION = re.compile(r"@|sensors\.tbl|.*\.stn|.*runconf\.ini")
_STRATAGEM = re.compile(r"([xyz])(.+\.\d{3})")


def twin(name: str) -> str:
    """The name, in lower case, of the other Stratagem file that gives the same site.

    >>> twin("XAB.001"), twin("zab.001"), twin("YAB.001"), twin("zone.edi")
    ('zab.001', 'xab.001', '', '')
    """
    match = _STRATAGEM.fullmatch(name.lower())
    return {"x": "z", "z": "x"}[match[1]] + match[2] if match and match[1] != "y" else ""


def passed_over(path: Path, profile: Profile) -> bool:
    """Whether a folder's reader should skip this file in silence: it serves another, or repeats its site."""
    if _COMPANION.fullmatch(path.name.lower()):
        return True
    if not (match := _STRATAGEM.fullmatch(path.name.lower())) or match[1] == profile.files.stratagem:
        return False
    preferred = "xz" if match[1] == "y" else profile.files.stratagem  # Y holds the time series
    return any(beside(path, letter + match[2]) for letter in preferred)
