"""The forms of the map: what it shows, and its export."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from fieldkit.acquire.entry import EntryError, Field, Values
from fieldkit.export.files import safe_name, unused
from fieldkit.imaging.maps.request import MapRequest
from fieldkit.imaging.maps.result import AreaMap
from fieldkit.imaging.result import Progress
from fieldkit.tui.tasks.base import Office
from fieldkit.tui.widgets.form import Form

_FIELDS = [
    Field("depth_m", "depth m"),
    Field("interface", "interface"),
    Field("top_of", "class", numeric=False),
    Field("layers", "layers"),
    Field("method", "method", numeric=False),
    Field("lag_s", "lag s"),
    Field("cell_m", "cell m"),
    Field("max_gap_m", "gap m"),
]
_WHOLE = ("interface", "layers")


def settings(now: MapRequest, apply: Callable[[MapRequest], None]) -> Form:
    def submit(values: Values) -> None:
        stated: dict[str, Any] = {field.key: values.get(field.key) for field in _FIELDS}
        for key in (each for each in _WHOLE if each in values):
            if stated[key] % 1:
                raise EntryError(key, f"{key}: {stated[key]:g} is not a whole number")
            stated[key] = int(stated[key])
        # Of a depth and an interface, the one that was just typed takes the other's place.
        if now.interface and stated["depth_m"] is not None:
            stated |= {"interface": None, "layers": None}
        elif now.depth_m is not None and stated["interface"] is not None:
            stated["depth_m"] = None
        if stated["top_of"] and stated["top_of"] != now.top_of:
            stated |= {"depth_m": None, "interface": None, "layers": None}
        elif stated["depth_m"] is not None or stated["interface"] is not None:
            stated["top_of"] = None
        of_models = (
            stated["top_of"]
            or stated["depth_m"] is not None
            or stated["interface"] is not None
            or stated["method"]
        )
        apply(replace(now, coil=None if of_models else now.coil, **stated))

    def text(field: Field) -> str:
        value = getattr(now, field.key)
        return "" if value is None else f"{value:g}" if field.numeric else value

    hint = (
        "Empty fields are chosen from the data. Class: a name, to map its top. Method: fdem, dc, tem or mt. "
        "Wider gaps than this are blank."
    )
    fields = [replace(field, text=text(field)) for field in _FIELDS]
    return Form("map", fields, submit, lambda _: hint, fields[0].key, verb="applies")


def export(office: Office, found: AreaMap) -> Form:
    def submit(values: Values) -> None:
        from fieldkit.export.files import FIGURES
        from fieldkit.export.map_files import GRIDS, check_names, write_map

        if "out" not in values:
            raise EntryError("out", "give a name")
        check_names([out := office.path(values["out"])], [*GRIDS, *FIGURES])

        def job(progress: Progress) -> list[str]:
            files, notes = write_map(found, [out])
            return [f"Wrote {' and '.join(each.name for each in files)} in {out.parent}.", *notes]

        office.in_background("Exporting", job)

    offered = unused(office.home / f"{safe_name(office.state.recorder.path.stem)}-map.tif").name
    hint = "End it in .tif or .asc for a GIS, in .kmz for a phone, or in .png, .pdf or .svg."
    fields = [Field("out", "file", offered, numeric=False)]
    return Form("export the map", fields, submit, lambda _: hint, "out", verb="exports")
