"""The responses of layered earths."""

import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from fieldkit import formats
from fieldkit.api.result import Drawable, Rows, plural
from fieldkit.api.source import File
from fieldkit.data.arrays import Floats
from fieldkit.data.earth import Earth
from fieldkit.data.errors import FieldkitError
from fieldkit.data.profile import Profile
from fieldkit.figures.render import Sheet
from fieldkit.figures.responses import responses_sheet
from fieldkit.inversion.model import Model
from fieldkit.methods.forward import respond

Case = Mapping[str, Any]


@dataclass(frozen=True, eq=False, repr=False)
class Responses(Drawable):
    """For each case, by its number from 0, the response as arrays: `responses[0]["rho_a_ohm_m"]`."""

    cases: Sequence[Case]
    responses: list[dict[str, list[float]]]

    def __len__(self) -> int:
        return len(self.responses)

    def __getitem__(self, index: int) -> dict[str, Floats]:
        return {key: np.array(values) for key, values in self.responses[index].items()}

    def rows(self) -> Rows:
        """A row for each datum, with the lists of its layout."""
        rows = []
        for number, (case, response) in enumerate(zip(self.cases, self.responses, strict=True), 1):
            count = len(next(iter(response.values())))
            listed = {
                key: np.asarray(values).tolist()
                for key, values in case["layout"].items()
                if np.shape(values) == (count,) and key not in ("loop_m", "offset_m", "low_pass_hz")
            }
            columns = {"case": [number] * count, "method": [case["method"]] * count} | listed | response
            rows += [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
        return rows

    def as_json(self) -> list[dict[str, list[float]]]:
        return self.responses

    def _summary(self) -> str:
        return ", ".join([plural(len(self), "case"), *dict.fromkeys(case["method"] for case in self.cases)])

    def _sheets(self) -> Iterator[Sheet]:
        yield responses_sheet(self.cases, self.responses)


def forward(cases: File | Case | Sequence[Case]) -> Responses:
    """The responses of one case or several, as `fieldkit forward` gives them.

    A case has a `method`, a `model` and a `layout`. The model may be an `Earth` or a `Model`.

    >>> case = {"method": "dc", "model": {"resistivity_ohm_m": [50]}, "layout": {"ab2_m": [10], "mn2_m": 1}}
    >>> forward(case)[0]["rho_a_ohm_m"].round(3)
    array([50.])
    """
    file = str(cases) if isinstance(cases, str | PathLike) else ""
    found = _read(Path(file)) if file else cases
    listed = found.get("cases", [found]) if isinstance(found, Mapping) else found
    plain, responses = [], []
    for number, case in enumerate(listed if isinstance(listed, list | tuple) else [listed], 1):
        try:
            plain.append(_plain(case))
            responses.append(respond(plain[-1]))
        except FieldkitError as error:
            raise FieldkitError(f"case {number}: {error.cause}", error.remedy, file=file) from error
    return Responses(plain, responses)


def _read(path: Path) -> Any:
    try:
        return json.loads(formats.load(path, Profile()).text)
    except (json.JSONDecodeError, RecursionError) as error:
        raise FieldkitError(f"this is not valid JSON ({error})", file=str(path)) from error


def _plain(case: Any) -> Any:
    """As `respond` takes it, which also says what is wrong with anything else."""
    if not isinstance(case, Mapping):
        return case
    model, layout = case.get("model"), case.get("layout")
    if isinstance(model, Earth | Model):
        earth = model.earth if isinstance(model, Model) else model
        arrays = {key: np.asarray(each) for key, each in vars(earth).items() if each is not None}
        case = {**case, "model": Earth(**arrays).as_json()}
    if isinstance(layout, Mapping) and "ab2_m" in layout and "a" not in layout:
        try:
            ab2_m, mn2_m = np.broadcast_arrays(np.atleast_1d(layout["ab2_m"]), layout.get("mn2_m", 0.0))
            case = {**case, "layout": {**layout, "a": -ab2_m, "b": ab2_m, "m": 0.0 - mn2_m, "n": mn2_m}}
        except (TypeError, ValueError) as error:
            raise FieldkitError("ab2_m and mn2_m must be lists of numbers, of one length") from error
    return case
