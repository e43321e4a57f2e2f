import json
import os
import subprocess
import sys
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # as the command does, and before numpy loads
os.environ["WAKEPY_FAKE_SUCCESS"] = "yes"  # tests leave the computer's power settings alone

import pytest
from hypothesis import settings

from fieldkit.cli import main
from fieldkit.survey import Ledger

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")

SHARED = Path(__file__).resolve().parents[2] / "shared"


@pytest.fixture(scope="session")
def shared():
    """The folder of other people's field files and reference responses, which is not part of the project."""
    if not (SHARED / "data").is_dir():
        pytest.skip("needs the folder ../shared")
    return SHARED


@pytest.fixture
def path(tmp_path):
    return tmp_path / "Cañón 100%.fieldkit"


@pytest.fixture
def ledger(path):
    with Ledger(path) as opened:
        yield opened


class Commands:
    """Runs the command line in this process."""

    def __init__(self, monkeypatch, capsys):
        self._monkeypatch, self._capsys = monkeypatch, capsys

    def run(self, *arguments, status=0):
        self._monkeypatch.setattr(sys, "argv", ["fieldkit", *map(str, arguments)])
        with pytest.raises(SystemExit) as ending:
            main()
        printed = self._capsys.readouterr()
        assert ending.value.code == status, printed.err
        return printed

    def json(self, *arguments):
        return json.loads(self.run(*arguments, "--json").out, parse_constant=pytest.fail)

    def refusal(self, *arguments):
        printed = self.run(*arguments, status=2)
        assert not printed.out
        return printed.err


@pytest.fixture
def cli(monkeypatch, capsys):
    return Commands(monkeypatch, capsys)


@pytest.fixture
def spawn():
    """Starts fieldkit in a process of its own, which ends with the test."""
    started = []

    def start(*arguments, **options):
        pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
        command = [sys.executable, "-m", "fieldkit", *map(str, arguments)]
        started.append(subprocess.Popen(command, text=True, encoding="utf-8", **pipes | options))
        return started[-1]

    yield start
    for process in started:
        process.kill()
        with process:
            pass
