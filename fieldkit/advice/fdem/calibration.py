"""A coil setting that is blamed all along a line is out of calibration, and repeats will not mend it."""

from collections import defaultdict
from collections.abc import Sequence
from statistics import median

from fieldkit.advice.step import Step

_FEWEST = 5
_SHARE = 0.25  # of the line's stations


def pooled(steps: Sequence[Step]) -> list[Step]:
    """The steps of many stations, with one check in place of the repeats that share a cause."""
    alike = defaultdict(list)
    for step in steps:
        if (miss_ms_m := step.details.get("miss_ms_m")) is not None:
            alike[
                step.station.line, step.details["mode"], step.details["separation_m"], miss_ms_m > 0
            ].append(step)
    checks, needless = [], set[int]()
    for (line, mode, separation_m, high), repeats in alike.items():
        count = len({step.station.name for step in steps if step.station.line == line})
        if len(repeats) >= max(_FEWEST, _SHARE * count):
            size_ms_m = median(abs(step.details["miss_ms_m"]) for step in repeats)
            text = (
                f"Check the null, calibration and height of {mode} {separation_m:g} m: it reads about "
                f"{size_ms_m:.2g} mS/m too {'high' if high else 'low'} at {len(repeats)} of {count} stations."
            )
            details = {"separation_m": separation_m, "mode": mode, "stations": len(repeats)}
            checks.append(Step("check", repeats[0].station, text, details))
            needless.update(map(id, repeats))
    return [*checks, *(step for step in steps if id(step) not in needless)]
