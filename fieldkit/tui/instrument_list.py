"""The start screen's list of built-in profiles."""

from textual.content import Content
from textual.widgets import OptionList

from fieldkit.acquire import profiles
from fieldkit.data.profile import Profile


def row_of(profile: Profile) -> str:
    return f"{profile.method.upper():5}{profile.title[:45]:46}{profile.evidence}"


def built_in() -> list[Profile]:
    return sorted(map(profiles.load, profiles.built_in()), key=lambda each: row_of(each).lower())


class InstrumentList(OptionList, can_focus=False):
    """By method and then by title, narrowed by the words typed."""

    def __init__(self) -> None:
        super().__init__(compact=True)
        self._all = built_in()
        self._listed: list[Profile] = []
        self._words: list[str] | None = None

    @property
    def chosen(self) -> Profile | None:
        return None if self.highlighted is None else self._listed[self.highlighted]

    def narrow(self, text: str) -> None:
        if (words := text.lower().split()) == self._words:
            return
        found = [
            each for each in self._all if all(word in f"{each.name} {row_of(each).lower()}" for word in words)
        ]
        self._words, self._listed = words, sorted(found, key=lambda each: [each.name] != words)
        self.set_options(Content(row_of(each)) for each in self._listed)
        self.highlighted = 0 if words and found else None

    def move(self, step: int) -> None:
        if self._listed:
            self.action_cursor_down() if step > 0 else self.action_cursor_up()
