"""Imports point from the screen and the commands towards data/, never back, and never between rooms."""

import ast
import subprocess
import sys
from collections import Counter
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
LAYERS = [
    "processes",
    *("data", "physics", "inversion", "qc", "methods", "imaging", "advice", "formats", "survey", "acquire"),
    *(
        "references",
        "remembered",
        "sources",
        "planning",
        "simulate",
        "figures",
        "export",
        "volumes",
        "report",
        "api",
        "tui",
        "cli",
    ),
]

METHODS = ("dc", "fdem", "tem", "mt")
ROOMS = {name: name for name in METHODS} | {"emap": "mt", "mt2d": "mt", "mt3d": "mt", "strike": "dc"}
MOST_MODULES = 20


def imported(file):
    for node in ast.walk(ast.parse(file.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def test_imports_point_one_way():
    backwards = []
    for file in (ROOT / "fieldkit").rglob("*.py"):
        layer = file.relative_to(ROOT / "fieldkit").parts[0].removesuffix(".py")
        if not layer.startswith("__"):
            above = tuple(f"fieldkit.{name}." for name in LAYERS[LAYERS.index(layer) + 1 :])
            backwards += [(file.name, name) for name in imported(file) if f"{name}.".startswith(above)]
    assert backwards == []


def room_of(module):
    return next((ROOMS[part] for part in module.split(".") if part in ROOMS), None)


def test_a_room_imports_no_other_methods_room():
    """Joint methods (methods/joint.py, imaging/fast/invert.py) lie beside the rooms, and may use any."""
    rooms = {
        file: room
        for file in (ROOT / "fieldkit").rglob("*.py")
        if (room := room_of(".".join(file.relative_to(ROOT).with_suffix("").parts)))
    }
    crossings = [
        (file.relative_to(ROOT).as_posix(), name)
        for file, room in rooms.items()
        for name in imported(file)
        if room_of(name) not in (None, room)
    ]
    assert set(rooms.values()) == set(METHODS) and crossings == []


def test_folders_are_small_and_no_prefix_stands_for_a_room():
    files = list((ROOT / "fieldkit").rglob("*.py"))
    assert max(Counter(file.parent for file in files).values()) <= MOST_MODULES
    prefixes = tuple(f"{name}_" for name in (*METHODS, "ves", "amt", "coil"))
    assert [file.name for file in files if file.name.startswith(prefixes)] == []


def test_drivers_know_no_ports_clocks_or_threads():
    names = {name.split(".")[0] for file in (ROOT / "drivers").rglob("*.py") for name in imported(file)}
    assert "re" in names and not names & {"fieldkit", "serial", "socket", "threading", "time", "datetime"}


@pytest.mark.parametrize(
    ("module", "unwanted"),
    [
        ("fieldkit.cli", {"numpy", "textual"}),
        ("fieldkit.cli.headless", {"textual", "scipy", "matplotlib"}),
        ("fieldkit.tui.app", {"scipy", "matplotlib"}),
    ],
)
def test_heavy_libraries_load_only_when_needed(module, unwanted):
    loaded = subprocess.check_output(
        [sys.executable, "-c", f"import sys, {module}; print(*sys.modules)"], text=True
    )
    assert not unwanted & set(loaded.split())
