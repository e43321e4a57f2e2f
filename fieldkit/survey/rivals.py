"""Readings that stand for one measurement, of which only one may count.

They are a reading and its corrections, the same file as two crews imported it, and the same bytes as two
crews decoded them again. Each retires all that rank below it, for as long as its own action stands.
"""

import json
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import combinations
from typing import NamedTuple

from fieldkit.survey import evidence
from fieldkit.survey.identity import identities
from fieldkit.survey.ledger import Ledger
from fieldkit.survey.queries import Survey

_AMONG = "IN (SELECT value FROM json_each(?))"
# The states of files, by their first, that hold the same bytes and were not put on different lines.
_SAME_BYTES = """
SELECT json_group_array(DISTINCT coalesce(first_id, s.id))
FROM sources s LEFT JOIN imports ON source_id = s.id WHERE kind = 'file'
GROUP BY sha256, coalesce(into_line, '') HAVING count(DISTINCT coalesce(first_id, s.id)) > 1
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


def _twins(ledger: Ledger, order: dict[int, tuple[int, int]]) -> Iterator[list[int]]:
    for (files,) in ledger.rows(_SAME_BYTES).fetchall():
        for group in alike([_readings_of(ledger, first_id, order) for first_id in json.loads(files)]):
            yield [reading.id for reading in group]


class FileReading(NamedTuple):
    id: int
    station_id: int
    action_id: int
    fingerprint: int
    time: str | None
    data: str


def _readings_of(survey: Survey, first_id: int, order: dict[int, tuple[int, int]]) -> list[FileReading]:
    """Of all the states of a file, from the earliest."""
    states = "SELECT id FROM sources WHERE ? IN (id, first_id)"
    rows = survey.rows(
        f"SELECT {', '.join(FileReading._fields)} FROM readings WHERE source_id IN ({states})", first_id
    )
    return sorted(map(FileReading._make, rows), key=lambda each: (order.get(each.action_id, (0, 0)), each.id))


def alike(files: Sequence[Sequence[FileReading]]) -> list[list[FileReading]]:
    """The readings that these files share, unless chance could explain them."""
    groups = defaultdict(list)
    for readings in files:
        seen = Counter[int]()
        for reading in readings:
            seen[reading.fingerprint] += 1
            groups[reading.fingerprint, seen[reading.fingerprint]].append(reading)
    shared = [group for group in groups.values() if group[1:]]
    odds = evidence.weight((group[0].time, json.loads(group[0].data)) for group in shared)
    return shared if odds >= evidence.STRONG else []


def twin_stations(ours: Survey, theirs: Survey, unknown: Callable[[int], bool]) -> Iterator[tuple[int, int]]:
    """Our station and theirs, wherever both came from one file. Their source must be `unknown` here."""
    sql = (
        "SELECT sha256, coalesce(into_line, ''), coalesce(first_id, s.id) "
        "FROM sources s LEFT JOIN imports ON source_id = s.id WHERE kind = 'file'"
    )
    held = {(sha256, line): first_id for sha256, line, first_id in ours.rows(sql)}
    pairs = {
        (held[sha256, line], first_id)
        for sha256, line, first_id in theirs.rows(sql).fetchall()
        if (sha256, line) in held and unknown(first_id)
    }
    for our_id, their_id in sorted(pairs):
        for our, their in alike([_readings_of(ours, our_id, {}), _readings_of(theirs, their_id, {})]):
            yield our.station_id, their.station_id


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
