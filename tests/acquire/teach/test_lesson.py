"""Lessons with small meters of our own invention, and with real records."""

import random
import statistics
from itertools import cycle

import pytest

from fieldkit.acquire import profiles
from fieldkit.acquire.teach import known
from fieldkit.acquire.teach.lesson import MOST_VALUES, Lesson
from fieldkit.acquire.teach.profile_text import profile_text
from fieldkit.acquire.teach.terms import Ask, Panel, Setting
from fieldkit.data.errors import FieldkitError
from fieldkit.data.profile import Port
from fieldkit.formats.fdem.geonics import wire_bytes
from fieldkit_drivers import em31

PANEL = Panel(("HCP", "VCP"), (2.0,), ("fine", "coarse"))
SCALES = {"fine": 0.025, "coarse": 0.25, "": 0.025}
COUNTS = (1210, 3405, 620, 2890, 1777, 940, 2333, 3011, 1492, 505, 2604, 3820)


def status(setting):
    return 0x40 | (setting.mode == "HCP") << 3 | (setting.range == "coarse")


def binary(word):
    return lambda setting, count: b"\xa5%c%b\r" % (status(setting), word(count))


METERS = {
    "twos": binary(lambda count: count.to_bytes(2, "little", signed=True)),
    "offset": binary(lambda count: (count + 0x8000).to_bytes(2, "big")),
    "magnitude": binary(lambda count: (abs(count) | (count < 0) << 15).to_bytes(2, "big")),
    "bcd": binary(lambda count: bytes.fromhex(f"{count < 0:02d}{abs(count):04d}")),
    "line": lambda setting, count: f"{setting.mode[0]};{count / 10:.1f};R{setting.range[0]}\r\n".encode(),
}


def taught(meter, panel=PANEL, cannot=lambda wish: False, profiles=(), shown=lambda value: value):
    lesson, counts = Lesson(panel, profiles), cycle(COUNTS)
    while (wish := lesson.wish).setting:
        if cannot(wish):
            lesson.skip()
            continue
        count = next(counts) * (-1 if wish.ask is Ask.NEGATIVE else 1)
        data = b"".join(meter(wish.setting, count + flicker) for flicker in (0, 1, -1, 2, 0, -2, 1, 0))
        lesson.show(data[2:], f"{shown((count + 3) * SCALES[wish.setting.range]):.1f}", wish.setting)
    assert len(lesson.samples) <= MOST_VALUES
    return lesson


def read(profile, data):
    return [[(each.mode, each.sigma_a_ms_m) for each in record] for record in known.decoded(profile, data)]


@pytest.mark.parametrize("meter", METERS.values(), ids=METERS)
def test_an_encoding_is_learned_and_survives_its_file(meter, tmp_path):
    result, path = taught(meter).result, tmp_path / "meter.toml"
    path.write_text(profile_text(result, "Ours", Port(), result.profile.layout), "utf-8")
    profile = profiles.load(str(path))
    assert (profile.evidence, result.checks, result.notes) == ("provisional", 2, ())
    assert read(profile, meter(Setting("VCP", 2, "coarse"), -1000) * 3)[-1] == [("VCP", -250)]
    assert read(profile, meter(Setting("HCP", 2, "fine"), 3999) * 3)[-1] == [("HCP", 99.975)]


@pytest.mark.parametrize("name", ["twos", "line"])
def test_a_range_that_was_not_shown_is_a_fault(name):
    result = taught(METERS[name], cannot=lambda wish: wish.setting.range == "coarse").result
    assert "range coarse" in result.notes[0]
    assert read(result.profile, METERS[name](Setting("HCP", 2, "coarse"), 1000) * 3) == [[], [], []]


@pytest.mark.parametrize("name", ["twos", "offset", "magnitude", "bcd"])
def test_a_sign_that_was_not_shown_is_not_guessed(name):
    result = taught(METERS[name], cannot=lambda wish: wish.ask is Ask.NEGATIVE).result
    assert "below zero" in result.notes[0]
    assert not any(read(result.profile, METERS[name](Setting("HCP", 2, "fine"), -900) * 3))


def test_a_channel_that_follows_the_reading_is_not_taken_for_it():
    meter = binary(lambda n: b"".join(x.to_bytes(2, "big", signed=True) for x in (round(0.87 * n) + 25, n)))
    assert taught(meter).result.profile.decoder["value"]["at"] == 4


def test_a_display_that_no_field_explains_is_given_up():
    lesson = taught(METERS["twos"], shown=lambda value: value + 15)
    assert (lesson.wish.ask, lesson.result) == (Ask.GIVE_UP, None)


def test_nothing_is_accepted_unchecked():
    lesson = taught(METERS["twos"], cannot=lambda wish: wish.ask is Ask.CHECK)
    assert lesson.result is None and "could not be checked" in lesson.wish.sentence


def test_noise_costs_no_value_and_a_slip_can_be_taken_back():
    lesson = Lesson(PANEL, ())
    first = lesson.wish
    with pytest.raises(FieldkitError, match="too few records"):
        lesson.show(random.Random(1).randbytes(600), "12", first.setting)
    lesson.show(METERS["twos"](first.setting, 400) * 8, "100", first.setting)
    lesson.forget()
    assert (lesson.samples, lesson.wish) == ([], first)


@pytest.mark.parametrize(("factor", "name"), [(1, "em31-sh"), (2, "")])
def test_a_known_driver_is_taken_only_if_the_display_agrees(factor, name):
    def meter(setting, count):
        return b"T%c%+05d-0020\r" % (0x84 | (setting.mode == "HCP") << 5, -count)

    assert em31.Em31.pattern.search(meter(Setting("HCP", 2), 1))
    lesson = taught(meter, Panel(("HCP", "VCP"), (2.0,)), profiles=None, shown=lambda value: factor * value)
    assert lesson.result.profile.name == name


@pytest.mark.parametrize(
    ("file", "name", "length"),
    [
        ("em31_seaice.R31", "em31-mk2", 13),
        ("em31_grids_cut.R31", "em31-mk2", 13),
        ("em38_demo.N38", "em38-mk2", 16),
    ],
)
def test_real_records_are_learned_with_their_drivers_off(shared, file, name, length):
    data = wire_bytes((shared / "data" / "fdem" / file).read_bytes())
    truth = [record[-1] for record in known.decoded(profiles.load(name), data)]
    mode = statistics.mode(each.mode for each in truth)
    lesson = Lesson(Panel((mode,), (truth[0].separation_m,)), ())
    # The crew was walking, so take the steadiest stretch in each twelfth of the file.
    values, part = [each.sigma_a_ms_m for each in truth], len(truth) // MOST_VALUES
    starts = (
        min(
            (
                at
                for at in range(first, first + part - 8)
                if all(one.mode == mode for one in truth[at : at + 8])
            ),
            key=lambda at: (
                (max(values[at : at + 8]) - min(values[at : at + 8]) + 0.5) / (abs(values[at]) + 0.1)
            ),
        )
        for first in (part * (5 * number % MOST_VALUES) for number in range(MOST_VALUES))
    )
    while (wish := lesson.wish).setting:
        if wish.ask is Ask.NEGATIVE:
            lesson.skip()
        else:
            at = next(starts)
            lesson.show(data[at * length + 3 : (at + 8) * length - 2], f"{values[at]:.1f}", wish.setting)
    assert lesson.result, lesson.wish.sentence
    pairs = list(zip(known.decoded(lesson.result.profile, data), truth, strict=True))
    for record, true in pairs:
        assert not record or (record[0].mode, record[0].sigma_a_ms_m) == (
            true.mode,
            pytest.approx(true.sigma_a_ms_m),
        )
    print(sum(bool(record) for record, _ in pairs), len(pairs), len(lesson.samples))
    assert sum(bool(record) for record, _ in pairs) > 0.99 * len(pairs)
