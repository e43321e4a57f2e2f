"""Classes of resistivity that borehole logs suggest."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from fieldkit.api.models import assess_each
from fieldkit.api.result import Drawable, Rows
from fieldkit.api.source import File, Settings, Source, load, request_of
from fieldkit.data.errors import FieldkitError
from fieldkit.export.files import refuse_existing, write_all
from fieldkit.export.spreadsheet import as_csv
from fieldkit.figures.overviews import proposal_sheet
from fieldkit.figures.render import Sheet
from fieldkit.imaging.result import Progress, carry_on
from fieldkit.methods import METHODS
from fieldkit.methods.fitting import Fitting
from fieldkit.methods.interpret import check
from fieldkit.methods.proposed_classes import Proposal, propose


@dataclass(frozen=True, eq=False, repr=False)
class ProposedClasses(Drawable):
    """A table of classes, to be checked before it is used."""

    proposal: Proposal
    notes: list[str]

    def rows(self) -> Rows:
        """A row for each class."""
        return self.proposal.rows()

    def as_json(self) -> dict[str, Any]:
        return self.proposal.as_json() | {"notes": self.notes}

    def _summary(self) -> str:
        return ", ".join(self.proposal.names)

    def _sheets(self) -> Iterator[Sheet]:
        yield proposal_sheet(self.proposal)


def propose_classes(
    source: Source,
    *,
    logs: File | None = None,
    out: File | None = None,
    force: bool = False,
    error: float | None = None,
    profile: File | None = None,
    settings: Settings = None,
    station: str | None = None,
    line: str | None = None,
    stations: File | None = None,
    progress: Progress = carry_on,
) -> ProposedClasses:
    """Propose classes from the models beside borehole logs, as `fieldkit classes` does."""
    if out:
        refuse_existing(Path(out), force)
        if logs and Path(out).resolve() == Path(logs).resolve():
            raise FieldkitError(
                "these are the logs, which are never overwritten", "Choose another name.", file=str(out)
            )
    also = {"error_floor": error}
    loaded = load(
        source, request_of(profile, settings, station, line, also=also, stations=stations, logs=logs)
    )
    if not loaded.geology.boreholes:
        raise FieldkitError("there are no borehole logs to propose classes from", "Add --logs TABLE.")
    whole = [check(each, loaded.profiles[each.method]) for each in loaded.soundings]
    curves = [each for curve in whole for each in METHODS[curve.sounding.method].centres(curve)]
    fits = assess_each(curves, loaded.profiles, Fitting(progress=progress))
    proposal = propose([each.model for each in fits if each.model], loaded.geology.boreholes)
    if out:
        write_all({Path(out): as_csv(proposal.rows())}, force=force)
    return ProposedClasses(proposal, [*loaded.notes, *proposal.notes])
