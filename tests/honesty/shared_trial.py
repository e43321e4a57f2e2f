"""Units, judged on the earths and with the solvers of the shared honesty trial, which are not ours."""

import importlib
import sys
import tempfile
from pathlib import Path

import numpy as np

import fieldkit
from fieldkit.data.earth import layers
from tests.honesty import judge
from tests.honesty.earths import Case

METHODS = ("ves", "em34", "tem", "mt")


def units(shared, method, kind, table, count, seed):
    sys.path.append(folder := str(shared / "trials"))
    try:
        trial = importlib.import_module("honesty")
    finally:
        sys.path.remove(folder)
    random, found = np.random.default_rng(seed), []
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch, "sounding.usf" if method == "tem" else "sounding.csv")
        for earth, main_m, sign in list(trial.earths(method, count, random, trial.FAMILIES)):
            path.write_text(trial.FILES[method](earth, random))
            case = Case(layers(*earth), main_m, sign)
            found.append(judge.judge_units(fieldkit.read(path)[0], case, kind, table))
    return judge.summed(found)
