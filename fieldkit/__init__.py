"""Record, check and invert resistivity and EM soundings while the cable is still out."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from fieldkit.api import Earth, FieldkitError, Model, Sounding, invert, read

__version__ = "0.1.0"
RELEASE_DATE = "2026-12-24"
__all__ = ["Earth", "FieldkitError", "Model", "Sounding", "invert", "read"]


def __getattr__(name: str) -> object:
    # Loaded on first use, so that `fieldkit --help` does not wait for numpy.
    if name not in __all__:
        raise AttributeError(f"module 'fieldkit' has no attribute {name!r}")
    from fieldkit import api

    return getattr(api, name)
