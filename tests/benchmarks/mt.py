"""Time MT QC and inversion, and print the misfits of any sources that are named as arguments."""

import sys
import timeit

import numpy as np

import fieldkit
from fieldkit.data.earth import Earth
from fieldkit.data.mt.reading import MtReading, rows
from fieldkit.data.profile import Profile
from fieldkit.data.reading import NOWHERE, Sounding
from fieldkit.methods.interpret import assess, assess_all, check
from fieldkit.physics.mt.layered import impedance_ohm


def main():
    profile, hz = Profile(), np.geomspace(1e5, 1, 31)
    z = impedance_ohm(Earth(np.array([100.0, 10, 300]), np.array([60.0, 80])), hz)[:, None] * [0, 1, -1, 0]
    z *= 1 + np.random.default_rng(0).normal(0, 0.015, (31, 4, 2)) @ [1, 1j]
    reading = MtReading(frequency_hz=tuple(hz), z_re_ohm=rows(z.real), z_im_ohm=rows(z.imag))
    sounding = Sounding(NOWHERE, "mt", (reading,))
    curve = check(sounding, profile)
    for name, job in (("QC", lambda: check(sounding, profile)), ("model", lambda: assess(curve, profile))):
        print(f"{name}: {1e3 * min(timeit.repeat(job, number=1, repeat=50)):.2f} ms")
    for source in sys.argv[1:]:
        results = list(assess_all(fieldkit.read(source), {"mt": profile}))
        chi2 = [each.model.chi2 for each in results if each.model]
        kept = np.mean([not p.cut for each in results for p in each.curve.points if p.series == "xy"])
        spread = np.percentile(chi2, [10, 50, 90]).round(1)
        print(f"{source}: {len(chi2)} models of {len(results)}, {kept:.0%} of xy kept, chi2 {spread}")


if __name__ == "__main__":
    main()
