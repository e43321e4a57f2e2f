"""Fits from blind starts: python -m tests.benchmarks.blind [focused|decays|glacier]"""

import sys
import time

import numpy as np

import fieldkit
from fieldkit.inversion.anneal import anneal
from fieldkit.inversion.cole_cole import invert_cole_cole
from fieldkit.physics.dc.focused import noise_gain
from tests.conftest import SHARED
from tests.inversion import blind

SEEDS = range(10)


def row(name, values):
    print(f"{name:34}", *(f"{value:7.3g}" for value in values))


def focused():
    """Resistivities, thicknesses and chargeabilities: their medians, and their median error in percent."""
    for name in ("focused sources, 3 layers", "focused sources, 4 layers"):
        case = blind.reference(SHARED, name)
        earth, gain = blind.earth_of(case), noise_gain(np.array(case["layout"]["level"]))
        truth = blind.parameters(earth)
        row(name, truth)
        for label, array, noise in (
            ("Schlumberger, 10 %", blind.schlumberger(), 0.1),
            ("focused, 10 %", blind.focused(case), 0.1),
            ("focused, 10 % before differencing", blind.focused(case), 0.1 * gain),
        ):
            problems = (blind.galvanic_problem(array, earth, noise=noise, seed=seed) for seed in SEEDS)
            models = (anneal(each, None, len(earth.top_m), "seigel") for each in problems)
            found = np.array([blind.parameters(model.earth) for model in models])
            row(label, np.median(found, axis=0))
            row("  error, %", 100 * np.median(np.abs(found / truth - 1), axis=0))


def timed(problem):
    started_s = time.process_time()
    return invert_cole_cole(problem, None), time.process_time() - started_s


def decays():
    for name in blind.COLE_COLE:
        case = blind.reference(SHARED, name)
        models, times_s = zip(*(timed(blind.noisy_decay(case, seed)) for seed in SEEDS), strict=True)
        row(name, [model.chi2 for model in models])
        row("  layers", [len(model.resistivity_ohm_m) for model in models])
        row("  CPU, s", times_s)


def glacier():
    for station in fieldkit.read(SHARED / "data/tem/temfast_glacier_ip.tem"):
        model, time_s = timed(blind.decay_problem(station))
        layers = (" ".join(f"{value:.3g}" for value in each) for each in model.earth.as_json().values())
        print(
            f"{model.station:12}{model.used} gates, chi2 {model.chi2:.2f}, {time_s:.1f} s", *layers, sep=" | "
        )


if __name__ == "__main__":
    for part in (focused, decays, glacier):
        if part.__name__ in sys.argv or len(sys.argv) == 1:
            part()
