"""Lines among simulated points."""

import time

import numpy as np
import pytest

from fieldkit.methods.lines.search import lines_among
from tests.methods.lines.layouts import KINDS, is_found


def grid(lines, sites, apart_m, step_m):
    return np.array([(step_m * at, apart_m * line) for line in range(lines) for at in range(sites)], float)


def sizes(points):
    return [len(line) for line in lines_among(np.array(points, float))]


@pytest.mark.parametrize("kind", KINDS)
def test_random_layouts(kind):
    assert sum(is_found(kind, seed) for seed in range(500, 510)) >= 9


@pytest.mark.parametrize("turned", [False, True])
def test_the_listing_decides_a_square_grid_with_equal_sides(turned):
    points = grid(5, 5, 120, 120)[:, ::-1] if turned else grid(5, 5, 120, 120)
    assert sorted(line.tolist() for line in lines_among(points)) == np.arange(25).reshape(5, 5).tolist()


def test_the_longer_direction_outweighs_the_listing():
    assert sizes(grid(5, 4, 90, 90)) == [5] * 4


def test_many_short_lines_of_close_sites():
    assert sizes(grid(10, 6, 200, 50)) == [6] * 10


def test_a_wild_coordinate_spoils_no_line():
    assert sizes([*grid(3, 8, 200, 100), (3e6, -7e6)]) == [8] * 3


def test_a_stray_beside_a_crooked_line():
    points = [(100 * at, 150 * np.sin(at / 4)) for at in range(30)]
    assert [line.tolist() for line in lines_among(np.array([*points, (1500, 700)]))] == [[*range(30)]]


def test_a_winding_walk_stays_one_track():
    turns = np.linspace(0, 6 * np.pi, 600)
    assert sizes((20 + 5 * turns)[:, None] * np.column_stack([np.cos(turns), np.sin(turns)])) == [600]


def test_a_walk_to_and_fro_gives_its_passes():
    points = grid(6, 100, 8, 1).reshape(6, 100, 2)
    points[1::2] = points[1::2, ::-1]
    assert sizes(points.reshape(-1, 2) + np.random.default_rng(3).normal(0, 0.2, (600, 2))) == [100] * 6


def test_twenty_thousand_stations_take_little_work():
    random = np.random.default_rng(1)
    points = random.permutation(grid(40, 500, 25, 5) @ [[0.6, 0.8], [-0.8, 0.6]])
    started_s = time.process_time()  # which other programs do not lengthen
    assert sizes(points + random.normal(0, 0.5, points.shape)) == [500] * 40
    assert time.process_time() - started_s < 10


def test_the_listing_decides_a_close_call():
    points = grid(10, 6, 100, 50)
    assert sizes(points) == [6] * 10
    assert sizes(np.random.default_rng(0).permutation(points)) == [10] * 6


def test_stations_beside_a_curving_road_are_not_called_scattered():
    heading = np.linspace(0, 1.5 * np.pi, 14)
    assert sum(sizes(np.cumsum(50 * np.column_stack([np.cos(heading), np.sin(heading)]), axis=0))) >= 12
