"""A few-layer model with its ranges, which the operator can edit, bound and fit again."""

from dataclasses import replace
from functools import partial

import numpy as np
from rich.text import Text
from textual.app import ComposeResult
from textual.binding import Binding
from textual.containers import Horizontal, VerticalScroll
from textual.widgets import DataTable, Static

from fieldkit.acquire import actions
from fieldkit.acquire.entry import EntryError, Field, Values
from fieldkit.data.errors import FieldkitError
from fieldkit.figures import FIGURES
from fieldkit.figures.base import Focus
from fieldkit.inversion.unknowns import MOST_LAYERS, NAMES, Bound
from fieldkit.methods import METHODS
from fieldkit.methods.fitting import Fitting, edited
from fieldkit.methods.interpret import Assessment, assess
from fieldkit.methods.joint import assess_jointly
from fieldkit.survey import Survey
from fieldkit.tui.form import Form
from fieldkit.tui.plot import Plot
from fieldkit.tui.state import ScreenState
from fieldkit.tui.views.base import View

# For each column of a model's table: its heading, and its name in a bound.
_COLUMNS = {
    "top_m": ("top m", "depth"),
    "thickness_m": ("thickness m", "h"),
    "resistivity_ohm_m": ("Ω·m", "rho"),
    "chargeability_mv_v": ("mV/V", "m"),
    "tau_s": ("τ s", "tau"),
    "c": ("c", "c"),
}


class LayersView(View):
    BINDINGS = [
        Binding("plus,equals_sign", "nudge(1.1)", "Raise the value under the cursor", key_display="+"),
        Binding("minus", "nudge(0.909)", "Lower it", key_display="-"),
        Binding("f", "fix", "Fix it, bound it, or free it"),
        Binding("r", "refit", "Fit again, from the model on view"),
        Binding("right_square_bracket", "count(1)", "One layer more", key_display="]"),
        Binding("left_square_bracket", "count(-1)", "One layer fewer", key_display="["),
        Binding("A", "anneal", "Search by annealing, or stop that"),
        Binding("S", "smooth", "Smooth model, by first and then second differences"),
        Binding("I", "ip", "With IP, or without"),
        Binding("j", "joint", "Jointly with the station's other methods, or alone"),
        Binding("m", "method", "Next method measured at this station"),
    ]
    hints = "+- edit, f fix, r refit, [] layers, A anneal, I IP, j joint, esc back, ? help"

    def __init__(self, state: ScreenState, id: str) -> None:
        super().__init__(state, id)
        self.plots = Plot(state.appearance), Plot(state.appearance)
        self.table, self.notes = DataTable[Text](classes="panel"), Static(markup=False)
        self.table.border_title = "layers, with 90 % ranges"
        self.found: Assessment | None = None
        self._fitting, self._joint, self._method = Fitting("layers"), False, 0
        self._station_id, self._job = 0, 0

    def compose(self) -> ComposeResult:
        yield Horizontal(*self.plots)
        yield self.table
        yield VerticalScroll(self.notes, id="words", can_focus=False)

    def enter(self) -> None:
        self.screen.set_focus(self.table)
        if self.state.station.id != self._station_id or not self.found:
            self._station_id, self._joint = self.state.station.id, False
            self._fit(Fitting("layers"))

    def _fit(self, fitting: Fitting) -> None:
        self._job += 1
        state, station, joint, job = self.state, self.state.station, self._joint, self._job

        def progress(share: float) -> bool:
            state.tell(f"Annealing: {share:.0%}. A stops it.")
            return job == self._job and self.display and not state.slow.closing

        def work(survey: Survey) -> Assessment:
            if not (alone := state.assessed(survey, station)):
                raise FieldkitError("there are no readings at this station")
            alone = alone[self._method % len(alone) :] + alone[: self._method % len(alone)]
            profiles = {name: state.profile(survey, name) for name in METHODS}
            if joint:
                return assess_jointly(alone, profiles, replace(fitting, progress=progress))
            curve = alone[0].curve
            return assess(curve, profiles[curve.sounding.method], fitting=replace(fitting, progress=progress))

        def arrived(found: Assessment) -> None:
            state.tell(found.no_model)
            self._fitting = replace(fitting, start=None) if found.model else self._fitting
            self._show(found)

        state.tell("Fitting...")
        state.slow.ask(work, arrived)

    def _show(self, found: Assessment) -> None:
        self.found, model, curve = found, found.model, found.curve
        figures, at = FIGURES[curve.sounding.method].variants(curve)[0], self.table.cursor_coordinate
        self.plots[0].show(
            figures.curve(curve, model and model.parts.get(curve.sounding.method, model), Focus())
        )
        self.plots[1].show(figures.model(model, found.no_model))
        self.notes.update(" ".join(model.notes) if model else "")
        self.table.clear(columns=True)
        if not model:
            return
        self.state.recorder.quietly(partial(actions.keep_assessment, assessment=found, kind="chosen"))
        rows, held = model.table(), {(bound.quantity, bound.layer) for bound in self._fitting.bounds}
        self.table.add_columns(*(_COLUMNS[key][0] for key in rows[0]))
        for layer, row in enumerate(rows):
            marks = ["*" * ((NAMES[_COLUMNS[key][1]], layer - (key == "top_m")) in held) for key in row]
            self.table.add_row(
                *(
                    Text(f"{value}{mark}".replace("inf", ""))
                    for value, mark in zip(row.values(), marks, strict=True)
                )
            )
        self.table.move_cursor(row=at.row, column=at.column)

    def _chosen(self) -> tuple[str, int]:
        """The name and layer of the value under the cursor. A layer's top is the base of the one above."""
        row, column = self.table.cursor_coordinate
        name = list(_COLUMNS.values())[column][1]
        return name, row - (name == "depth")

    def action_nudge(self, factor: float) -> None:
        if self.found and self.found.model:
            name, layer = self._chosen()
            self._show(replace(self.found, model=edited(self.found.model, NAMES[name], layer, factor)))

    def action_fix(self) -> None:
        name, layer = self._chosen()
        if not (self.found and (model := self.found.model)) or layer < 0 or model.kind == "smooth":
            return

        def submit(values: Values) -> None:
            bounds = [
                each for each in self._fitting.bounds if (each.quantity, each.layer) != (NAMES[name], layer)
            ]
            if "low" in values:
                bounds.append(
                    Bound.parse(
                        f"{name}{layer + 1}={values['low']:.10f}:{values.get('high', values['low']):.10f}"
                    )
                )
            elif values:
                raise EntryError("low", "give the lower end", empty=True)
            self._fit(
                replace(self._fitting, kind="layers", layers=len(model.resistivity_ohm_m), bounds=bounds)
            )

        fields = [Field("low", "value, or lower end"), Field("high", "upper end")]
        self.state.form_bar.open(
            Form(f"{name}{layer + 1}", fields, submit, lambda _: "Leave both empty to free it.", verb="fits")
        )

    def action_refit(self) -> None:
        if self.found and (model := self.found.model) and model.kind != "smooth":
            self._fit(
                replace(self._fitting, kind="layers", layers=len(model.resistivity_ohm_m), start=model.earth)
            )
        else:
            self._fit(Fitting("layers", ip=self._fitting.ip))

    def action_count(self, step: int) -> None:
        if self.found and (model := self.found.model) and model.kind != "smooth":
            layers = int(np.clip(len(model.resistivity_ohm_m) + step, 1, MOST_LAYERS))
            bounds = [bound for bound in self._fitting.bounds if bound.fewest_layers <= layers]
            self._fit(replace(self._fitting, kind="layers", layers=layers, bounds=bounds))

    def action_anneal(self) -> None:
        if self.state.slow.busy:
            self._job += 1
        else:
            self._fit(replace(self._fitting, kind="anneal", seed=self._job))

    def action_smooth(self) -> None:
        self._fit(
            Fitting(
                ip=self._fitting.ip, order=3 - self._fitting.order if self._fitting.kind == "smooth" else 1
            )
        )

    def action_ip(self) -> None:
        self._fit(Fitting("layers", ip=not self._fitting.ip))

    def action_joint(self) -> None:
        self._joint = not self._joint
        self._fit(self._fitting)

    def action_method(self) -> None:
        self._method += 1
        self._fit(self._fitting)
