"""How soon a key is answered with a long sheet, and on closing a line: python -m tests.benchmarks.keys"""

import statistics
import tempfile
import time
from itertools import islice
from pathlib import Path

import numpy as np

from fieldkit.sources import Request, store
from fieldkit.survey import Ledger
from tests.benchmarks.terminal import Terminal

UP, ESCAPE = "\x1b[A", "\x1b"


def survey_of(folder, name, text, *request):
    (file := Path(folder, f"{name}.csv")).write_text(text)
    with Ledger(path := file.with_suffix(".fieldkit")) as ledger:
        store(ledger, Request(*request).files(file))
    return path


def answer_s(terminal, key, text):
    pressed_s = time.perf_counter()
    terminal.press(key)
    return terminal.read(20, text) - pressed_s


def tell(what, delays_s):
    print(f"{what:34}median {statistics.median(delays_s):.3f} s, worst {max(delays_s):.3f} s")


def long_sheet(folder):
    chance = np.random.default_rng(0)
    spreads = ((a, a + 1, a + 1 + n, a + 2 + n) for n in range(1, 40) for a in range(400 - n))
    rows = [f"{a},{b},{m},{n},{chance.normal(100, 2):.1f}" for a, b, m, n in islice(spreads, 10_000)]
    with Terminal("view", survey_of(folder, "line", "A,B,M,N,rho_a\n" + "\n".join(rows))) as terminal:
        terminal.read(60, "ABMN")
        terminal.read(8)
        tell("opening a sheet of 10,000 rows", [answer_s(terminal, "d", "10,000 of")])
        terminal.read(2)
        for name, pauses_s in (("held", [0.03]), ("with pauses", [0.1, 0.3, 0.45, 0.7, 1.0])):
            delays_s = []
            for step in range(1, 31):
                row = 10_000 - step - 30 * (name != "held")
                delays_s.append(answer_s(terminal, UP, f"{row:,} of"))
                terminal.read(pauses_s[step % len(pauses_s)])
            tell(f"a key in it, {name}", delays_s)


def closing_a_line(folder):
    chance = np.random.default_rng(0)
    rows = [f"{10 * x}," + ",".join(f"{each:.1f}" for each in chance.normal(20, 2, 6)) for x in range(500)]
    path = survey_of(folder, "em", "station,HD10,VD10,HD20,VD20,HD40,VD40\n" + "\n".join(rows), "em34")
    with Terminal("acquire", path, "--profile", "em34", "--line", "em") as terminal:
        terminal.read(30, "χ²")
        terminal.read(10)
        opened_s, typed_s = [], []
        for _ in range(10):
            opened_s.append(answer_s(terminal, "L", "start a line"))
            typed_s.append(answer_s(terminal, "Ж", "Ж"))
            terminal.read(10, "the office would miss")
            terminal.press(ESCAPE)
            terminal.read(1)
        tell("L on a line of 500 stations", opened_s)
        tell("the key after it", typed_s)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        long_sheet(scratch)
        closing_a_line(scratch)
