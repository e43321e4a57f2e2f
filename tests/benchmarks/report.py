"""Reports of 100 simulated soundings: python -m tests.benchmarks.report [schlumberger] [tem] [amt] [em34]"""

import sys
import tempfile
from pathlib import Path

import numpy as np

from fieldkit.data.earth import layers
from fieldkit.physics.fdem import Conductivity
from fieldkit.physics.mt.layered import impedance_ohm
from fieldkit.survey import Ledger
from tests.benchmarks.peer_soundings import write
from tests.benchmarks.stations import seconds
from tests.methods.simulated import EM34
from tests.report.surveys import fill, ves
from tests.sweeps import clean, noisy

COUNT = 100
CLASSES = Path(__file__).parents[2] / "docs" / "guide" / "examples" / "example-classes.csv"


def schlumberger(number):
    return ves(number, {"resistivity_ohm_m": [100, 10, 300], "thickness_m": [4 + number / 10, 30]})


def tem(number):
    earth = layers([60, 8, 40], [15 + number / 5, 30])
    return [sweep for hz in (240.0, 30.0) for sweep in noisy(clean(earth, hz), 10, seed=number)]


def amt_table(path):
    """30 frequencies at each site, with 2 % noise."""
    frequency_hz, random = np.geomspace(8192, 8, 30), np.random.default_rng(0)
    rows = ["line,station,x_m,frequency_hz,z_tm_re,z_tm_im"]
    for number in range(COUNT):
        z = impedance_ohm(layers([100, 10, 300], [40 + number, 100]), frequency_hz)
        z *= 1 + random.normal(0, 0.02, (len(z), 2)) @ [1, 1j]
        head = f"A,S{number},{50 * number}"
        rows += [f"{head},{hz},{each.real},{each.imag}" for hz, each in zip(frequency_hz, z, strict=True)]
    path.write_text("\n".join(rows))
    return path


def source(name, folder):
    if table := {"amt": amt_table, "em34": conductivity_table}.get(name):
        return table(folder / "simulated.csv")
    make = {"schlumberger": schlumberger, "tem": tem}[name]
    with Ledger(path := folder / "simulated.fieldkit") as ledger:
        fill(ledger, {f"S{number}": make(number) for number in range(COUNT)})
    return path


def conductivity_table(path):
    meter, random = Conductivity(EM34), np.random.default_rng(0)
    clean = np.array([meter(layers([100, 15], [5 + at / 10])).values for at in range(COUNT)])
    names = [f"{coils.mode}{coils.separation_m:g}f{coils.frequency_hz:g}h0" for coils in EM34]
    readings = clean * random.normal(1, 0.02, clean.shape)
    write(path, ",".join(["x", *names]), [10.0 * np.arange(COUNT), *readings.T])
    return path


def main():
    """The whole command, by the clock, with the example classes and all three formats."""
    for name in sys.argv[1:] or ("schlumberger", "tem", "amt", "em34"):
        with tempfile.TemporaryDirectory() as folder:
            outs = [Path(folder, f"report.{ending}") for ending in ("html", "pdf", "xlsx")]
            options = [word for out in outs for word in ("--out", out)]
            taken_s = seconds("report", source(name, Path(folder)), "--classes", CLASSES, *options)
            html = outs[0].read_text("utf-8")
            sheets = html.count("Layers, with 90 % ranges")
            assert "could not be made" not in html and (sheets == COUNT or name == "em34")
            sizes = ", ".join(f"{out.suffix[1:]} {out.stat().st_size / 1e6:.1f} MB" for out in outs)
            print(f"{name:13}{taken_s:5.1f} s   {sizes}")


if __name__ == "__main__":
    main()
