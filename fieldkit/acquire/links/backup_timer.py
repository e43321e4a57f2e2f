"""Backups on a timer, to a disk that may come and go."""

from datetime import datetime
from pathlib import Path

from fieldkit.acquire.links.messages import LinkState, Source, State
from fieldkit.data.errors import FieldkitError
from fieldkit.survey.backup import backup, check_renewable, destination

_RETRY_S = 20.0


class BackupTimer(Source):
    def __init__(self, survey: Path, path: Path, every_s: float) -> None:
        super().__init__()
        self._survey, self._target, self._every_s = survey, destination(survey, path), every_s

    def _run(self) -> None:
        while not self._stopping.wait(self._every_s if self.copy() else min(self._every_s, _RETRY_S)):
            pass

    def copy(self) -> bool:
        try:
            check_renewable(self._survey, self._target)
            state, text = (
                State.LIVE,
                f"Backup of {backup(self._survey, self._target):,} readings made at {datetime.now():%H:%M}.",
            )
        except (FieldkitError, OSError) as error:
            state, text = State.LOST, f"No backup: {error} Recording goes on."
        self._post(LinkState("backup", str(self._target), state, text))
        return state is State.LIVE
