"""fieldkit from Python. Each name loads its own module alone, so a command waits only for what it uses.

No public name may be that of a module, here or in fieldkit/: importing the module would hide it.
"""

from importlib import import_module

_NAMES = {
    "fieldkit.api.arrays": ("dc_sounding", "fdem_sounding", "mt_sounding", "tem_sounding"),
    "fieldkit.api.classes": ("ProposedClasses", "propose_classes"),
    "fieldkit.api.emap_lines": ("EmapLines", "emap"),
    "fieldkit.api.focused_lines": ("FocusedSoundings", "focused"),
    "fieldkit.api.maps": ("Map", "area_map"),
    "fieldkit.api.model": ("Model", "Models"),
    "fieldkit.api.models": ("invert", "invert_all"),
    "fieldkit.api.plans": ("Plan", "plan"),
    "fieldkit.api.quality": ("Advice", "Quality", "advise", "check_quality"),
    "fieldkit.api.reports": ("write_report",),
    "fieldkit.api.responses": ("Responses", "forward"),
    "fieldkit.api.sections": ("Sections", "section"),
    "fieldkit.api.soundings": ("Sounding", "Soundings", "read"),
    "fieldkit.api.transfer": ("Exported", "Imported", "export_files", "import_files"),
    "fieldkit.api.volumes": ("Volume", "volume"),
    "fieldkit.data.earth": ("Earth",),
    "fieldkit.data.errors": ("FieldkitError",),
}


def __getattr__(name: str) -> object:
    for module, names in _NAMES.items():
        if name in names:
            return getattr(import_module(module), name)
    raise AttributeError(f"module 'fieldkit.api' has no attribute {name!r}")
