"""Writing files safely."""

import os
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from itertools import chain, count
from pathlib import Path
from typing import cast, get_args

from fieldkit.data.errors import FieldkitError
from fieldkit.figures.render import Kind
from fieldkit.survey import is_survey
from fieldkit.survey.file import put_in_place, unwritable

_RESERVED = re.compile(r"(con|prn|aux|nul|(?:com|lpt)[\d¹²³])", re.IGNORECASE)  # on Windows


def safe_name(text: str) -> str:
    """A user's text as part of a file's name, on any system.

    >>> safe_name("../x"), safe_name('Cañón "3"'), safe_name("CON"), safe_name("com².1")
    ('x', 'Cañón_3', 'CON_', 'com²_.1')
    """
    name = re.sub(r"[^\w.-]+", "_", text).strip("._-")[:60] or "unnamed"
    return re.sub(rf"^{_RESERVED.pattern}(?=\.|$)", r"\1_", name, flags=re.IGNORECASE)


def unused(path: Path) -> Path:
    """The path, numbered if need be."""
    paths = chain([path], (path.with_stem(f"{path.stem}-{number}") for number in count(2)))
    return next(each for each in paths if not each.exists())


FIGURES = tuple(f".{kind}" for kind in get_args(Kind))


def ending_of(path: Path, endings: Sequence[str]) -> str:
    if (ending := path.suffix.lower()) not in endings:
        remedy = f"End it in {', '.join(endings[:-1])} or {endings[-1]}."
        raise FieldkitError("the name does not say which format to write", remedy, file=str(path))
    return ending


def figure_kind(path: Path) -> Kind:
    return cast(Kind, ending_of(path, FIGURES)[1:])


def refuse_existing(path: Path, force: bool) -> None:
    if path.exists() and not force:
        raise FieldkitError("this file exists", "Choose another name, or add --force.", file=str(path))


def write_all(files: Mapping[Path, bytes], *, force: bool = False) -> None:
    """If one exists, none is written. Each appears whole or not at all."""
    for path in files:
        refuse_existing(path, force)
        if is_survey(path):
            raise FieldkitError(
                "this is a survey, which is never overwritten", "Choose another name.", file=str(path)
            )
    for path, content in files.items():
        partial = path.with_name(f".{path.name}.{os.getpid()}")
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            partial.write_bytes(content)
            put_in_place(partial, path)
        except OSError as error:
            with suppress(OSError):
                partial.unlink()
            raise unwritable(path, error) from error
