"""A TEM inversion with its set-up, and the QC of a long stack: python -m tests.benchmarks.tem"""

import statistics
import time

from fieldkit.data.profile import Profile
from fieldkit.methods.interpret import assess, check
from fieldkit.physics.tem.loop import loop_weights
from fieldkit.qc.tem import convergence
from tests.sweeps import clean, noisy, sounding


def timed(work, *arguments):
    started_s = time.perf_counter()
    work(*arguments)
    return time.perf_counter() - started_s


def invert(station):
    model = assess(check(station, Profile()), Profile()).model
    assert (model.used, len(model.resistivity_ohm_m), model.chi2 < 1.1) == (28, 30, True)


def report(name, times_s):
    print(f"{name:34}median {1e3 * statistics.median(times_s):.0f} ms, worst {1e3 * max(times_s):.0f} ms")


def main():
    for receiver in ("central", "single"):
        times_s = []
        for number in range(9):  # a new loop each time, so that no operator is used twice
            sweep = clean(gates=28, first_s=1e-5, loop_m=(40.0 + number,), receiver=receiver)
            loop_weights.cache_clear()
            times_s.append(timed(invert, sounding(noisy(sweep, at_1ms=1e-12))))
        report(f"28 gates, 30 layers, {receiver}", times_s)
    rates = [noisy(clean(rate_hz=rate_hz, gates=37), 140) for rate_hz in (240.0, 15.0)]
    station = sounding(rates[0] + rates[1])
    report("QC of 280 sweeps", [timed(check, station, Profile()) for _ in range(20)])
    report("convergence of 140 sweeps", [timed(convergence, rates[0], Profile()) for _ in range(20)])


if __name__ == "__main__":
    main()
