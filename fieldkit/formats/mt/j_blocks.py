"""The syntax of the J format: `>KEY = value` lines, a site's name, and blocks of a type, a count and rows."""

import re
from dataclasses import dataclass, field

from fieldkit.formats.document import Document
from fieldkit.formats.tables.text import Line

_TYPE = r"([RZSQCT](?:[XYZ][XY]|TE|TM|AV|DE))\b([^\r\n]{0,80})"
OPENING = re.compile(rf"[\r\n][ \t]*{_TYPE}[\r\n]\s*\d+[ \t]*[\r\n]", re.IGNORECASE)
_BLOCK = re.compile(_TYPE, re.IGNORECASE)
_KEY = re.compile(r">\s*(\w+)\s*=?(.*)")
_FEWEST_COLUMNS = 3  # a line with fewer may be a name


@dataclass
class Block:
    line: Line
    unit: str
    count: int
    rows: list[Line] = field(default_factory=list)


@dataclass
class Run:
    """The blocks of one occupation, by type."""

    name: str
    keys: dict[str, Line]  # each holds only its value
    blocks: dict[str, Block] = field(default_factory=dict)


def runs(document: Document) -> list[Run]:
    """Some writers give the name again before each block. A type that comes again starts another run."""
    lines = [line._replace(text=line.text.strip()) for line in document.lines]
    lines = [line for line in lines if line.text and not line.text.startswith("#")]
    heads = {
        at: match
        for at, line in enumerate(lines[:-1])
        if (match := _BLOCK.fullmatch(line.text)) and re.fullmatch(r"[0-9]{1,9}", lines[at + 1].text)
    }
    found: list[Run] = []
    keys: dict[str, Line] = {}
    block, name = None, ""
    for at, line in enumerate(lines):
        if key := _KEY.fullmatch(line.text):
            keys, block = {} if block else keys, None
            keys[key[1].upper()] = line._replace(text=key[2])
        elif head := heads.get(at):
            last = found[-1] if found else None
            if not last or last.name != name or last.keys is not keys or head[1].upper() in last.blocks:
                # A position belongs to the name that follows it, and to no other.
                keys = {} if last and last.keys is keys and last.name != name else keys
                found.append(Run(name, keys))
            block = found[-1].blocks[head[1].upper()] = Block(line, head[2], int(lines[at + 1].text))
        elif at - 1 in heads:
            continue
        elif block is None or (at + 1 in heads and _is_name(line, block)):
            name = re.sub(r"\s+[-+]?\d+\.\d*$", "", line.text[:200])  # an azimuth may follow it
        else:
            block.rows.append(line)
    if block is None or len(block.rows) < block.count or _is_cut(block, document):
        cause = "the file is unfinished: its last block is not whole"
        raise document.lines[-1].error(
            cause, "Wait until it is written, copy it again, or correct the count."
        )
    return found


def _is_name(line: Line, block: Block) -> bool:
    if len(block.rows) < block.count:  # a garbled last row, unless a row was deleted
        return bool(re.fullmatch(r"[A-Za-z][\w-]*\d\w*", line.text))
    return len(line.text.split()) < _FEWEST_COLUMNS or line.text[0].isalpha()


def _is_cut(block: Block, document: Document) -> bool:
    if not block.rows[1:] or block.rows[-1].number != document.lines[-1].number:
        return False
    return len(block.rows[-1].text.split()) < len(block.rows[-2].text.split())
