"""A value that the operator typed over stays, and counts once, whatever is read again."""

from dataclasses import replace

from fieldkit.acquire import actions, profiles
from fieldkit.acquire.redecode import redecode
from fieldkit.survey import Ledger
from fieldkit.survey.backup import backup
from tests.rig import Cable, em34_records, recording, stored, until

SHEET = "AB/2,MN/2,rho_a\n1.5,0.5,101.3\n3,0.5,704.2\n5,0.5,55.81\n7,0.5,41.17\n"


def type_over(path, old, name="schlumberger", **values):
    with recording(path, name) as recorder:
        recorder.do(actions.correct, [(old, replace(old, **values))], "it").result()


def values(path):
    return [each.rho_a_ohm_m for each in sorted(stored(path), key=lambda each: each.ab2_m)]


def test_a_file_that_comes_again_grown_or_corrected(cli, path, tmp_path):
    (file := tmp_path / "ves.csv").write_text(SHEET)
    cli.run("import", path, file)
    type_over(path, stored(path)[1], rho_a_ohm_m=7.042)
    type_over(path, stored(path)[-1], rho_a_ohm_m=70.42)
    assert cli.json("import", path, file)["added"] == 0
    file.write_text(SHEET + "10,0.5,33.33\n")
    cli.run("import", path, file)
    assert values(path) == [101.3, 70.42, 55.81, 41.17, 33.33]
    file.write_text(SHEET.replace("704.2", "70.24") + "10,0.5,33.33\n")
    assert cli.json("import", path, file)["replaced"] == 1
    assert values(path) == [101.3, 70.24, 55.81, 41.17, 33.33]


def test_two_crews_correct_one_reading(cli, path, tmp_path):
    (file := tmp_path / "ves.csv").write_text(SHEET)
    cli.run("import", path, file)
    backup(path, other := tmp_path / "other.fieldkit")
    type_over(path, stored(path)[1], rho_a_ohm_m=7.042)
    type_over(other, stored(other)[1], rho_a_ohm_m=70.42)
    cli.run("import", path, other)
    assert values(path) == [101.3, 70.42, 55.81, 41.17]


def test_bytes_that_are_decoded_again(path):
    with Cable() as cable, recording(path, "em34", trigger="always", port=cable.url):
        cable.send(em34_records([20, 21, 22]))
        until(lambda: len(stored(path)) == 3)
    type_over(path, stored(path)[1], "em34", sigma_a_ms_m=5.0)
    with Ledger(path) as ledger, ledger.transaction():
        assert redecode(ledger, profiles.load("em34"), ledger.act("decoding")) == (0, 0)
        redecode(ledger, profiles.load("em34", ["height_m=1"]), ledger.act("decoding"))
    assert sorted(round(each.sigma_a_ms_m) for each in stored(path)) == [5, 20, 22]
    assert sum(each.height_m == 1 for each in stored(path)) == 2
