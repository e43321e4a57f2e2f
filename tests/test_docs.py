"""The manual covers what the product offers."""

import re
from dataclasses import fields
from pathlib import Path

import click

from fieldkit.acquire import profiles
from fieldkit.cli import cli
from fieldkit.data.profile import Files, Goal, Imaging, Layout, Limits, Port, Work
from fieldkit.tui.app import HELP
from fieldkit.tui.views.pages import key_name

ROOT = Path(__file__).parents[1]


def missing(page, names):
    text = (ROOT / "docs" / page).read_text("utf-8")
    return [
        name
        for name in names
        if not re.search(rf"`[^`\n]*(?<![\w-]){re.escape(name)}(?![\w-])[^`\n]*`", text)
    ]


def test_commands_and_options():
    options = [
        item for each in cli.commands.values() for item in each.params if isinstance(item, click.Option)
    ]
    assert all(each.help for each in [*cli.commands.values(), *options])
    assert missing("commands.md", [*cli.commands, *(option.opts[0] for option in options)]) == []


def test_keys():
    assert missing("screen.md", [key_name(binding) for section in HELP.values() for binding in section]) == []


def test_profiles_and_settings():
    assert missing("instruments.md", profiles.built_in()) == []
    assert (
        missing(
            "profiles.md",
            [
                item.name
                for kind in (Port, Layout, Files, Work, Limits, Imaging, Goal)
                for item in fields(kind)
            ],
        )
        == []
    )


def test_tables_and_views(ledger):
    sql = "SELECT name FROM sqlite_schema WHERE type IN ('table', 'view') AND name NOT LIKE '%sqlite%'"
    assert missing("survey.md", [name for (name,) in ledger.rows(sql)]) == []


def test_the_readme_lists_every_page():
    readme = (ROOT / "README.md").read_text("utf-8")
    assert [page.name for page in (ROOT / "docs").glob("*.md") if f"docs/{page.name}" not in readme] == []
