"""Simulated layouts of sites, and how often their lines are found.

`python -m tests.methods.lines.layouts [FIRST_SEED] [COUNT]` prints the share for each kind.
"""

import sys

import numpy as np

from fieldkit.methods.lines.search import lines_among

STRAY, EITHER = -1, -2  # in place of a line's number. A site where two lines meet may go to either.


def _row(count, step_m, start=(0, 0), angle=0.0):
    return np.add(start, np.outer(np.arange(count) * step_m, [np.cos(angle), np.sin(angle)]))


def _family(random, apart, *, stagger=True, fewest=6):
    """2 to 10 lines of unequal length, with sites 100 m apart, and the lines so many times that."""
    return [
        _row(random.integers(fewest, 25), 100, (stagger * random.uniform(-200, 200), at * apart * 100))
        for at in range(random.integers(2, 11))
    ]


def far_apart(random):
    return _family(random, random.uniform(1.2, 6), stagger=random.random() < 0.5), [], 100


def close_together(random):
    apart = random.uniform(0.3, 0.9)
    return _family(random, apart, stagger=random.random() < 0.5, fewest=12), [], 100 * apart


def square_grid(random):
    count = random.integers(2, 8)
    sites = count + random.integers(2, 8)
    return [_row(sites, 100, (0, 100 * at)) for at in range(count)], [], 100


def gaps_and_repeats(random):
    lines = []
    for line in _family(random, random.uniform(1, 4), fewest=10):
        start = random.integers(2, len(line) - 5)
        line = np.delete(line, range(start, start + random.integers(1, 4)), axis=0)
        lines.append(np.vstack([line, line[random.integers(len(line), size=2)]]))
    return lines, [], 30


def uneven_steps(random):
    lines = _family(random, random.uniform(1.5, 4), fewest=8)
    return [line + np.outer(random.uniform(-45, 45, len(line)), [1, 0]) for line in lines], [], 100


def not_quite_parallel(random):
    return (
        [
            _row(random.integers(8, 20), 100, (random.uniform(-200, 200), 500 * at), random.normal(0, 0.04))
            for at in range(random.integers(2, 8))
        ],
        [],
        100,
    )


def tie_line(random):
    lines = _family(random, apart := random.uniform(2, 4), fewest=10)
    start = (random.uniform(250, 650), random.uniform(-300, -200))
    return [*lines, _row(int(apart * (len(lines) - 1)) + 6, 100, start, np.pi / 2)], [], 100


def crossing(random):
    counts, angle = random.integers(7, 25, 2), random.uniform(0.7, 2.4)
    start = np.array([counts[0] * 50, 0]) - counts[1] * 45 * np.array([np.cos(angle), np.sin(angle)])
    return [_row(counts[0], 100), _row(counts[1], 100, start, angle)], [], 100


def corner(random):
    counts = random.integers(5, 20, 2)
    return [_row(counts[0], 100), _row(counts[1], 100, (0, 100), np.pi / 2)], [], 100


def with_strays(random):
    lines = _family(random, 4, fewest=10)[: random.integers(1, 8)]
    count = random.integers(1, 4)
    between_m = 400 * random.integers(-2, len(lines) + 1, count) + random.uniform(180, 220, count)
    return lines, np.column_stack([random.uniform(0, 1000, count), between_m]), 100


def one_crooked_line(random):
    count = random.integers(5, 60)
    heading = np.clip(np.cumsum(random.normal(0, 0.1, count)), -0.35, 0.35)
    steps_m = 100 * random.choice([0.02, 0.5, 1, 1, 1, 1, 1, 1, 2, 4], count)
    return [np.cumsum(steps_m[:, None] * np.column_stack([np.cos(heading), np.sin(heading)]), 0)], [], 150


def scattered(random):
    return [], random.uniform(0, [1000, random.uniform(600, 1000)], (random.integers(10, 80), 2)), 0


KINDS = [
    *(far_apart, close_together, square_grid, gaps_and_repeats, uneven_steps, not_quite_parallel),
    *(tie_line, crossing, corner, with_strays, one_crooked_line, scattered),
]


def layout(kind, seed):
    """Shuffled points at any azimuth, with a jitter of up to a tenth of the spacing; and their lines."""
    random = np.random.default_rng([seed, KINDS.index(kind)])
    lines, strays, spacing_m = kind(random)
    points = np.vstack([*lines, np.reshape(strays, (-1, 2))])
    truth = np.repeat([*range(len(lines)), STRAY], [*map(len, lines), len(strays)])
    if kind in (tie_line, crossing, corner):
        for number, line in enumerate(lines):
            along = (line[1] - line[0]) / 100
            ahead, aside = (points - line[0]) @ along, (points - line[0]) @ [-along[1], along[0]]
            meets = (np.abs(aside) < 35) & (ahead > -135) & (ahead < 100 * len(line) + 35)
            truth[meets & (truth != number)] = EITHER
    points = points + random.normal(0, random.uniform(0, 0.1) * spacing_m, points.shape)
    turned = points @ [1, 1j] * np.exp(2j * np.pi * random.random()) + (5e5 + 4e6j)
    order = random.permutation(len(points))
    return np.column_stack([turned.real, turned.imag])[order], truth[order]


def is_found(kind, seed):
    """Whether every site is on its own line, and every stray on none."""
    points, truth = layout(kind, seed)
    found = [line[truth[line] != EITHER].tolist() for line in lines_among(points)]
    return sorted(found) == sorted(np.flatnonzero(truth == at).tolist() for at in range(truth.max() + 1))


if __name__ == "__main__":
    first, count = map(int, [*sys.argv[1:], *("1000", "200")[len(sys.argv) - 1 :]])
    for each in KINDS:
        print(f"{each.__name__:20} {sum(is_found(each, first + at) for at in range(count))} of {count}")
