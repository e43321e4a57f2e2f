"""Keeping the laptop awake while it records."""

from fieldkit.acquire.links.messages import Notice, Source


class KeepAwake(Source):
    def _run(self) -> None:
        from wakepy import keep  # here, so that the first screen does not wait for it

        with keep.running(on_fail="pass") as mode:
            if not mode.active:
                self._post(
                    Notice("This computer may sleep, and miss readings. Turn sleep off in its settings.")
                )
            self._stopping.wait()
