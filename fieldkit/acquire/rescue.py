"""The last resort, when the operator quits while the survey cannot be written."""

from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from tempfile import gettempdir

from fieldkit.acquire.links.messages import Chunk


def rescue(items: Sequence[object]) -> str:
    """Put what was never saved on any other disk that takes it. Says where it is."""
    stream = b"".join(item.data for item in items if isinstance(item, Chunk) and item.role == "meter")
    others = "".join(f"{item!r}\n" for item in items if item and not isinstance(item, Chunk))
    for folder in (Path(gettempdir()), Path.home()):
        stem = folder / f"fieldkit-unsaved-{datetime.now():%Y%m%d-%H%M%S}"
        with suppress(OSError):
            stem.with_suffix(".bin").write_bytes(stream)
            stem.with_suffix(".txt").write_text(others, "utf-8")
            return f"The meter's bytes are in {stem}.bin, for `simulate --replay`; the rest is in the .txt."
    return "No other disk would take them either."
