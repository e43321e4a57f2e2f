"""The encoding of the standard streams. For a pipe or a file, Windows picks a code page that lacks ρ."""

import codecs
import io
import os
import sys

_FALLBACK = "fieldkit-code-page"


def use_utf8() -> None:
    """A terminal keeps its own encoding, and so does a user who has named one in PYTHONIOENCODING."""
    named = bool(os.environ.get("PYTHONIOENCODING", "").partition(":")[0])
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding=None if named or stream.isatty() else "utf-8", errors="replace")
    if isinstance(sys.stdin, io.TextIOWrapper) and not (named or sys.stdin.isatty()):
        _accept_utf8(sys.stdin)


def _accept_utf8(stream: io.TextIOWrapper) -> None:
    """With or without the mark that Notepad adds. Bytes that are not UTF-8 are in the system's code page."""
    code_page = "cp1252" if codecs.lookup(stream.encoding).name.startswith("utf") else stream.encoding

    def fall_back(error: UnicodeError) -> tuple[str, int]:
        assert isinstance(error, UnicodeDecodeError)
        return error.object[error.start : error.end].decode(code_page, "replace"), error.end

    codecs.register_error(_FALLBACK, fall_back)
    stream.reconfigure(encoding="utf-8-sig", errors=_FALLBACK)
