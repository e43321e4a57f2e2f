"""The installed Windows program, used as a crew would. `.ci/wine` runs this in Linux's Python.

Only Linux can make a pty to stand for a COM port, or a folder that Wine cannot write to.
"""

import json
import os
import select
import shutil
import subprocess
import tempfile
import time
import tty
from contextlib import contextmanager
from pathlib import Path

from fieldkit_drivers import em31

EXAMPLES = Path(__file__).resolve().parents[2] / "docs" / "guide" / "examples"
PORT = "COM42"
PATIENCE_S = 300
EXPORTS = {
    "em34": ["emagpy", "csv", "geojson", "kml"],
    "ves": ["csv"],
    "tem": ["usf"],
    "ert": ["res2dinv", "bert"],
    "emap": ["edi", "modem"],
}


def fieldkit(*arguments, status=0):
    command = ["wine", "fieldkit.exe", *arguments]
    done = subprocess.run(command, input=b"", capture_output=True, timeout=PATIENCE_S)
    assert done.returncode == status, (arguments, done.returncode, done.stderr.decode())
    return (done.stderr if status else done.stdout).decode()


def as_json(*arguments):
    return json.loads(fieldkit(*arguments, "--json"))


def demos():
    for name in EXPORTS:
        assert as_json("demo", name, "--headless", "--survey", f"{name}.fieldkit"), name


def exports():
    station = as_json("read", "em34.fieldkit")["readings"][0]["station"]
    Path("gps.csv").write_text(f"station,latitude,longitude\n{station},45.1,7.2\n")
    for name, formats in EXPORTS.items():
        for kind in formats:
            options = ["--out", f"{name} {kind}\\", *["--stations", "gps.csv"] * (kind in ("geojson", "kml"))]
            files = as_json("export", f"{name}.fieldkit", "--format", kind, *options)["files"]
            assert files and all(Path(file.replace("\\", "/")).stat().st_size for file in files), kind


def imports():
    shutil.copytree(EXAMPLES, "Cañón Ω")
    sources = "Cañón Ω\\simulated-*.csv", "ves.fieldkit"  # on Windows the program expands the star
    added = as_json("import", "office.fieldkit", *sources)["added"]
    assert added == len(as_json("read", "office.fieldkit")["readings"]) > 0
    assert as_json("import", "office.fieldkit", *sources)["added"] == 0
    assert "Ω.csv" in fieldkit("read", "Ω.csv", status=2)


def reports():
    for name in EXPORTS:
        fieldkit("report", f"{name}.fieldkit", "--out", f"{name}.html", "--figures", f"{name} figures")
        assert "<img" in Path(f"{name}.html").read_text("utf-8") and any(Path(f"{name} figures").iterdir())


@contextmanager
def plugged():
    ours, theirs = os.openpty()
    tty.setraw(theirs)
    link = Path(os.environ["WINEPREFIX"], "dosdevices", PORT.lower())
    link.unlink(missing_ok=True)
    link.symlink_to(os.ttyname(theirs))
    try:
        yield ours
    finally:
        link.unlink()
        os.close(theirs)
        os.close(ours)


def await_text(pipe, text):
    heard, deadline = b"", time.monotonic() + PATIENCE_S
    while text not in heard:
        assert select.select([pipe], [], [], max(deadline - time.monotonic(), 0))[0], heard
        more = os.read(pipe.fileno(), 65536)
        assert more, heard
        heard += more


def record_through(cable, process, value):
    await_text(process.stderr, b"connected")
    os.write(cable, em31.encode(value, "HCP"))
    await_text(process.stdout, b"\n")


def com_port():
    options = "--profile", "em31-sh", "--port", PORT, "--headless", "--count", "2", "--duration", "300"
    command = ["wine", "fieldkit.exe", "acquire", "port.fieldkit", *options]
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with plugged() as cable:
        process = subprocess.Popen(command, **pipes)
        record_through(cable, process, 42.5)
    await_text(process.stderr, b"link lost")
    with plugged() as cable:
        record_through(cable, process, 17)
        process.communicate(timeout=PATIENCE_S)
    assert process.returncode == 0
    assert [each["sigma_a_ms_m"] for each in as_json("read", "port.fieldkit")["readings"]] == [42.5, 17]


def read_only_folder():
    (stick := Path("stick")).mkdir()
    shutil.copy("ves.fieldkit", stick)
    stick.chmod(0o555)
    try:
        assert (
            as_json("read", "stick\\ves.fieldkit")["readings"] == as_json("read", "ves.fieldkit")["readings"]
        )
        assert "read-only" in fieldkit("undo", "stick\\ves.fieldkit", status=2)
    finally:
        stick.chmod(0o755)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        del os.environ["PYTHONPATH"]  # the installed program must need nothing from the checkout
        for step in (com_port, demos, read_only_folder, imports, exports, reports):
            step()
            print(f"{step.__name__}: passed", flush=True)
