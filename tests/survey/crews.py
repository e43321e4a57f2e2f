"""Three crews at work, beside a model of what their surveys should hold. It shares no code with them."""

import itertools
from collections import Counter, defaultdict
from dataclasses import dataclass, field, replace

from fieldkit.data.fdem import FdemReading
from fieldkit.data.profile import Profile
from fieldkit.data.station import Station
from fieldkit.sources import Request, store
from fieldkit.survey import Ledger, Survey, undoing
from fieldkit.survey.backup import backup
from fieldkit.survey.merging import merge

VALUES, NAMES = (12.0, 13.0), ("1", "2")


@dataclass(frozen=True)
class Fact:
    """Something that was done, at a moment that all crews share."""

    kind: str  # reading, verdict or undo
    moment: int
    action: int | None
    subject: object = None  # the measurement that a reading stands for; the reading or action judged
    value: object = None
    place: object = None  # of a recorded reading: its station's northing, which nothing changes


def expected(facts):
    """The readings that count, as {fact: rejected}."""
    undone = {fact.subject for fact in facts if fact.kind == "undo"}
    standing = sorted((fact for fact in facts if fact.action not in undone), key=lambda fact: fact.moment)
    readings = {fact.subject: fact for fact in standing if fact.kind == "reading"}
    verdicts = {fact.subject: fact.value for fact in standing if fact.kind == "verdict"}
    return {fact: verdicts.get(fact, False) for fact in readings.values()}


def by_place(readings):
    """Takes (place, value, rejected). Names are only labels, so just the grouping is compared."""
    places = defaultdict(list)
    for place, *reading in readings:
        places[place].append(tuple(reading))
    return Counter(tuple(sorted(each)) for each in places.values())


def contents(path):
    """All that a user can see of a survey, labels included."""
    with Survey(path) as survey:
        readings = [(replace(r.station, id=0), r.sigma_a_ms_m, r.time, r.rejected) for r in survey.readings()]
        names = {station.id: (station.line, station.name) for station in survey.stations()}
        return {
            "readings": Counter(readings),
            "stations": Counter(replace(station, id=0) for station in survey.stations()),
            "notes": Counter(survey.notes()),
            "models": {names[station_id]: model for station_id, _, model in survey.chosen_models()},
            "bytes": Counter(data for (data,) in survey.rows("SELECT bytes FROM raw")),
            "profile": survey.profile("fdem"),
        }


def joined(target, *sources):
    with Ledger(target) as ledger, ledger.transaction():
        return [merge(ledger, source) for source in sources]


@dataclass
class Crew:
    path: object
    facts: set = field(default_factory=set)
    undoable: list = field(default_factory=list)  # actions; None for a merge


class Job:
    def __init__(self, folder, random):
        self.folder, self.random, self._clock = folder, random, itertools.count(1)
        self.crews = []
        for name in "abc":
            (folder / name).mkdir()
            Ledger(folder / name / "site.fieldkit").close()
            self.crews.append(Crew(folder / name / "site.fieldkit"))

    def step(self):
        crew, other = self.random.sample(self.crews, 2)
        steps = [self.record, self.type, self.bring_quiet, self.bring_sheet, self.correct, self.correct]
        steps += [
            self.judge,
            self.judge,
            self.annotate,
            self.undo,
            self.merge,
            self.merge,
            self.merge,
            self.copy,
        ]
        step = self.random.choice(steps)
        if step in (self.merge, self.copy):
            step(crew, other)
        else:
            with Ledger(crew.path) as ledger, ledger.transaction():
                step(crew, ledger)
        self.check(crew)

    def check(self, crew):
        with Survey(crew.path) as survey:
            found = [
                ((r.station.line, r.station.name), r.sigma_a_ms_m, r.rejected) for r in survey.readings()
            ]
        wanted = [(fact.place, fact.value, rejected) for fact, rejected in expected(crew.facts).items()]
        assert by_place(found) == by_place(wanted)

    def _act(self, crew):
        crew.undoable.append(action := next(self._clock))
        return action

    def _add(self, crew, action, value, place, subject=None):
        moment = next(self._clock)
        crew.facts.add(Fact("reading", moment, action, subject or moment, value, place))

    def _measure(self, crew, ledger, typed):
        station = Station(
            self.random.choice(NAMES), self.random.choice(NAMES), northing_m=float(next(self._clock))
        )
        station, value = ledger.ensure(station), self.random.choice(VALUES)
        source_id = ledger.open_source(
            "keyboard", "keyboard", Profile(method="fdem", name=crew.path.parent.name)
        )
        action = {"action_id": ledger.act("entry")} if typed else {}
        ledger.store([FdemReading(sigma_a_ms_m=value)], source_id, station, **action)
        self._add(crew, self._act(crew) if typed else None, value, station.northing_m)

    def record(self, crew, ledger):
        self._measure(crew, ledger, typed=False)

    def type(self, crew, ledger):
        self._measure(crew, ledger, typed=True)

    def _import(self, ledger, name, values):
        (folder := self.folder / str(next(self._clock))).mkdir()
        (folder / name).write_text("Station,HD10\n" + "".join(f"{n},{v}\n" for n, v in enumerate(values)))
        store(ledger, Request().files(folder / name))

    def bring_quiet(self, crew, ledger):
        """Another line, in a file of the usual name. Were its bytes known, it would be the same file."""
        values = tuple(self.random.choices(VALUES, k=4))
        if not any(isinstance(fact.subject, tuple) and fact.subject[0] == values for fact in crew.facts):
            self._import(ledger, "book.csv", values)
            action = self._act(crew)
            for row, value in enumerate(values):
                self._add(crew, action, value, (action, row), (values, action, row))

    def bring_sheet(self, crew, ledger):
        values = [round(self.random.uniform(10, 99), 3) for _ in range(6)]
        self._import(ledger, "sheet.csv", values)
        action = self._act(crew)
        for row, value in enumerate(values):
            self._add(crew, action, value, (action, row), ("sheet", action, row))

    def correct(self, crew, ledger):
        sheets = defaultdict(dict)
        for fact in expected(crew.facts):
            if isinstance(fact.subject, tuple) and fact.subject[0] == "sheet":
                sheets[fact.subject[1]][fact.subject[2]] = fact
        if whole := [sheets[key] for key in sorted(sheets) if len(sheets[key]) == 6]:
            sheet, row, value = (
                self.random.choice(whole),
                self.random.randrange(2),
                round(self.random.uniform(10, 99), 3),
            )
            self._import(ledger, "sheet.csv", [value if at == row else sheet[at].value for at in range(6)])
            self._add(crew, self._act(crew), value, sheet[row].place, sheet[row].subject)

    def judge(self, crew, ledger):
        """Only where the model can tell which reading is meant."""
        facts = Counter(
            (fact.value, fact.place if isinstance(fact.place, float) else None)
            for fact in expected(crew.facts)
        )
        readings = [r for r in ledger.readings() if facts[r.sigma_a_ms_m, r.station.northing_m] == 1]
        if readings:
            reading, reject = self.random.choice(readings), self.random.random() < 0.6
            (fact,) = (
                fact
                for fact in expected(crew.facts)
                if (fact.value, fact.place if isinstance(fact.place, float) else None)
                == (reading.sigma_a_ms_m, reading.station.northing_m)
            )
            ledger.judge([reading.id], "reject" if reject else "keep", ledger.act("verdict"))
            crew.facts.add(Fact("verdict", next(self._clock), self._act(crew), fact, reject))

    def annotate(self, crew, ledger):
        """What the model of readings does not follow, but every copy must still agree on."""
        if typed := [station for station in ledger.stations() if station.northing_m]:
            station, name = self.random.choice(typed), self.random.choice([*NAMES, "well"])
            name = station.name if ledger.find(station.line, name) else name
            ledger.place(replace(station, name=name, x_m=self.random.random()), ledger.act("change"))
            ledger.note("fence", station)
            ledger.store_assessment(station, "fdem", [], {"chi2": self.random.random()}, "chosen")
            self._act(crew), self._act(crew)

    def undo(self, crew, ledger):
        undone = {fact.subject for fact in crew.facts if fact.kind == "undo"}
        crew.undoable = [action for action in crew.undoable if action not in undone]
        if crew.undoable and crew.undoable[-1]:
            undoing.undo(ledger)
            crew.facts.add(Fact("undo", next(self._clock), None, crew.undoable.pop()))

    def merge(self, crew, other):
        joined(crew.path, other.path)
        crew.facts |= other.facts
        crew.undoable.append(None)

    def copy(self, crew, other):
        backup(other.path, crew.path)
        crew.facts, crew.undoable = set(other.facts), list(other.undoable)
