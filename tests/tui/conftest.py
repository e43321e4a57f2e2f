import asyncio
import time

import pytest
from textual.events import Key

from fieldkit.tui.app import FieldApp


class Operator:
    """Presses keys and reads the screen."""

    def __init__(self, pilot):
        self.pilot, self.app = pilot, pilot.app

    @property
    def text(self):
        return "\n".join(strip.text for strip in self.app.screen._compositor.render_strips())

    async def press(self, *keys):
        await self.pilot.press(*keys)

    def rattle(self, *keys):
        """All at once, as a busy laptop gets them."""
        for key in keys:
            self.app.post_message(Key(key, " " if key == "space" else key if len(key) == 1 else None))

    async def type(self, text):
        await self.pilot.press(*text, "enter")

    async def sees(self, text):
        deadline = time.monotonic() + 30
        while text not in self.text:
            assert time.monotonic() < deadline, f"{text!r} never showed:\n{self.text}"
            await self.pilot.pause(0.03)


@pytest.fixture
def operate():
    """Runs an async function of an Operator against the real screen, at 80 by 24."""

    def run(recorder, script, **options):
        async def main():
            async with FieldApp(recorder, **options).run_test(size=(80, 24)) as pilot:
                await script(Operator(pilot))

        asyncio.run(main())

    return run
