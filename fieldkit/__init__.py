"""Record, check and invert resistivity and EM soundings while the cable is still out."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from fieldkit.api.arrays import dc_sounding, fdem_sounding, mt_sounding, tem_sounding
    from fieldkit.api.classes import ProposedClasses, propose_classes
    from fieldkit.api.emap_lines import EmapLines, emap
    from fieldkit.api.focused_lines import FocusedSoundings, focused
    from fieldkit.api.maps import Map, area_map
    from fieldkit.api.model import Model, Models
    from fieldkit.api.models import invert, invert_all
    from fieldkit.api.plans import Plan, plan
    from fieldkit.api.quality import Advice, Quality, advise, check_quality
    from fieldkit.api.reports import write_report
    from fieldkit.api.responses import Responses, forward
    from fieldkit.api.sections import Sections, section
    from fieldkit.api.soundings import Sounding, Soundings, read
    from fieldkit.api.transfer import Exported, Imported, export_files, import_files
    from fieldkit.api.volumes import Volume, volume
    from fieldkit.data.earth import Earth
    from fieldkit.data.errors import FieldkitError

__version__ = "0.2.0"
RELEASE_DATE = "2026-12-25"
__all__ = [
    "Advice",
    "Earth",
    "EmapLines",
    "Exported",
    "FieldkitError",
    "FocusedSoundings",
    "Imported",
    "Map",
    "Model",
    "Models",
    "Plan",
    "ProposedClasses",
    "Quality",
    "Responses",
    "Sections",
    "Sounding",
    "Soundings",
    "Volume",
    "advise",
    "area_map",
    "check_quality",
    "dc_sounding",
    "emap",
    "export_files",
    "fdem_sounding",
    "focused",
    "forward",
    "import_files",
    "invert",
    "invert_all",
    "mt_sounding",
    "plan",
    "propose_classes",
    "read",
    "section",
    "tem_sounding",
    "volume",
    "write_report",
]


def __getattr__(name: str) -> object:
    # Loaded on first use, so that `fieldkit --help` does not wait for numpy.
    if name not in __all__:
        raise AttributeError(f"module 'fieldkit' has no attribute {name!r}")
    from fieldkit import api

    return getattr(api, name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})  # for a notebook's completion
