"""A few-layer model with its ranges, which the operator can edit, bound and fit again."""

from dataclasses import replace

import numpy as np
from rich.text import Text
from textual.app import ComposeResult
from textual.binding import Binding
from textual.containers import Horizontal, VerticalScroll
from textual.widgets import DataTable, Static

from fieldkit.acquire import actions
from fieldkit.acquire.entry import EntryError, Field, Values
from fieldkit.data.errors import FieldkitError
from fieldkit.data.geology import Geology
from fieldkit.figures import FIGURES
from fieldkit.figures.base import Focus
from fieldkit.inversion.model import Model
from fieldkit.inversion.units import unit_rows, with_units
from fieldkit.inversion.unknowns import MOST_LAYERS, NAMES, Bound
from fieldkit.methods import METHODS
from fieldkit.methods.chosen import fitting_of, how_chosen, restored
from fieldkit.methods.fitting import Fitting, edited
from fieldkit.methods.interpret import Assessment, assess
from fieldkit.methods.joint import assess_jointly
from fieldkit.survey import Survey
from fieldkit.tui.plot import Plot
from fieldkit.tui.state import ScreenState
from fieldkit.tui.views.base import View
from fieldkit.tui.widgets.form import Form
from fieldkit.tui.wording import for_screen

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
        Binding("R", "automatic", "Give up your model and fixes for the automatic one"),
        Binding("m", "method", "Next method measured at this station"),
    ]
    hints = "+- edit, f fix, r refit, [] layers, R automatic, A anneal, I IP, j joint, S smooth"

    def __init__(self, state: ScreenState, id: str) -> None:
        super().__init__(state, id)
        self.plots = Plot(state.appearance), Plot(state.appearance)
        self.table, self.notes = DataTable[Text](classes="panel"), Static(markup=False)
        self.found: Assessment | None = None
        self._fitting, self._joint, self._method = Fitting("layers"), False, 0
        self._job, self._ready, self._geology = 0, False, Geology()
        self._shown: object = None  # the station and its data, as they were

    def compose(self) -> ComposeResult:
        yield Horizontal(*self.plots)
        yield self.table
        yield VerticalScroll(self.notes, id="words", can_focus=False)

    def enter(self) -> None:
        self.screen.set_focus(self.table)
        self.reload()

    def reload(self) -> None:
        state = self.state
        with Survey(state.recorder.path) as survey:
            self._geology = state.geology(survey)
            shown = state.station.id, state.stamps(survey, [state.station]), self._geology
        if shown != self._shown or not (self._ready or state.choosing.busy):
            self._shown = shown
            self._fit(None)

    def _fit(self, wanted: Fitting | None) -> None:
        """As the operator wants it, which makes it theirs. With None, as it was left."""
        self._job, self._ready = self._job + 1, False
        state, station, job = self.state, self.state.station, self._job

        def progress(share: float) -> bool:
            state.tell(f"Annealing: {share:.0%}. A stops it.")
            return job == self._job and self.display and not state.choosing.closing

        def work(survey: Survey) -> tuple[Assessment, Fitting, bool, bool]:
            if not (alone := state.assessed(survey, station)):
                raise FieldkitError("there are no readings at this station")
            alone = alone[self._method % len(alone) :] + alone[: self._method % len(alone)]
            curve, profiles = alone[0].curve, {name: state.profile(survey, name) for name in METHODS}
            own = (
                model for *key, model in survey.chosen_models() if key == [station.id, curve.sounding.method]
            )
            stored = None if wanted else next(own, None)
            fitting = wanted or (fitting_of(stored) if stored else Fitting("layers"))
            joint = self._joint if wanted else bool(stored and stored.get("joint") and alone[1:])
            if joint:
                found = assess_jointly(alone, profiles, replace(fitting, progress=progress))
            else:
                found = assess(curve, profiles[curve.sounding.method], replace(fitting, progress=progress))
            if stored and found.model:
                found = replace(found, model=restored(stored, found.model))
            if found.model:
                found = replace(found, model=with_units(found.model, self._geology.classes, fitting.bounds))
            return found, fitting, joint, bool(wanted or stored)

        def arrived(result: tuple[Assessment, Fitting, bool, bool]) -> None:
            found, fitting, self._joint, own = result
            state.tell(found.no_model)
            self._fitting = replace(fitting, start=None) if found.model else self._fitting
            self._ready = self._ready or job == self._job or not state.choosing.busy
            self._show(found, own)
            if wanted:
                self._keep(found)

        state.tell("Fitting...")
        state.choosing.ask(work, arrived)

    def _keep(self, found: Assessment) -> None:
        if found.model:
            self.state.do(actions.keep_assessment, found, how_chosen(self._fitting, joint=self._joint))

    def _show(self, found: Assessment, own: bool) -> None:
        self.found, model, curve = found, found.model, found.curve
        ranges = ", with 90 % ranges" * bool(model and model.ranges)
        self.table.border_title = f"{'your' if own else 'automatic'} layers{ranges}"
        figures, at = FIGURES[curve.sounding.method].variants(curve)[0], self.table.cursor_coordinate
        self.plots[0].show(
            figures.curve(curve, model and model.parts.get(curve.sounding.method, model), Focus())
        )
        self.plots[1].show(figures.model(model, found.no_model))
        self.notes.update(
            " ".join([*self._ground(model), for_screen(" ".join(model.notes))]) if model else ""
        )
        self.table.clear(columns=True)
        if not model:
            return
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

    def _ground(self, model: Model) -> list[str]:
        units = "; ".join(
            f"{each['unit']} from {each['top_m']} m, {each['likely']} likely" for each in unit_rows(model)
        )
        return [f"Units: {units}."] * bool(units) + self._log(model)

    def _log(self, model: Model) -> list[str]:
        if not (nearest := self._geology.nearest(model.problem.station)):
            return []
        borehole, distance_m = nearest
        tops = [f"{each.name} from {each.top_m:g} m" for each in borehole.intervals]
        tops += [] if borehole.water_m is None else [f"water at {borehole.water_m:g} m"]
        return [f"{borehole.name}, {distance_m:.0f} m away: {'; '.join(tops)}."]

    def _chosen(self) -> tuple[str, int]:
        """The name and layer of the value under the cursor. A layer's top is the base of the one above."""
        row, column = self.table.cursor_coordinate
        name = list(_COLUMNS.values())[column][1]
        return name, row - (name == "depth")

    def action_nudge(self, factor: float) -> None:
        if self._ready and self.found and self.found.model:
            name, layer = self._chosen()
            self._show(replace(self.found, model=edited(self.found.model, NAMES[name], layer, factor)), True)
            self._keep(self.found)

    def action_fix(self) -> None:
        name, layer = self._chosen()
        if not (self._ready and self.found and (model := self.found.model)):
            self.state.refuse("There is no model yet. Press f again when it shows.")
            return
        if layer < 0 or self._fitting.kind == "smooth":
            self.state.refuse("Choose a value of a model of few layers: the arrows move, and r gives one.")
            return

        def submit(values: Values) -> None:
            bounds = [
                each for each in self._fitting.bounds if (each.quantity, each.layer) != (NAMES[name], layer)
            ]
            if "low" in values:
                if not 0 <= float(values["low"]) <= float(values.get("high", values["low"])):
                    raise EntryError("low", "give a positive value, or a lower end and then a higher one")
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

        row, column = self.table.cursor_coordinate
        title = f"fix {list(_COLUMNS.values())[column][0]} of layer {row + 1}"
        fields = [Field("low", "value, or lower end"), Field("high", "upper end")]
        self.state.form_bar.open(
            Form(
                title,
                fields,
                submit,
                lambda _: " ".join(["Leave both empty to free it.", *self._log(model)]),
                verb="fits",
            )
        )

    def action_refit(self) -> None:
        if self.found and (model := self.found.model) and self._fitting.kind != "smooth":
            self._fit(
                replace(self._fitting, kind="layers", layers=len(model.resistivity_ohm_m), start=model.earth)
            )
        else:
            self._fit(Fitting("layers", ip=self._fitting.ip))

    def action_count(self, step: int) -> None:
        if self.found and (model := self.found.model) and self._fitting.kind != "smooth":
            layers = int(np.clip(len(model.resistivity_ohm_m) + step, 1, MOST_LAYERS))
            bounds = [bound for bound in self._fitting.bounds if bound.fewest_layers <= layers]
            self._fit(replace(self._fitting, kind="layers", layers=layers, bounds=bounds))

    def action_anneal(self) -> None:
        if self.state.choosing.busy:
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
        self._fit(None)

    async def action_automatic(self) -> None:
        if self.found:
            sounding = self.found.curve.sounding
            self.state.do(actions.give_up_model, sounding.station, sounding.method)
            await self.state.settled()
            self._fit(None)
