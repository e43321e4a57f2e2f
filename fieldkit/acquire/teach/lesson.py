"""A lesson: what to ask the operator next, and what has been learned. It knows no port and no clock.

lesson = Lesson(Panel(("HCP", "VCP"), (10, 20), ("100", "1000")))
while (wish := lesson.wish).setting:
    ...  # the operator sets the meter up as wish.sentence says, while bytes are captured
    lesson.show(captured, "23.4", wish.setting)  # or lesson.skip(), if that cannot be done
lesson.result  # a Result after Ask.DONE, and None after Ask.GIVE_UP
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from itertools import combinations, product

from fieldkit.acquire.teach import frames, known
from fieldkit.acquire.teach.explain import Explanation, explain
from fieldkit.acquire.teach.terms import Ask, Panel, Sample, Setting, Wish
from fieldkit.data.errors import FieldkitError
from fieldkit.data.profile import Layout, Profile

MOST_VALUES = 12
_FEWEST_TAUGHT = 4
_CHECKS = 2  # one will do if it is the last value that may be typed
_NEW = 0.05  # a check must differ by this share from what was taught at its setting
_WIDE = 1.5  # two values this far apart on one range show that there is no offset
_MOST_SKIPS = 10  # in a row: the operator has nothing more to show
_SENTENCES = {
    Ask.READING: "Set {}, and get a steady reading unlike those before.",
    Ask.LARGE: "Set {}, and get as large a steady reading as this range allows.",
    Ask.NEGATIVE: "Set {}, and get a steady reading well below zero, as near metal.",
    Ask.CHECK: "To test what was learned, set {}, and get a new steady reading.",
}


@dataclass(frozen=True)
class Result:
    profile: Profile  # a built-in one as it is, or a new one with the driver `record`
    checks: int  # the readings that it was not taught, and read rightly
    notes: tuple[str, ...]  # what it cannot read


class Lesson:
    def __init__(self, panel: Panel, profiles: Sequence[Profile] | None = None) -> None:
        """`profiles` are the known ones to try: by default, all that are built in."""
        self.panel = panel._replace(ranges=panel.ranges or ("",))
        self._known = known.listeners() if profiles is None else list(profiles)
        self._settings = [Setting(*each) for each in product(*self.panel)]
        self.samples: list[Sample] = []
        self.result: Result | None = None
        self._refused: set[tuple[Ask, Setting | None]] = set()
        self._shunned: Counter[tuple[int, object]] = Counter()  # untaught positions in skipped wishes
        self._skips = self._checks = self._typed = 0
        self._explanation = Explanation(doubt="too few readings were given")
        self._profile: Profile | None = None
        self.wish = self._next()

    def show(self, data: bytes, display: str, setting: Setting) -> None:
        """Take the bytes of one steady reading, the display as typed in mS/m, and the switches as they were.

        The setting need not be the one wished for. An error leaves the lesson as it was.
        """
        sample = Sample.of(data, display, setting)
        if self.wish.setting is None or setting not in self._settings:
            raise FieldkitError(f"the meter has no setting {setting}" if self.wish.setting else "it is over")
        if not frames.regularity(data) and not known.fullest(self._known, data):
            raise FieldkitError("these bytes hold too few records", "Check the cable, and try again.")
        passed = self.wish.ask is Ask.CHECK and self._profile and known.explains(self._profile, [sample])
        is_new = all(
            abs(each.shown_ms_m - sample.shown_ms_m) > _NEW * abs(each.shown_ms_m) + each.digit_ms_m
            for each in self.samples
            if each.setting == setting
        )
        before = self._profile
        refused = before is not None and not any(known.decoded(before, data))
        self.samples.append(sample)
        self._typed, self._skips = self._typed + 1, 0
        self._learn()
        # A record that was refused is no pass, but it is no misreading either.
        holds = (passed or refused) and before and self._profile and _same(before, self._profile)
        self._checks = self._checks + bool(passed and is_new) if holds else 0
        self.wish = self._next()

    def skip(self) -> None:
        """The operator cannot do what was wished."""
        ask = Ask.READING if self.wish.ask is Ask.CHECK else self.wish.ask
        self._refused.add((ask, self.wish.setting if ask is Ask.READING else None))
        counts = self._counts()
        new = [part for part in enumerate(self.wish.setting or ()) if not counts[part]]
        self._shunned.update(new)
        if len(new) == 1:  # that position is the obstacle
            self._refused |= {(Ask.READING, each) for each in self._settings if new[0] in enumerate(each)}
        self._skips += 1
        self.wish = self._next()

    def forget(self) -> None:
        """Take back the last value, which was mistyped."""
        if self.samples:
            self.samples.pop()
            self._typed, self._checks, self.result = self._typed - 1, 0, None
            self._learn()
            self.wish = self._next()

    def _learn(self) -> None:
        self._profile, self._explanation = None, Explanation(doubt="too few readings were given")
        if len(self.samples) < _FEWEST_TAUGHT - 1:
            return
        for profile in known.fullest(self._known, self.samples[-1].data):
            if known.explains(profile, self.samples):
                self._profile, self._explanation = profile, Explanation(signed=True)
                return
        self._explanation = explain(self.samples, self.panel)
        if settings := self._explanation.settings:
            layout = Layout(separation_m=tuple(sorted({each.setting.separation_m for each in self.samples})))
            profile = Profile(
                method="fdem",
                driver="record",
                evidence="provisional",
                decoder=asdict(settings),
                layout=layout,
            )
            if known.explains(profile, self.samples):
                self._profile = profile
            else:
                self._explanation = Explanation(doubt="no description reads all of the captures")

    def _next(self) -> Wish:
        left = MOST_VALUES - self._typed
        open_settings = [each for each in self._settings if (Ask.READING, each) not in self._refused]
        stuck = not left or not open_settings or self._skips >= _MOST_SKIPS
        ready = self._profile is not None and self._is_wide()
        if ready and self._checks >= (1 if stuck else _CHECKS):
            return self._done()
        if stuck:
            doubt = self._explanation.doubt or "the readings were too much alike"
            doubt = "it could not be checked on a reading that it was not taught" if ready else doubt
            return Wish(Ask.GIVE_UP, f"The meter was not learned: {doubt}.")
        ask, among = self._need(left, open_settings, ready)
        setting = min(among, key=self._familiarity)
        doubt = (
            self._explanation.doubt if len(self.samples) >= _FEWEST_TAUGHT and not self._untaught() else ""
        )
        return Wish(ask, f"So far, {doubt}. " * bool(doubt) + _SENTENCES[ask].format(setting), setting)

    def _need(self, left: int, settings: list[Setting], ready: bool) -> tuple[Ask, list[Setting]]:
        found, taught = self._explanation, [sample.setting for sample in self.samples]
        counts = self._counts()
        least = {each: min(counts[part] for part in enumerate(each)) for each in settings}
        readable = [s for s in settings if (s in taught if found.joint else least[s])] or settings
        if ready and (self._checks or left == 1):
            return Ask.CHECK, readable
        if fresh := [each for each in settings if not least[each]]:
            return Ask.READING, fresh
        vague = [each for each in settings if each.range in {one.range for one in found.vague}]
        negatives = sum(sample.shown_ms_m < 0 for sample in self.samples)
        wanted = 3 if "sign" in found.loose else 0 if found.signed and ready else 1
        may_ask = (Ask.NEGATIVE, None) not in self._refused and left > _CHECKS
        if may_ask and negatives < wanted and len(taught) >= _FEWEST_TAUGHT - 1 and self._skips < 2:
            return Ask.NEGATIVE, vague or readable
        if (Ask.LARGE, None) not in self._refused:
            if vague and len(taught) > _FEWEST_TAUGHT:
                return Ask.LARGE, vague
            if len(taught) == _FEWEST_TAUGHT - 2:
                return Ask.LARGE, settings
        if found.joint and left > _CHECKS + 1 and (unseen := [s for s in settings if s not in taught]):
            return Ask.READING, unseen
        spare = left > _CHECKS and (
            found.loose or min(least.values()) < 2 or len(taught) < _FEWEST_TAUGHT + 2
        )
        return (
            (Ask.CHECK, readable) if ready and not spare else (Ask.READING, readable if ready else settings)
        )

    def _counts(self) -> Counter[tuple[int, object]]:
        return Counter(part for sample in self.samples for part in enumerate(sample.setting))

    def _familiarity(self, setting: Setting) -> tuple[int, int, int]:
        """Positions that were seen least come first, in company that they have not kept before."""
        counts, parts = self._counts(), list(enumerate(setting))
        pairs = Counter(pair for each in self.samples for pair in combinations(enumerate(each.setting), 2))
        rare = sum(
            1 if counts[part] == 1 else 0 if counts[part] else 3 - 2 * self._shunned[part] for part in parts
        )
        return -rare, sum(pairs[pair] ** 2 for pair in combinations(parts, 2)), sum(counts[p] for p in parts)

    def _is_wide(self) -> bool:
        return any(
            one.setting.range == other.setting.range
            and abs(one.shown_ms_m - other.shown_ms_m) > (1 - 1 / _WIDE) * abs(one.shown_ms_m)
            for one, other in product(self.samples, repeat=2)
        )

    def _untaught(self) -> list[str]:
        counts, words = self._counts(), ("{}", "{:g} m", "range {}")
        parts = [(at, position) for at, positions in enumerate(self.panel) for position in positions]
        return [words[at].format(position) for at, position in parts if not counts[at, position]]

    def _done(self) -> Wish:
        assert self._profile is not None
        profile, notes = self._profile, []
        if profile.driver != "record":
            notes += [f"It was not checked at {each}." for each in self._untaught()]
        else:
            notes += [f"It gives no reading at {each}, which was not taught." for each in self._untaught()]
            if self._explanation.joint:
                notes.append("It reads only the very combinations of switches that were taught.")
            if not self._explanation.signed:
                notes.append("It gives no reading below zero, since none was taught.")
            note = (
                f"Taught from {len(self.samples)} values on the display, of which {self._checks} tested it."
            )
            profile = replace(profile, evidence_note=" ".join([note, *notes]))
        self.result = Result(profile, self._checks, tuple(notes))
        subject = f"This meter speaks as {profile.name} does" if profile.name else "The meter is learned"
        tests = "a value" if self._checks == 1 else f"{self._checks} values"
        return Wish(Ask.DONE, f"{subject}. fieldkit read {tests} rightly that it was not taught.")


def _same(before: Profile, after: Profile) -> bool:
    """Whether a check left the explanation as it was. It may have widened the field or eased the limits."""
    if before.driver != "record" or after.driver != "record":
        return before == after
    one, other = (
        range(p.decoder["value"]["at"], p.decoder["value"]["at"] + p.decoder["value"]["size"])
        for p in (before, after)
    )
    return before.decoder["length"] != after.decoder["length"] or bool(set(one) & set(other))
