"""EMAP's filter and depth transform on simulated lines: python -m tests.benchmarks.emap"""

import statistics
import timeit
from functools import partial

import numpy as np

from fieldkit.data.earth import Earth
from fieldkit.data.profile import Imaging, Profile
from fieldkit.data.station import Station
from fieldkit.imaging.emap.image import image
from fieldkit.imaging.emap.sites import assemble
from fieldkit.physics.mt.layered import impedance_ohm
from fieldkit.qc.mt import curve_of

FREQUENCY_HZ = np.geomspace(8192, 0.5, 29)


def shifted_sites(count):
    """50 m apart on three layers, with static shifts of 0.35 decade in rho_a."""
    z = impedance_ohm(Earth(np.array([100.0, 10, 1000]), np.array([150.0, 300])), FREQUENCY_HZ)
    shifts = 10 ** np.random.default_rng(1).normal(0, 0.175, count)
    return [
        curve_of(Station(str(at), x_m=50.0 * at), FREQUENCY_HZ, z * shift, 0.02 * abs(z) * shift)
        for at, shift in enumerate(shifts)
    ]


def median_ms(call):
    return 1000 * statistics.median(timeit.repeat(call, number=1, repeat=9))


def main():
    for count in (216, 2160):
        sites = shifted_sites(count)
        line = assemble(sites, Profile())
        print(f"{count} x 29, assembling the line   {median_ms(partial(assemble, sites, Profile())):.0f} ms")
        for name in ("mean", "median"):
            run = partial(image, line, Profile(imaging=Imaging(emap_median=name == "median")))
            values, took_ms = np.isfinite(run().rho_a_ohm_m).sum(), median_ms(run)
            each = f"{values} filtered values, {1000 * took_ms / values:.1f} us each"
            print(f"{count} x 29, {name} filter and depth   {took_ms:.0f} ms; {each}")


if __name__ == "__main__":
    main()
