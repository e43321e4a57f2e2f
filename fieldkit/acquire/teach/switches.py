"""Which bits of a record follow a switch, and which must stay as they were taught."""

from collections.abc import Hashable, Mapping, Sequence
from functools import reduce
from itertools import pairwise
from operator import or_

from fieldkit.acquire.teach.frames import Table
from fieldkit_drivers.record import Cells, Switch, Value

Masks = dict[int, int]
WHOLE = 0xFF


def changing_bits(rows: Sequence[Cells], at: int) -> int:
    cells = {row[at] for row in rows}
    if isinstance(first := rows[0][at], int):
        return reduce(or_, (int(cell) ^ first for cell in cells))
    return WHOLE * (len({str(cell).strip() for cell in cells}) > 1)


def locate(table: Table, labels: Sequence[Hashable], taken: Mapping[int, int]) -> list[Masks]:
    """Each set of bits that tells every label from every other. A capture labelled None is left out.

    Bits of another channel may do so by chance. They drop out as more readings come.
    """
    by_label: dict[Hashable, list[Cells]] = {}
    for label, rows in zip(labels, table.rows, strict=True):
        if label is not None:
            by_label.setdefault(label, []).extend(rows)
    firsts = [rows[0] for rows in by_label.values()]
    following = {}
    for at in range(table.width):
        unruly = reduce(or_, (changing_bits(rows, at) for rows in by_label.values()), taken.get(at, 0))
        if mask := changing_bits(firsts, at) & ~unruly:
            following[at] = mask

    def tells(masks: Masks) -> bool:
        return len({Switch(masks, {}).key(row) for row in firsts}) == len(firsts)

    alone = [{at: mask} for at, mask in following.items() if tells({at: mask})]
    return alone or ([following] if following and tells(following) else [])


def locate_each(
    table: Table, labels: Mapping[str, Sequence[Hashable]], taken: Mapping[int, int]
) -> dict[tuple[str, ...], list[Masks]]:
    """A switch with many positions, each seen once or twice, also seems to own the bits of the others.

    So those with few go first, and keep any bits that they cannot do without.
    """
    places: dict[tuple[str, ...], list[Masks]] = {}
    taken = dict(taken)
    for name in sorted(labels, key=lambda name: len(set(labels[name]) - {None})):
        places[name,] = found = locate(table, labels[name], taken)
        needed = (len(set(labels[name]) - {None}) - 1).bit_length()
        if len(found) == 1 and sum(mask.bit_count() for mask in found[0].values()) == needed:
            taken |= {at: taken.get(at, 0) | mask for at, mask in found[0].items()}
    return places


def guards(table: Table, value: Value, used: Mapping[int, int], strict: bool) -> Masks:
    """The bits that never changed, and that could be a switch or a sign which was never seen to move.

    The upper bytes and digits of other channels are let off, since those change as the day goes on.
    `strict` is for a meter with a switch that was not moved, and whose bits could thus be anywhere.
    """
    rows = [row for each in table.rows for row in each]
    changing = [changing_bits(rows, at) for at in range(table.length)]
    others = {at for at in range(table.length) if at not in used and at not in table.sync}
    digits = _digits(table, others, changing)
    free = digits | (set() if strict else _upper_bytes(table, value, others - digits, changing))
    masks = {}
    for at in set(range(table.length)) - free - set(table.sync):
        is_checksum = table.checksum[0] != "none" and at == table.checksum[1]
        # A channel's byte changes from its lowest bit up. One higher bit alone is a flag among others.
        flags = changing[at] > 1 and changing[at].bit_count() == 1
        ticks = all(one[at] != other[at] for one, other in pairwise(table.rows[0]))  # a counter may share it
        if not is_checksum and (at in used or not changing[at] or flags or (strict and ticks)):
            masks[at] = WHOLE & ~changing[at] & ~used.get(at, 0)
    return {at: mask for at, mask in masks.items() if mask}


def _digits(table: Table, others: set[int], changing: Sequence[int]) -> set[int]:
    """The bytes of other numbers that are written as text."""

    def holds(at: int, characters: bytes) -> bool:
        return at in others and table.column(at) <= set(characters)

    found, at = set(), 0
    while at < table.length:
        start, signed = at, holds(at, b"+-")
        at += 1
        while (signed or holds(start, b"0123456789 -")) and holds(at, b"0123456789. "):
            at += 1
        if at - start > 2 and (signed or changing[at - 1]):
            found |= set(range(start, at))
    return found


def _upper_bytes(table: Table, value: Value, others: set[int], changing: Sequence[int]) -> set[int]:
    """Unchanged bytes beside one that moves as the lower byte of a word does, in the value's byte order."""
    up = 1 if value.order == "little" else -1
    found, paired = set(), set()
    for at in sorted(others, key=lambda at: at * up):
        if at in paired or not changing[at] or at + up not in others:
            continue
        if table.checksum[0] != "none" and at == table.checksum[1]:
            continue
        series = [[int(row[at]) for row in rows] for rows in table.rows]
        steps = [after - before for each in series for before, after in pairwise(each)]
        counts = len({step % 256 for step in steps}) == 1 and steps[0] != 0
        if counts:
            steps = [after - before for before, after in pairwise(cell for each in series for cell in each)]
        wraps = min(steps) < 0 if counts else max(map(abs, steps)) > 200  # with no carry: it stands alone
        if not changing[at + up] and not wraps:
            found.add(at + up)
        words = [(row[at + up], row[at]) for rows in table.rows for row in rows]
        if not counts or words == sorted(words):
            paired.add(at + up)
    return found
