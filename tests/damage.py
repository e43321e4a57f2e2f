"""Seeded damage to bytes, for fuzzing readers and decoders."""

import re

_NUMBER = re.compile(rb"-?\d+\.?\d*(?:[eE][-+]?\d+)?")
_EXTREMES = b"0 -0 -1 0.5 1,5 1e9 1e-9 1e29 -1e29 1e-29 1e-49 1e99 1e-320 1e308 1e999 nan inf -inf".split()
_EXTREMES += [b"1000000000000", b"", b'"', "²".encode()]
_WORDS = [b"\xff\xff\xff\x7f", b"\0\0\x80\x7f", b"\1\0\0\0", b"\0\0\0\0"]  # as floats: NaN, inf, tiny, 0


def damaged(content, random):
    for _ in range(random.choice((1, 1, 2, 3))):
        content = random.choice((_renumbered, _renumbered, _spliced, _relined))(content, random)
    return content


def _renumbered(content, random):
    if not (numbers := list(_NUMBER.finditer(content))):
        return content
    old = random.choice(numbers[: random.choice((20, None))])  # counts and settings come early
    if random.random() < 0.15:
        return content.replace(old[0], random.choice(_EXTREMES))
    return (
        content[: old.start()] + random.choice([*_EXTREMES, b"9" * 400, b"9" * 5000]) + content[old.end() :]
    )


def _spliced(content, random):
    at, other = (random.randint(0, len(content)) for _ in range(2))
    word = random.choice([random.randbytes(1), *_WORDS])
    tails = [b"", content[at + random.randint(1, 30) :], content[other:], word + content[at + len(word) :]]
    return content[:at] + random.choice(tails)


def _relined(content, random):
    lines = content.splitlines(keepends=True) or [b""]
    at = random.randrange(len(lines))
    lines[at : at + 1] = random.choice([[], [lines[at], random.choice(lines)]])
    return b"".join(lines)
