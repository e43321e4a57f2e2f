"""Smooth inversions beside pyGIMLi, SimPEG and EMagPy: python -m tests.benchmarks.peers

Needs the `referees` extra.
"""

import contextlib
import io
import logging
import os
import statistics
import sys
import tempfile
import time
import warnings
from pathlib import Path

# One thread each. The libraries read these as they load.
os.environ.update({f"{name}_NUM_THREADS": "1" for name in ("OMP", "OPENBLAS", "MKL", "NUMBA", "BERT")})

from fieldkit import sources
from fieldkit.methods.interpret import assess_all
from tests.benchmarks import peer_soundings

TEM_SETTINGS = (f"loop_m={peer_soundings.LOOP_M}", "receiver=central", "ramp_off_s=0")
# The function in both neighbouring modules, the peer, what the file does not say, and the data in it.
CASES = (
    ("schlumberger", "pyGIMLi", (), 25),
    ("tem", "SimPEG", TEM_SETTINGS, 28),
    ("amt", "SimPEG", (), 62),
    ("em34", "EMagPy", (), 120),
)


def invert(path, settings):
    loaded = sources.load([path], sources.Request(settings=settings))
    return [each.model for each in assess_all(loaded.soundings, loaded.profiles)]


def clear_caches():
    for name, module in list(sys.modules.items()):
        for value in vars(module).values() if name.startswith("fieldkit.") else ():
            if hasattr(value, "cache_clear"):
                value.cache_clear()


def timed(repeats, work, *arguments):
    """The result and the median CPU time, after one run that pays for late imports and compilation."""
    times_s = []
    for _ in range(1 + repeats):
        clear_caches()
        with contextlib.redirect_stdout(io.StringIO()):
            started_s = time.process_time()
            result = work(*arguments)
            times_s.append(time.process_time() - started_s)
    return result, statistics.median(times_s[1:])


def main():
    from tests.benchmarks import peer_inversions  # only here, so that the rest runs without the peers

    logging.disable(logging.WARNING)
    warnings.simplefilter("ignore")
    with tempfile.TemporaryDirectory() as folder:
        for name, peer, settings, count in CASES:
            path = Path(folder, f"{name}.csv")
            peer_soundings.write(path, *getattr(peer_soundings, name)())
            models, own_s = timed(21, invert, path, settings)
            assert sum(model.used for model in models) == count
            chi2, layers = statistics.mean(model.chi2 for model in models), len(models[0].resistivity_ohm_m)
            peer_chi2, peer_s = timed(3, getattr(peer_inversions, name), path, models[0])
            print(
                f"{name:13}{layers} layers   fieldkit {1e3 * own_s:5.1f} ms, chi2 {chi2:.2f}   "
                f"{peer:8}{1e3 * peer_s:5.0f} ms, chi2 {peer_chi2:.2f}   {peer_s / own_s:.0f} times faster"
            )


if __name__ == "__main__":
    main()
