"""Readings that stand for one measurement, of which only one may count.

They are a reading and its corrections, the same file as two crews imported it, and the same bytes as two
crews decoded them again. Each retires all that rank below it, for as long as its own action stands.
"""

import json
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator
from itertools import combinations, product
from typing import NamedTuple

from fieldkit.survey import evidence
from fieldkit.survey.identity import identities
from fieldkit.survey.ledger import Ledger
from fieldkit.survey.queries import Survey

_AMONG = "IN (SELECT value FROM json_each(?))"
_FILES = """
SELECT sha256, name, coalesce(into_line, ''), coalesce(first_id, s.id)
FROM sources s LEFT JOIN imports ON source_id = s.id WHERE sha256 NOTNULL
"""
_DECODINGS = """
SELECT source_id, r.action_id, max(record_end) FROM readings r JOIN sources s ON s.id = source_id
WHERE kind = 'meter' AND r.action_id AND record_end GROUP BY 1, 2
"""


def retire(ledger: Ledger) -> list[list[int]]:
    """Gives the groups of readings that are one reading, imported more than once."""
    order = identities(ledger.connection, "actions").order()
    twins = _joined(_twins(ledger, order))
    corrections = ledger.rows("SELECT reading_id, earlier_id FROM corrections").fetchall()
    wanted = {*_outranked(ledger, _joined([*twins, *corrections]), {new for new, _ in corrections}, order)}
    wanted.update(_decoded_again(ledger, order))
    if wanted:
        wanted -= set(ledger.rows("SELECT reading_id, action_id FROM verdicts WHERE verdict = 'replace'"))
    for reading_id, action_id in sorted(wanted):
        ledger.add_local("verdicts", action_id=action_id, reading_id=reading_id, verdict="replace")
    return twins


def corrected_by_hand(survey: Survey) -> dict[int, int]:
    """For each reading that the operator has typed over, the one that now counts in its place."""
    sql = (
        "SELECT reading_id, earlier_id, EXISTS (SELECT 1 FROM live_readings WHERE id = reading_id) "
        "FROM corrections JOIN readings r ON r.id = reading_id JOIN sources s ON s.id = r.source_id "
        "WHERE kind = 'keyboard' ORDER BY reading_id"
    )
    first_of, found = dict[int, int](), {}
    for reading_id, earlier_id, counts in survey.rows(sql):
        first_of[reading_id] = first_of.get(earlier_id, earlier_id)
        if counts:
            found[first_of[reading_id]] = reading_id
    return found


def _twins(ledger: Ledger, order: dict[int, tuple[int, int]]) -> Iterator[list[int]]:
    files = _Files(ledger, order)
    for one, other, same_bytes in files.pairs(files):
        if one < other and (same_bytes or ledger.last_id("merges")):
            yield from ([a.id, b.id] for a, b in _alike(files[one], files[other], same_bytes))


class FileReading(NamedTuple):
    id: int
    station_id: int
    source_id: int
    action_id: int
    fingerprint: int
    time: str | None
    data: str


class _Files(dict[int, list[FileReading]]):
    """By the first state of each file, the readings of all its states, from the earliest."""

    def __init__(self, survey: Survey, order: dict[int, tuple[int, int]]) -> None:
        self._survey, self._order = survey, order
        self._keys: dict[tuple[bool, str, str], set[int]] = defaultdict(set)
        for sha256, name, line, first_id in survey.rows(_FILES):
            self._keys[True, sha256, line].add(first_id)
            self._keys[False, name, line].add(first_id)

    def __missing__(self, first_id: int) -> list[FileReading]:
        sql = f"SELECT {', '.join(FileReading._fields)} FROM readings WHERE source_id IN "
        rows = self._survey.rows(sql + "(SELECT id FROM sources WHERE ? IN (id, first_id))", first_id)
        found = sorted(
            map(FileReading._make, rows), key=lambda each: (self._order.get(each.action_id, (0, 0)), each.id)
        )
        return self.setdefault(first_id, found)

    def pairs(self, other: "_Files") -> list[tuple[int, int, bool]]:
        """Files of one name or the same bytes, and which. None were put on different lines."""
        keys = sorted(self._keys.keys() & other._keys.keys())
        found = {pair: key[0] for key in keys for pair in product(self._keys[key], other._keys[key])}
        return [(*pair, same_bytes) for pair, same_bytes in sorted(found.items())]


def _alike(one: list[FileReading], other: list[FileReading], same_bytes: bool) -> list[list[FileReading]]:
    """The readings that two files share, unless chance could explain them.

    Files of other bytes must be states of one that grew: either holds all that the other began with.
    """
    groups = defaultdict(list)
    for readings in (one, other):
        seen = Counter[int]()
        for reading in readings:
            seen[reading.fingerprint] += 1
            groups[reading.fingerprint, seen[reading.fingerprint]].append(reading)
    shared = [group for group in groups.values() if group[1:]]
    paired = [{group[side].id for group in shared} for side in (0, 1)]
    firsts = ({each.id for each in some if each.source_id == some[0].source_id} for some in (one, other))
    if not (same_bytes or any(map(set.issubset, firsts, paired))):
        return []
    odds = evidence.weight((group[0].time, json.loads(group[0].data)) for group in shared)
    return shared if odds >= evidence.STRONG * (2 - same_bytes) else []


def twin_stations(ours: Survey, theirs: Survey, unknown: Callable[[int], bool]) -> Iterator[tuple[int, int]]:
    """Our station and theirs, wherever both came from one file. Their source must be `unknown` here."""
    our_files, their_files = _Files(ours, {}), _Files(theirs, {})
    for our_id, their_id, same_bytes in our_files.pairs(their_files):
        if unknown(their_id):
            shared = _alike(our_files[our_id], their_files[their_id], same_bytes)
            yield from ((our.station_id, their.station_id) for our, their in shared)


def _outranked(
    ledger: Ledger, groups: list[list[int]], corrections: set[int], order: dict[int, tuple[int, int]]
) -> Iterator[tuple[int, int]]:
    """Readings, each with an action that retires it. The last correction wins, or else the first import."""
    ids = json.dumps([reading_id for group in groups for reading_id in group])
    actions = dict(ledger.rows(f"SELECT id, action_id FROM readings WHERE id {_AMONG}", ids))

    def rank(reading_id: int) -> tuple[int, ...]:
        sign = 1 if reading_id in corrections else -1
        return (sign, *(sign * part for part in order.get(actions[reading_id], (0, 0))))

    for group in groups:
        for lower, higher in combinations(sorted(group, key=rank), 2):
            if actions[higher] not in (None, actions[lower]):
                yield lower, actions[higher]


def _decoded_again(ledger: Ledger, order: dict[int, tuple[int, int]]) -> Iterator[tuple[int, int]]:
    """The later decoding counts, as far as its bytes went."""
    decodings = defaultdict(list)
    for source_id, action_id, end in ledger.rows(_DECODINGS) if ledger.last_id("merges") else ():
        decodings[source_id].append((order.get(action_id, (0, 0)), action_id, end))
    sql = "SELECT id FROM readings WHERE source_id = ? AND action_id = ? AND record_end <= ?"
    for source_id, found in decodings.items():
        for (_, earlier_id, _), (_, later_id, end) in combinations(sorted(found), 2):
            yield from ((row[0], later_id) for row in ledger.rows(sql, source_id, earlier_id, end).fetchall())


def _joined(groups: Iterable[Iterable[int]]) -> list[list[int]]:
    """
    >>> _joined([(1, 2), (5, 6), (2, 3)])
    [[1, 2, 3], [5, 6]]
    """
    holding: dict[int, set[int]] = {}
    for group in groups:
        whole = set[int]().union(*(holding.get(member, {member}) for member in group))
        holding |= dict.fromkeys(whole, whole)
    return sorted(sorted(whole) for whole in {id(each): each for each in holding.values()}.values())
