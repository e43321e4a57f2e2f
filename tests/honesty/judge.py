"""Whether depths and ranges mean what they say. The data come from independent solvers."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

import fieldkit
from fieldkit.data.fdem import FdemReading
from fieldkit.data.geology import GroundClass, class_of
from fieldkit.data.mt.reading import MtReading, rows
from fieldkit.data.reading import group
from fieldkit.data.tem.reading import TemReading
from fieldkit.inversion.units import with_units
from tests.honesty import solvers
from tests.honesty.earths import FAMILIES, cases, stepped
from tests.methods.simulated import EM34, SCHLUMBERGER

NOISE = 0.03
MAIN_DEPTHS_M = {"dc": (10, 45), "fdem": (6, 20), "tem": (30, 130), "mt": (70, 400)}
INSIDE, FAR_BELOW = 0.8, 2.5  # times a stated depth
_GATES_S, _LOOP_M = np.geomspace(1.2e-5, 6e-3, 26), 50.0
_FREQUENCY_HZ = np.geomspace(2e4, 8, 22)


def _scattered(values, share, random):
    return values * (1 + share * random.normal(size=np.shape(values)))


def _dc(earth, random):
    ab2_m, mn2_m = np.array([(each.ab2_m, each.mn2_m) for each in SCHLUMBERGER]).T
    values = _scattered(solvers.schlumberger_ohm_m(earth, ab2_m, mn2_m), NOISE, random)
    return [replace(each, rho_a_ohm_m=value) for each, value in zip(SCHLUMBERGER, values, strict=True)]


def _fdem(earth, random):
    values = _scattered(solvers.conductivity_ms_m(earth, EM34), NOISE, random)
    return [
        FdemReading(sigma_a_ms_m=value, **pair._asdict()) for pair, value in zip(EM34, values, strict=True)
    ]


def _tem(earth, random):
    """Ten sweeps, which share 1.5 % of scatter. Each has 0.4 nV/(A m²) of noise at 1 ms."""
    decay = _scattered(solvers.decay_v_per_a_m2(earth, _LOOP_M, _GATES_S), NOISE / 2, random)
    sweeps = decay + 4e-10 * np.sqrt(1e-3 / _GATES_S) * random.normal(size=(10, len(decay)))
    set_up = {"loop_m": (_LOOP_M,), "receiver": "central", "ramp_off_s": 0.0, "time_zero": "ramp_end"}
    return [TemReading(time_s=tuple(_GATES_S), v_per_a_m2=tuple(sweep), **set_up) for sweep in sweeps]


def _mt(earth, random):
    z = solvers.impedance_ohm(earth, _FREQUENCY_HZ)[:, None] * [0, 1, -1, 0]
    z = z * (1 + NOISE / 2 * random.normal(size=(*z.shape, 2)) @ [1, 1j])
    return [MtReading(frequency_hz=tuple(_FREQUENCY_HZ), z_re_ohm=rows(z.real), z_im_ohm=rows(z.imag))]


MEASURE = {"dc": _dc, "fdem": _fdem, "tem": _tem, "mt": _mt}


def sounding(readings):
    return group(replace(each, id=number) for number, each in enumerate(readings, 1))[0]


def shows(measure, earth, before, depth_m, factor):
    """Whether a step at that depth moves the smooth model under it twofold, the right way."""
    try:
        after = fieldkit.invert(sounding(measure(stepped(earth, depth_m, factor))))
    except fieldkit.FieldkitError:
        return False
    under_m = depth_m * np.geomspace(1, 3, 12)
    change = np.log(after.earth.resistivity_at(under_m) / before.earth.resistivity_at(under_m)).mean()
    return bool(change * np.sign(np.log(factor)) > np.log(2))


def target_shows(measure, earth, depth_m, target="either"):
    """Whether "done" was right: a tenfold step at the target depth shows, of each kind that was meant."""
    try:
        before = fieldkit.invert(sounding(measure(earth)))
    except fieldkit.FieldkitError:
        return False
    factors = {"conductor": [0.1], "resistor": [10], "either": [0.1, 10]}[target]
    return all(shows(measure, earth, before, depth_m, factor) for factor in factors)


def rich_earth(method, seed, random):
    """Of each family in turn."""
    family = FAMILIES[seed % len(FAMILIES)]
    return next(cases(1, MAIN_DEPTHS_M[method], random, [family])).earth


def depth(measure, case):
    model = fieldkit.invert(sounding(measure(case.earth)))
    claims = {"conductor": (model.doi_m, 0.1), "resistor": (model.doi_resistor_m, 10)}
    return {
        f"{name} {where}": shows(measure, case.earth, model, share * claim_m, factor)
        for name, (claim_m, factor) in claims.items()
        for where, share in (("inside", INSIDE), ("far below", FAR_BELOW))
    }


def band(measure, case):
    model = fieldkit.invert(sounding(measure(case.earth)), band=True)
    depth_m = np.geomspace(0.2 * case.main_m, max(model.doi_m, case.main_m), 20)
    low, high = np.array(model.band_ohm_m)[np.searchsorted(model.earth.top_m, depth_m) - 1].T
    true = case.earth.resistivity_at(depth_m)
    return {"held": np.mean((low <= true) & (true <= high)), "width": np.median(high / low)}


def interface(measure, case):
    """Of the fit's boundaries that step the right way, the nearest to the main one is judged."""
    model = fieldkit.invert(sounding(measure(case.earth)), method="layers")
    right_way = np.flatnonzero(case.sign * np.diff(model.resistivity_ohm_m) > 0) + 1
    if not right_way.size:
        return {"held": False, "width": np.nan}
    nearest = min(right_way, key=lambda at: abs(np.log(model.earth.top_m[at] / case.main_m)))
    low_m, high_m = model.as_json()["ranges"]["top_m"][nearest]
    return {"held": low_m <= case.main_m <= high_m, "width": high_m / low_m}


def _classes(case, table):
    """A boundary at the main step; that and more at every factor of 4; or a usual table for groundwater."""
    step_ohm_m = np.sqrt(case.earth.resistivity_at(case.main_m * np.array([0.999, 1.001])).prod())
    ends = {"two": [step_ohm_m], "six": step_ohm_m * 4.0 ** np.arange(-2, 3), "usual": [15, 200]}[table]
    return tuple(GroundClass(str(at), *pair) for at, pair in enumerate(pairwise([0, *ends, None])))


def judge_units(measured, case, method, table):
    """Each class's first unit, if it is buried, against where the earth first has that class."""
    classes = _classes(case, table)
    kinds = class_of(classes, case.earth.resistivity_ohm_m)
    model = with_units(fieldkit.invert(measured, method=method), classes)
    firsts = {each.name: each for each in reversed(model.units)}
    true_m = {name: case.earth.top_m[kinds == int(name)].min(initial=np.inf) for name in firsts}
    buried = [each for each in firsts.values() if each.top_m]
    held = [each.top_range_m[0] <= true_m[each.name] <= each.top_range_m[1] for each in buried]
    there = [each for each in buried if np.isfinite(true_m[each.name])]
    return {
        "held": np.mean(held) if held else np.nan,
        "held if there": sum(held) / len(there) if there else np.nan,
        "there": len(there) / len(buried) if buried else np.nan,
        "probability": np.mean([each.probability for each in buried]) if buried else np.nan,
        "main found": str(class_of(classes, case.earth.resistivity_at(np.array([1.001 * case.main_m])))[0])
        in firsts,
        "width": np.median([each.top_range_m[1] / max(each.top_range_m[0], 1e-9) for each in buried])
        if buried
        else np.nan,
    }


def units(method, table):
    return lambda measure, case: judge_units(sounding(measure(case.earth)), case, method, table)


def run(trial, method, count, seed, families=FAMILIES):
    """The share of each finding over so many earths; of a width, the median."""
    random = np.random.default_rng(seed)
    earths = list(cases(count, MAIN_DEPTHS_M[method], random, families))
    found = [trial(lambda earth: MEASURE[method](earth, random), case) for case in earths]
    return summed(found)


def summed(found):
    return {
        key: float((np.nanmedian if key == "width" else np.nanmean)([each[key] for each in found]))
        for key in found[0]
    }
