"""Teaching random simulated meters. For other seeds: python -m tests.acquire.test_teach_trial FIRST COUNT"""

import sys
from collections import Counter

from fieldkit.acquire.teach.known import decoded
from fieldkit.acquire.teach.lesson import Lesson
from fieldkit.acquire.teach.terms import Ask
from fieldkit.data.errors import FieldkitError
from tests.acquire.random_meters import RandomMeter

SHARES = {Ask.LARGE: (0.7, 0.98), Ask.NEGATIVE: (-0.2, -0.02)}


def taught(seed):
    meter = RandomMeter(seed)
    lesson, typed = Lesson(meter.panel), 0
    while (wish := lesson.wish).setting:
        data, shown, _ = meter.steady(wish.setting, meter.draw.uniform(*SHARES.get(wish.ask, (0.05, 0.6))))
        typed += 1
        try:
            lesson.show(data, shown, wish.setting)
        except FieldkitError:
            return "gave up"
    assert typed <= 12
    return judged(meter, lesson.result.profile) if lesson.result else "gave up"


def judged(meter, profile):
    """On fresh readings at every setting, over the whole range and of either sign."""
    read = sent = 0
    for setting in meter.settings():
        for share in (-0.5, -0.03, 0.004, 0.11, 0.37, 0.66, 0.99):
            data, _, true = meter.steady(setting, share)
            found = [each for record in decoded(profile, data) for each in record]
            room = meter.step_ms_m(setting) + 0.005 * abs(true[0])
            for each in found:
                if (each.mode, each.separation_m) != setting[:2] or not min(
                    true
                ) - room <= each.sigma_a_ms_m <= max(true) + room:
                    return "wrong"
            read, sent = read + len(found), sent + len(true) - 2
    return "learned" if read >= 0.95 * sent else "partly"


def test_random_meters_are_learned_and_never_wrongly():
    outcomes = Counter(map(taught, range(20)))
    assert outcomes["learned"] >= 18 and not outcomes["wrong"], outcomes


if __name__ == "__main__":
    first, count = map(int, sys.argv[1:])
    results = {seed: taught(seed) for seed in range(first, first + count)}
    print(
        Counter(results.values()), [(s, RandomMeter(s).kind, r) for s, r in results.items() if r != "learned"]
    )
