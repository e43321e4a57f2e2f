"""Textual's command palette, made to keep up with keys that are typed ahead."""

from collections.abc import Awaitable, Callable, Sequence
from typing import Any, NamedTuple, TypeVar

from textual.command import Command, CommandInput, CommandList, CommandPalette, DiscoveryHit
from textual.content import Content

T = TypeVar("T")


class Entry(NamedTuple):
    title: str
    run: Callable[[], Awaitable[object]]
    key: str = ""
    also: str = ""  # other words that someone would search for


def narrowed(items: Sequence[T], typed: str, words_of: Callable[[T], tuple[str, str]]) -> list[T]:
    """Those that hold every word. The ones whose title starts so come first, and then those that have it.

    >>> narrowed(["Go back", "Back up", "Undo"], "back", lambda title: (title, ""))
    ['Back up', 'Go back']
    """
    words, ranked = typed.lower().split(), []
    for item in items:
        title, also = (text.lower() for text in words_of(item))
        if all(word in f"{title} {also}" for word in words):
            whole = words == title.replace(":", " ").split()[: len(words)]
            inside = all(word in title for word in words)
            ranked.append(((not whole, not title.startswith(" ".join(words)), not inside), item))
    return [item for _, item in sorted(ranked, key=lambda pair: pair[0])]


class Menu(CommandPalette):
    """Its list is worked out at once, where Textual's own would come from a worker after Enter."""

    DEFAULT_CSS = """
    Menu > Vertical { margin-top: 1; }
    Menu > Vertical, Menu CommandList { background: $panel; }
    Menu SearchIcon { display: none; }
    Menu CommandList { max-height: 16; text-wrap: nowrap; text-overflow: ellipsis; }
    """

    def __init__(self, entries: Sequence[Entry]) -> None:
        super().__init__([], placeholder="What do you want to do? Type a word. Enter does it, esc goes back.")
        self._entries, self._listed = entries, list(entries)
        self._typed: str | None = None

    def _gather_commands(self, search_value: str = "") -> Any:
        if (typed := self.query_one(CommandInput).value) == self._typed:
            return
        self._typed, self._listed = (
            typed,
            narrowed(self._entries, typed, lambda each: (each.title, each.also)),
        )
        commands = [
            Command(
                Content.assemble((f"{each.key:>5}  ", "bold"), each.title),
                DiscoveryHit(each.title, each.run, text=each.title),
            )
            for each in self._listed
        ]
        self._refresh_command_list(self.query_one(CommandList), commands, True)
        self.add_class("-ready")
        if not commands:
            self._start_no_matches_countdown(typed)

    def chosen(self) -> Entry | None:
        self._gather_commands()
        at = self.query_one(CommandList).highlighted
        return self._listed[at] if self._listed and at is not None else None
