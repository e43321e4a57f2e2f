"""A lesson's result as a profile that a person can read and mend."""

import json
import re
from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

from fieldkit.acquire.teach.lesson import Result
from fieldkit.data.profile import Layout, Port

_DEFAULTS = {"factor": 1.0, "mask": 0, "length": 0, "checksum": "none", "checksum_at": 0, "checksum_rest": 0}
_BIT_TABLES = ("masks", "sync")


def profile_text(result: Result, title: str, port: Port, layout: Layout) -> str:
    """`layout` adds what no record says, such as the frequencies. A known meter has its own."""
    profile = result.profile
    changed = {key: value for key, value in asdict(port).items() if value != getattr(Port(), key)}
    if profile.name:
        note = " ".join([profile.evidence_note, "It agreed with this meter's display.", *result.notes])
        head = {"extends": profile.name, "title": title, "evidence_note": note}
        return _table("", head) + _table("[port]", {"baud": port.baud} | changed)
    head = {key: getattr(profile, key) for key in ("method", "driver", "evidence", "evidence_note")}
    decoder = {key: value for key, value in profile.decoder.items() if key != "switches"}
    text = _table("", {"title": title} | head) + _table("[port]", {"baud": port.baud} | changed)
    text += _table("[layout]", asdict(layout)) + _table("[decoder]", decoder)
    for switch in profile.decoder["switches"]:
        text += _table("[[decoder.switches]]", {"masks": switch["masks"]})
        text += "".join(
            f"positions.{json.dumps(key)} = {_value(at)}\n" for key, at in switch["positions"].items()
        )
    return text


def _given(values: Mapping[Any, Any]) -> dict[Any, Any]:
    blank: tuple[object, ...] = (None, "", (), {})
    return {
        key: value
        for key, value in values.items()
        if value is not False and value not in blank and value != _DEFAULTS.get(key)
    }


def _table(heading: str, values: Mapping[str, Any]) -> str:
    lines = [f"{key} = {_value(value, key)}\n" for key, value in _given(values).items()]
    return f"\n{heading}\n" * bool(heading) + "".join(lines)


def _value(value: Any, key: str = "") -> str:
    if isinstance(value, Mapping):
        pairs = [
            f"{name} = {_value(item, key if key in _BIT_TABLES else name)}"
            for name, item in _given(value).items()
        ]
        return f"{{ {', '.join(pairs)} }}" if pairs else "{}"
    if key in (*_BIT_TABLES, "mask"):
        return f"0x{value:02X}"
    if key == "pattern" and re.fullmatch("[ -&(-~]*", value):
        return f"'{value}'"
    return json.dumps(value, ensure_ascii=False).replace("\x7f", r"\u007f")
