"""The manual covers what the product offers, and its links lead somewhere."""

import re
from dataclasses import fields
from pathlib import Path

import click

from fieldkit.acquire import profiles
from fieldkit.cli import cli
from fieldkit.data.profile import Files, Goal, Imaging, Layout, Limits, Port, Work
from fieldkit.tui.keys import HELP
from fieldkit.tui.views.pages import key_name

ROOT = Path(__file__).parents[1]
README = ROOT / "README.md"
PAGES = sorted((ROOT / "docs").rglob("*.md"))


def missing(page, names):
    text = (ROOT / "docs" / "reference" / page).read_text("utf-8")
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


def prose(page):
    return re.sub(r"^```.*?^```", "", page.read_text("utf-8"), flags=re.MULTILINE | re.DOTALL)


def links(page):
    """The file and the anchor of each relative link."""
    for target in re.findall(r"\]\((?!\w+:)([^)\s]+)\)", prose(page)):
        path, _, anchor = target.partition("#")
        yield (page.parent / path).resolve() if path else page, anchor


def anchors(page):
    """As GitHub makes them from the headings."""
    headings = re.findall(r"^#+ (.+)$", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_every_link_resolves():
    broken = [
        (page, file, anchor)
        for page in (README, *PAGES)
        for file, anchor in links(page)
        if not file.exists() or (anchor and anchor not in anchors(file))
    ]
    assert broken == []


def test_the_readme_leads_to_every_page():
    assert {page.resolve() for page in PAGES} - {file for file, _ in links(README)} == set()


def test_the_tests_and_benchmarks_that_are_named_exist():
    text = "\n".join(page.read_text("utf-8") for page in (README, *PAGES))
    paths = re.findall(r"\btests/[\w/]+(?:\.py)?", text)
    modules = [f"{name.replace('.', '/')}.py" for name in re.findall(r"-m (tests[\w.]+)", text)]
    assert [path for path in (*paths, *modules) if not (ROOT / path).exists()] == []
