from dataclasses import replace

import numpy as np
import pytest

from fieldkit.advice.lines import advise_electrodes, advise_stations
from fieldkit.data.dc import DcReading
from fieldkit.data.earth import layers
from fieldkit.data.profile import Profile, Work
from fieldkit.data.station import BASE, Station
from tests.benchmarks.advice_fdem_mt import aiming, amt, assessed, band, em34

PLAIN = Profile()


def station(x_m, value=20.0, line="1", name=None, **more):
    return assessed(em34([value] * 6, Station(name or f"{x_m:g}", line, x_m), **more), PLAIN, invert=False)


def at(clock, x_m, zone="+00:00", **more):
    return station(x_m, time=f"2025-03-01T{clock}:00{zone}", **more)


def wenner(reciprocals=True):
    spreads = [(x, x + 3 * a, x + a, x + 2 * a) for a in (2, 4, 6, 8) for x in range(0, 48 - 3 * a, 2)]
    spreads += [(m, n, a, b) for a, b, m, n in spreads] * reciprocals
    return [DcReading(a=a, b=b, m=m, n=n, rho_a_ohm_m=100.0) for a, b, m, n in spreads]


def line_steps(readings, depth_m=None):
    return advise_electrodes(assessed(readings, PLAIN, invert=False), aiming(depth_m))


def test_even_lines_need_no_advice():
    assert advise_stations([], PLAIN) == []
    lines = [station(x, value, line) for line, value in (("1", 20), ("2", 90)) for x in range(0, 100, 20)]
    assert advise_stations(lines, PLAIN) == []


def test_gaps_and_sharp_changes_get_a_station_unless_walked():
    line = [station(x, 20 if x < 130 else 60) for x in (0, 20, 40, 80, 100, 120, 140, 160)]
    assert sorted(step.details["x_m"] for step in advise_stations(line, PLAIN)) == [60, 130]
    assert advise_stations(line, Profile(work=Work(style="walk"))) == []


def test_an_odd_station_is_repeated_and_not_filled_in():
    (step,) = advise_stations([station(x, 40 if x == 60 else 20) for x in range(0, 160, 20)], PLAIN)
    assert (step.action, step.station.name) == ("repeat", "60")


def test_a_tie_is_due_an_hour_after_the_last():
    day = [at("09:00", 0, name=BASE, line=BASE), at("09:50", 0)]
    assert advise_stations(day, PLAIN) == []
    day.append(at("10:05", 20))
    assert advise_stations(day, PLAIN)[0].details == {"since_tie_min": 65}
    assert advise_stations([*day, at("10:10", 0, name=BASE, line=BASE)], PLAIN) == []


@pytest.mark.parametrize(("zone", "count"), [("+00:00", 1), ("", 0)])
def test_with_no_base_only_live_work_is_reminded(zone, count):
    day = [at(clock, 20 * n, zone) for n, clock in enumerate(("09:00", "09:40", "10:20"))]
    assert len(advise_stations(day, PLAIN)) == count


def test_the_length_that_emap_asks_for_is_enough():
    def steps(length_m):
        rng, places = np.random.default_rng(0), [Station(str(x), "1", x) for x in range(0, length_m, 50)]
        sites = [amt(layers([100], []), band(3), 0.01, rng, station=place) for place in places]
        return advise_stations([assessed(site, PLAIN, invert=False) for site in sites], aiming(300))

    (step,) = steps(500)
    assert steps(500 + step.details["extend_m"]) == []


def test_a_sound_line_is_done_to_edwards_depth_or_lengthened():
    (done,) = line_steps(wenner())
    assert done.action == "done" and done.details["depth_m"] == pytest.approx(0.519 * 8, rel=0.01)
    assert line_steps(wenner(), 20)[0].details["spread_m"] == pytest.approx(3 * 20 / 0.519, abs=1)


def test_a_line_without_reciprocals_is_given_a_sample():
    (step,) = line_steps(wenner(reciprocals=False))
    assert len(step.details["abmn"]) == 10


@pytest.mark.parametrize("ohm", [8e3, 5e4])
def test_the_dry_electrode_is_named(ohm):
    steps = line_steps(
        [replace(each, contact_ohm=ohm if 20 in (each.a, each.b) else 500.0) for each in wenner()]
    )
    assert (steps[0].action, steps[0].details["electrode"], steps[0].details["x_m"]) == ("check", 11, 20)


def test_a_failed_reciprocal_is_repeated():
    first, *rest = wenner()
    (step,) = line_steps([replace(first, rho_a_ohm_m=130.0), *rest])
    assert (step.action, step.details["abmn"]) == ("repeat", [[0, 6, 2, 4]])
