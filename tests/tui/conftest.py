import asyncio
import re
import time

import pytest
from textual.events import Key
from textual.keys import _character_to_key

from fieldkit.tui.app import FieldApp

OPTION = re.compile(r"(?<![\w-])--[a-z]|`fieldkit")


class Operator:
    """Presses keys and reads the screen."""

    def __init__(self, pilot):
        self.pilot, self.app = pilot, pilot.app

    @property
    def text(self):
        return "\n".join(strip.text for strip in self.app.screen._compositor.render_strips())

    async def press(self, *keys):
        await self.pilot.press(*keys)

    async def menu(self, words):
        await self.press("ctrl+p")
        await self.type(words)

    def rattle(self, *keys):
        """All at once, as a busy laptop gets them."""
        for key in [Key(each, " " if each == "space" else each if len(each) == 1 else None) for each in keys]:
            key.key = _character_to_key(key.key) if len(key.key) == 1 else key.key
            self.app.post_message(key)

    async def type(self, text):
        await self.pilot.press(*text, "enter")

    async def until(self, holds, seconds=30):
        deadline = time.monotonic() + seconds
        while not holds():
            assert time.monotonic() < deadline, f"it never held:\n{self.text}"
            await self.pilot.pause(0.03)

    async def sees(self, text, seconds=30):
        deadline = time.monotonic() + seconds
        while text not in self.text:
            assert time.monotonic() < deadline, f"{text!r} never showed:\n{self.text}"
            await self.pilot.pause(0.03)
        assert not OPTION.search(self.text), self.text


@pytest.fixture
def operate():
    """Runs an async function of an Operator against the real screen, at 80 by 24."""

    def run(recorder, script, size=(80, 24), **options):
        async def main():
            async with FieldApp(recorder, **options).run_test(size=size) as pilot:
                await script(Operator(pilot))

        asyncio.run(main())

    return run
