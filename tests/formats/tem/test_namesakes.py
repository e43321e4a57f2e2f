"""Sites that different files call by one name."""

import pytest

from fieldkit.data.profile import Profile
from fieldkit.formats import read_source
from tests.formats.tem.test_readers import ZONGE, temfast_block


def terratem(side=100, day=20230314, hours=9.6, size=1.0, name="1.0000"):
    return (
        f"//USF: x\n//END\n/ARRAY: SINGLE LOOP TEM\n/VOLTAGE_UNITS: V/AM2\n/DATE: {day}\n/DAYTIME: {hours}\n"
        f"/LOOP_SIZE: {side}\n/PROFILE: PROFILE_NAME\n/SOUNDING_NAME: {name}\n/LOCATION: 1.00, 1.00, 0.0\n"
        "/SWEEP_NUMBER: 1\n/POINTS: 4\n/END\nTIME, VOLTAGE\n"
        + "".join(f"{n}E-4, {size * 1e-6 / n**2:.4e}\n" for n in range(1, 5))
        + "/END\n"
    )


def measured_again(text, digit):
    """Values that are equal to the last digit would make it a corrected copy of the file."""
    return text.replace("e-002", f"0{digit}e-002").replace("1.250e", f"1.25{digit}e")


def later(text, digit=1):
    return measured_again(text, digit).replace("09:05", f"09:2{digit}")


def next_day(text):
    return measured_again(text, 1).replace("Mon Mar 3", "Tue Mar 4")


HERE, NOWHERE = temfast_block("A", x=500), temfast_block("A")
FILES = {
    "moved": ([HERE, later(temfast_block("A", x=900))], 2),
    "moved by a loop": ([HERE, later(temfast_block("A", x=525))], 2),
    "one place on two days": ([HERE, next_day(HERE)], 1),
    "a repeat of the second site": (
        [HERE, later(temfast_block("A", 900)), later(temfast_block("A", 900), 2)],
        2,
    ),
    "a name that the file has too": (
        [HERE, later(temfast_block("A", 900)) + later(temfast_block("A", 700), 2)],
        3,
    ),
    "no place, a repeat": ([NOWHERE, later(NOWHERE)], 1),
    "no place, another day": ([NOWHERE, next_day(NOWHERE)], 2),
    "no place, another loop": ([NOWHERE, later(NOWHERE).replace("25.000", "50.000")], 2),
    "no place, other ground": ([NOWHERE, later(NOWHERE).replace("e-002", "e-003")], 2),
    "counted, another loop and day": ([terratem(), terratem(50, 20230315)], 2),
    "counted, hours later": ([terratem(), terratem(hours=13, size=1.01)], 2),
    "counted, soon but unlike": ([terratem(), terratem(hours=10, size=1.2)], 2),
    "counted, a repeat": ([terratem(), terratem(hours=9.7, size=1.01)], 1),
}


@pytest.mark.parametrize(("texts", "sites"), FILES.values(), ids=FILES)
def test_in_a_folder_and_one_file_at_a_time(texts, sites, cli, tmp_path, path):
    def count(*sources):
        return len({(row["line"], row["station"]) for row in cli.json("read", *sources)["readings"]})

    (folder := tmp_path / "day").mkdir()
    for number, text in enumerate(texts):
        (file := folder / f"{number}.txt").write_text(text)
        cli.run("import", path, file, "--into-line", "day")  # as a watched folder brings them
    assert count(path) == count(folder) == sites
    for _ in range(2):
        cli.run("import", whole := tmp_path / "whole.fieldkit", folder)
    assert count(whole) == sites
    assert len(cli.json("read", whole)["readings"]) == len(cli.json("read", folder)["readings"])


def test_the_note_gives_the_reason(tmp_path):
    one_station = ZONGE[: ZONGE.index(" 2 1. 40.")]
    (tmp_path / "a.avg").write_text(one_station)
    (tmp_path / "b.avg").write_text(one_station.replace("100 ft", "200 ft"))
    (_, _), (_, dataset) = read_source(tmp_path, Profile())
    assert dataset.notes[-1] == "b.avg has the name 20 again, with another loop: it is 20 (2)."
