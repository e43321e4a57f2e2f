"""What a map can show, and how that is read off 1D models."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fieldkit.data.errors import FieldkitError, suggest
from fieldkit.data.geology import Classes
from fieldkit.data.station import plain_name
from fieldkit.inversion.model import Model
from fieldkit.inversion.units import with_units

_LEAST_CONTRAST = 1.3  # a fit that must have an interface puts a weaker one anywhere


@dataclass(frozen=True)
class Quantity:
    key: str  # in JSON and in rows, with its unit
    title: str
    unit: str
    log: bool = False  # it is gridded and coloured by its logarithm


class Value(NamedTuple):
    """What one model says. With none, `why_blank` ends the sentence "At 3 stations, ..."."""

    value: float = np.nan
    coverage: float = 0.0
    why_blank: str = ""


@dataclass(frozen=True)
class ModelQuantity:
    """Anything that can be read off models. `read` gets all that fit, and gives a value for each."""

    quantity: Quantity
    read: Callable[[Sequence[Model]], list[Value]]
    fewest_layers: int | None = None  # it needs few-layer models, and not smooth ones


def conductivity(setting: str) -> Quantity:
    return Quantity("sigma_a_ms_m", f"apparent conductivity, {setting}", "mS/m")


def resistivity_at(depth_m: float) -> ModelQuantity:
    def read(model: Model) -> Value:
        if not (coverage := float(model.coverage(np.array(depth_m)))):
            return Value(why_blank=f"the model does not see to {depth_m:g} m")
        return Value(float(model.earth.resistivity_at(np.array(depth_m))), coverage)

    quantity = Quantity("resistivity_ohm_m", f"resistivity at {depth_m:g} m depth", "Ω·m", log=True)
    return ModelQuantity(quantity, lambda models: [read(model) for model in models])


def top_of(name: str, classes: Classes) -> ModelQuantity:
    """The depth to the first unit of a class."""
    names = {plain_name(each.name): each.name for each in classes}
    if not (known := names.get(plain_name(name))):
        remedy = suggest(name, names.values()) if classes else "Give a table of classes."
        raise FieldkitError(f"there is no class {name!r}", remedy)

    def read(model: Model) -> Value:
        units = [each for each in with_units(model, classes).units or () if each.name == known]
        if not units:
            return Value(why_blank=f"the model has no {known} above the depth that it sees")
        return Value(units[0].top_m, 1.0)

    return ModelQuantity(
        Quantity("depth_m", f"depth to the top of {known}", "m"), lambda models: [*map(read, models)]
    )


def interface_depth(number: int) -> ModelQuantity:
    """The foot of layer `number`, from 1.

    Where the resistivity steps the other way than at most stations, it is some other interface.
    """

    def step(model: Model) -> float:
        ohm_m = model.resistivity_ohm_m
        return float(np.log(ohm_m[number] / ohm_m[number - 1])) if number < len(ohm_m) else 0.0

    def read(model: Model, rises: bool) -> Value:
        if abs(step(model)) < np.log(_LEAST_CONTRAST):
            return Value(why_blank="the model has no such interface")
        if (step(model) > 0) != rises:
            return Value(why_blank="the resistivity steps the other way, so the interface is another one")
        depth_m = float(model.earth.top_m[number])
        if depth_m > (model.doi_resistor_m if rises else model.doi_m):
            return Value(why_blank="the interface lies deeper than the model sees")
        return Value(depth_m, 1.0)

    def read_all(models: Sequence[Model]) -> list[Value]:
        steps = np.array([step(model) for model in models])
        rises = np.sign(steps[np.abs(steps) >= np.log(_LEAST_CONTRAST)]).sum() > 0
        return [read(model, bool(rises)) for model in models]

    return ModelQuantity(Quantity("depth_m", f"depth to interface {number}", "m"), read_all, number + 1)
