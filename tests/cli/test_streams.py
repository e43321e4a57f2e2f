"""Pipes and files, where the system's own encoding is not UTF-8."""

import errno
import os
import subprocess
import sys
from pathlib import Path

import click
import pytest

from fieldkit.cli.output import say
from tests.rig import stored

# Windows gives a pipe its code page. Elsewhere, the same is brought about before the program starts.
START = (
    "import sys; from fieldkit.cli import main\n"
    "for stream in (sys.stdin, sys.stdout, sys.stderr): stream.reconfigure(encoding='cp1252')\n"
    "main()"
)
LINE = "station={} a_m=2 rho_a_ohm_m=50\r\n"


def run(*arguments, typed=b"", encoding=""):
    command = [sys.executable, "-c", START, *map(str, arguments)]
    settings = os.environ | {"PYTHONIOENCODING": encoding}
    return subprocess.run(command, input=typed, capture_output=True, env=settings)


@pytest.mark.parametrize(
    ("name", "encoding"), [("Ω-ñ", "utf-8"), ("Ω-ñ", "utf-8-sig"), ("Cañón-é", "cp1252")]
)
def test_names_pass_through_pipes_whole(path, name, encoding):
    done = run("acquire", path, "--profile", "wenner", "--headless", typed=LINE.format(name).encode(encoding))
    assert [reading.station.name for reading in stored(path)] == [name]
    assert done.stdout.decode().startswith(name) and "ρa" in done.stdout.decode()


def test_errors_are_utf8_unless_another_encoding_is_named():
    assert "Ωñ.csv".encode() in run("read", "Ωñ.csv").stderr
    assert b"?\xf1.csv" in run("read", "Ωñ.csv", encoding="cp1252").stderr


def test_a_pipe_whose_reader_has_gone_is_no_error(spawn):
    process = spawn("read", Path(__file__).parents[2] / "docs/guide/examples/simulated-amt.csv", "--json")
    process.stdout.read(1)
    process.stdout.close()
    assert process.stderr.read() == ""


def test_windows_word_for_such_a_pipe_is_understood(monkeypatch):
    def refuse(*_, **__):
        raise OSError(errno.EINVAL, "Invalid argument")

    monkeypatch.setattr(click, "echo", refuse)
    with pytest.raises(BrokenPipeError):
        say("text")
