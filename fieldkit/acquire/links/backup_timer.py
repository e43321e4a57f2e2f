"""Backups on a timer, to a disk that may come and go."""

from datetime import datetime
from pathlib import Path

from fieldkit.acquire.links.messages import LinkState, Source, State
from fieldkit.data.errors import FieldkitError
from fieldkit.survey.backup import backup, check_renewable, destination

_RETRY_S = 20.0
BACKED_UP, INTO = "Backup of ", ", in "  # the log is searched for these


def renew(survey: Path, target: Path) -> str:
    """Make the copy, and give the sentence for the log."""
    check_renewable(survey, target)
    return f"{BACKED_UP}{backup(survey, target):,} readings made at {datetime.now():%H:%M}{INTO}{target}."


class BackupTimer(Source):
    def __init__(self, survey: Path, path: Path, every_s: float) -> None:
        super().__init__()
        self._survey, self._target, self._every_s = survey, destination(survey, path), every_s

    def _run(self) -> None:
        while not self._stopping.wait(self._every_s if self.copy() else min(self._every_s, _RETRY_S)):
            pass

    def copy(self) -> bool:
        try:
            state, text = State.LIVE, renew(self._survey, self._target)
        except (FieldkitError, OSError) as error:
            state, text = State.LOST, f"No backup: {error} Recording goes on."
        self._post(LinkState("backup", str(self._target), state, text))
        return state is State.LIVE
