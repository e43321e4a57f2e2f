"""Bursts of keys through every form and prompt, against a tally of what the operator meant."""

import asyncio
import random
from itertools import count, product

import pytest

from fieldkit.survey import Survey
from tests.rig import recording, stored

COILS = [f"{mode} {metres} m" for metres, mode in product((10, 20, 40), ("VCP", "HCP"))]
E, ESC = "enter", "escape"


class Crew:
    """Each step gives its keys, and notes what they should store. No value comes twice."""

    def __init__(self, seed):
        self.chance, self.serial = random.Random(seed), count(11)
        self.line, self.x_m = "1", 0
        self.readings, self.notes, self.settings, self.positions = {}, [], {}, {}

    @property
    def here(self):
        return [key for key in self.readings if key[:2] == (self.line, str(self.x_m))]

    def value(self):
        return self.chance.choice(["{}", "{}.5", "{},25", "-{}", ".{}"]).format(next(self.serial))

    def read(self):
        keys = [] if len(self.here) < len(COILS) else self.move()
        keys += ["e"] * (self.chance.random() < 0.3)
        for _ in range(self.chance.randint(1, len(COILS) - len(self.here))):
            text = self.value()
            self.readings[self.line, str(self.x_m), COILS[len(self.here)]] = float(text.replace(",", "."))
            keys += [*text, E]
        return [*keys, ESC]

    def move(self):
        self.x_m += 10
        return ["n"]

    def next_station(self):
        return self.move() + self.read()

    def new_line(self):
        self.line, self.x_m = f"L{next(self.serial)}", 0
        return ["L", *self.line, E, *self.read()]

    def note(self):
        self.notes.append(f"quiet{next(self.serial)}")
        return ["w", *self.notes[-1], E]

    def goal(self):
        self.settings["goal", "target_depth_m"] = depth_m = next(self.serial)
        return ["g", *str(depth_m), E]

    def setting(self):
        self.settings["qc", "drift_ms_m"] = value = next(self.serial)
        search = self.chance.choice([[*"drift_ms", E], [*"settings", E, *"drift_ms", E]])
        return ["ctrl+p", *search, *str(value), E]

    def correct(self):
        keys, text = self.read(), self.value()
        self.readings[self.here[-1]] = float(text.replace(",", "."))
        return [*keys, "d", E, *text, E, ESC]

    def place(self):
        keys = self.read()
        self.positions[self.line, str(self.x_m)] = height_m = next(self.serial)
        return [*keys, "s", "r", "tab", "tab", "tab", *str(height_m), E, ESC]

    def refused(self):
        """Nothing after the fault may be stored, so none of it is noted."""
        fault = self.chance.choice(
            [
                [*"1o", E],
                ["g", *"deep", E],
                ["c"],
                ["k"],
                ["p", "7"],
                ["M", "f"],  # before the model is there
                ["ctrl+p", *"zzz", E],
                ["ctrl+p", *"import", E, *"nofile", E],
                ["ctrl+p", *"connect", E, *"socket://", E],
                ["ctrl+p", *"back", E, *"no/such/folder", E],
            ]
        )
        return [*self.read(), *fault, *"987", E, ESC, "n", *"986", E]


@pytest.mark.parametrize("seed", range(4))
def test_each_value_is_stored_where_it_was_meant_or_visibly_refused(path, operate, seed):
    crew = Crew(seed)
    steps = [crew.read, crew.next_station, crew.new_line, crew.note, crew.goal, crew.setting]
    steps += [crew.correct, crew.place, crew.next_station]

    async def script(operator):
        for _ in range(7):
            keys = [key for step in crew.chance.choices(steps, k=crew.chance.randint(1, 4)) for key in step()]
            operator.rattle(*keys, *(crew.refused() if (fails := crew.chance.random() < 0.6) else ()))
            if fails:
                await operator.sees("987 enter escape n986 enter")
                await operator.sees("NOT TAKEN")
                await asyncio.sleep(0.05)
                await operator.press(ESC, ESC, ESC)
            await operator.pilot.pause(crew.chance.choice([0, 0.5]))  # for the advice to come, or not
        operator.rattle("w", *"end", E, "o")
        await operator.sees(": end")

    with recording(path, "em34") as recorder:
        operate(recorder, script, typed=True)
    found = [
        ((each.station.line, each.station.name, each.channel), each.sigma_a_ms_m) for each in stored(path)
    ]
    assert sorted(found) == sorted(crew.readings.items())
    with Survey(path) as survey:
        assert [note.text for note in survey.notes()] == [*crew.notes, "end"]
        for (section, key), value in crew.settings.items():
            assert getattr(getattr(survey.profile(), section), key) == value
        placed = {(each.line, each.name): each.elevation_m for each in survey.stations() if each.elevation_m}
    assert placed == crew.positions


def test_readings_typed_into_the_question_about_leaving_are_the_next_stations(path, operate):
    async def script(operator):
        await operator.type("12")
        await operator.sees("EXTEND")
        await operator.press(ESC, "n")
        await operator.sees("the office would miss")
        operator.rattle(*"-.5", E, *"21", E)
        await operator.sees("saved 3")

    with recording(path, "em34") as recorder:
        operate(recorder, script, typed=True)
    found = [(each.station.name, each.channel, each.sigma_a_ms_m) for each in stored(path)]
    assert found == [("0", COILS[0], 12), ("10", COILS[0], -0.5), ("10", COILS[1], 21)]
