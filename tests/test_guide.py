"""The guide's commands run, and print what the guide shows.

In a page of docs/guide, a block fenced as `console` is run, and one fenced as `csv file=NAME` is saved first.
Each page starts in a new folder that holds the files of docs/guide/examples. One line of `...` in an output
stands for one line or more. Commands outside such blocks, anywhere in the manual, are only parsed.

`python -m tests.test_guide` rewrites the outputs that no longer match. It keeps a `...` where it stands, with
as many lines before it and after it.
"""

import os
import re
import shlex
import shutil
import sys
from decimal import Decimal
from pathlib import Path

import click
import pytest

from fieldkit.cli import cli as commands

ROOT = Path(__file__).parents[1]
GUIDE = ROOT / "docs" / "guide"
REFRESH = "FIELDKIT_REFRESH_GUIDE"
GAP = "..."
LARGEST_COUNT = 20  # whole numbers up to this are counts or names, which no rounding changes

BLOCK = re.compile(r"^```(?:console|\w+ file=(?P<file>\S+))\n(?P<body>.*?)^```$", re.MULTILINE | re.DOTALL)
EXAMPLE = re.compile(r"^\$ (?P<command>.*)\n(?P<output>(?:(?!\$ ).*\n)*)", re.MULTILINE)
INDENTED_COMMAND = re.compile(r"^ {4,}(fieldkit(?: .*)?)$", re.MULTILINE)
NUMBER = re.compile(r"(\d+(?:\.\d+)?(?:e[+-]\d+)?)")

LESSONS = [page for page in sorted(GUIDE.glob("*.md")) if BLOCK.search(page.read_text("utf-8"))]


def arguments_of(command):
    program, *arguments = shlex.split(command.replace("\\", "/"), comments=True)
    assert program == "fieldkit"
    return arguments


def same_number(shown, printed):
    """Whether two numbers differ by at most one in the last digit."""
    one, other = Decimal(shown), Decimal(printed)
    if shown.isdigit() and printed.isdigit() and one <= LARGEST_COUNT:
        return one == other
    return abs(one - other) <= Decimal(10) ** min(one.as_tuple().exponent, other.as_tuple().exponent)


def same_line(shown, printed):
    """Columns may be wider or narrower, and a path may have either kind of slash."""
    ours, theirs = (NUMBER.split(" ".join(line.replace("\\", "/").split())) for line in (shown, printed))
    return ours[::2] == theirs[::2] and all(map(same_number, ours[1::2], theirs[1::2]))


def abridged(printed, shown):
    """The printed lines, with a gap where the shown ones have theirs."""
    if GAP not in shown or len(printed) < len(shown):
        return printed
    before = shown.index(GAP)
    after = len(shown) - before - 1
    return [*printed[:before], GAP, *printed[len(printed) - after :]]


def current(shown, printed):
    """The output for the guide: the shown one while it is still right, and else the printed one."""
    old = shown.splitlines()
    new = abridged([line.rstrip() for line in printed.rstrip().splitlines()], old)
    if len(old) == len(new) and all(map(same_line, old, new)):
        return shown
    return "".join(f"{line}\n" for line in new)


@pytest.mark.parametrize("page", LESSONS, ids=lambda page: page.stem)
def test_the_guide_shows_what_its_commands_print(page, cli, tmp_path, monkeypatch):
    shutil.copytree(GUIDE / "examples", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "stderr", sys.stdout)  # one stream, in the order that a terminal shows

    def run(example):
        printed = cli.run(*arguments_of(example["command"])).out
        return f"$ {example['command']}\n{current(example['output'], printed)}"

    def follow(block):
        if block["file"]:
            Path(block["file"]).write_text(block["body"], "utf-8")
            return block[0]
        return f"```console\n{EXAMPLE.sub(run, block['body'])}```"

    shown = page.read_text("utf-8")
    found = BLOCK.sub(follow, shown)
    if os.environ.get(REFRESH):
        page.write_text(found, "utf-8", newline="\n")
    else:
        assert shown == found, "If the new output is right, run: python -m tests.test_guide"


def test_every_other_command_in_the_manual_parses():
    pages = [ROOT / "README.md", *(ROOT / "docs").rglob("*.md")]
    lines = [line for page in pages for line in INDENTED_COMMAND.findall(page.read_text("utf-8"))]
    refused = []
    for line in lines:
        if arguments := arguments_of(line):
            name, *rest = arguments
            try:
                commands.commands[name].make_context(name, rest)
            except (KeyError, click.UsageError) as error:
                refused.append((line, str(error)))
    assert lines and refused == []


@pytest.mark.parametrize(
    ("shown", "printed", "right"),
    [
        ("chi² 0.96  at 120 m\n", "chi² 0.97 at 121 m\n", True),
        ("8 ohm m\n", "8.01 ohm m\n", True),
        ("a\n...\nd\n", "a\nb\nc\nd\n", True),
        ("chi² 0.96\n", "chi² 0.98\n", False),
        ("8 ohm m\n", "8.5 ohm m\n", False),
        ("Flags: 2.\n", "Flags: 3.\n", False),
        ("DONE\n", "CHECK\n", False),
        ("a\n", "a\nb\n", False),
        ("a\n...\nc\n", "a\nb\nc\nd\n", False),
    ],
)
def test_only_rounding_and_gaps_are_forgiven(shown, printed, right):
    assert (current(shown, printed) == shown) is right


if __name__ == "__main__":
    os.environ[REFRESH] = "1"
    sys.exit(pytest.main([__file__, "-q"]))
