import io
import sys
import time

import pytest

from fieldkit.cli import cli
from fieldkit.cli.output import say
from fieldkit.cli.progress import STATUS_LINE, progress


class Console(io.StringIO):
    def isatty(self):
        return True

    def wait_for(self, text):
        deadline_s = time.monotonic() + 30
        while text not in self.getvalue():
            assert time.monotonic() < deadline_s
            time.sleep(0.02)

    def visible(self):
        lines = []
        for line in self.getvalue().split("\n"):
            shown = ""
            for part in line.split("\r"):
                shown = part + shown[len(part) :]
            lines.append(shown.rstrip())
        return lines


def test_the_line_moves_by_itself_and_leaves_no_trace(monkeypatch):
    monkeypatch.setattr(sys, "stderr", console := Console())
    with STATUS_LINE.shown():
        console.wait_for("Working")
        with progress("Inverting") as advance:
            advance(0.5)
            console.wait_for("50%")
            say("note: one", aside=True)
    assert console.visible() == ["note: one", ""]


@pytest.mark.parametrize("command", ["read", "qc", "advise", "invert", "emap", "section"])
def test_a_command_shows_life_while_it_reads(command, monkeypatch, tmp_path):
    def slowly(*arguments):
        console.wait_for("Working")
        raise EOFError

    monkeypatch.setattr(sys, "stderr", console := Console())
    monkeypatch.setattr("fieldkit.sources.read_source", slowly)
    (path := tmp_path / "a.csv").write_text("1")
    with pytest.raises(EOFError), cli.make_context("fieldkit", [command, str(path)]) as context:
        cli.invoke(context)
    assert console.visible() == [""]
