import itertools
import random
import time
from dataclasses import replace

import pytest

from fieldkit.acquire import actions
from fieldkit.data.fdem import FdemReading
from fieldkit.data.profile import Profile
from fieldkit.data.station import Station
from fieldkit.survey import Ledger, Survey, undoing
from fieldkit.survey.backup import backup
from tests.rig import Cable, em34_records, query, recording, stored, until
from tests.survey.crews import Crew, Job, contents, joined

SHEET = "AB/2,MN/2,rho\n2,0.5,101.5\n3,0.5,112.5\n5,0.5,123.5\n7,0.5,134.5\n"


@pytest.mark.parametrize("seed", range(12))
def test_three_crews_agree_with_the_model_and_with_each_other(seed, tmp_path):
    job = Job(tmp_path, random.Random(seed))
    for _ in range(45):
        job.step()
    paths, offices = [crew.path for crew in job.crews], []
    for number, order in enumerate(itertools.permutations(paths)):
        joined(office := tmp_path / f"office{number}.fieldkit", *order, *order[: number % 3])
        offices.append(contents(office))
    job.check(Crew(office, set().union(*(crew.facts for crew in job.crews))))
    for path in paths:
        joined(path, office)
    assert all(each == offices[0] for each in [*offices, *map(contents, paths)])
    before = query(office, "SELECT count(*) FROM runs")
    joined(office, *paths)
    assert query(office, "SELECT count(*) FROM runs") == before


def change(path, work):
    with Ledger(path) as ledger, ledger.transaction():
        work(ledger)


def measure(path, value, name="1"):
    def work(ledger):
        source_id = ledger.open_source("meter", "COM3", Profile())
        ledger.store([FdemReading(sigma_a_ms_m=value)], source_id, ledger.ensure(Station(name, "A")))

    change(path, work)


def move(x_m):
    return lambda ledger: ledger.place(replace(ledger.station(1), x_m=x_m), ledger.act("change"))


@pytest.fixture
def other(path, tmp_path):
    measure(path, 12.0)
    backup(path, copy := tmp_path / "other.fieldkit")
    return copy


def test_the_later_change_counts_both_are_kept_and_a_note_says_so(path, other):
    change(other, move(5.0))
    change(path, move(7.0))
    for ours, theirs in ((path, other), (other, path)):
        (changes,) = joined(ours, theirs)
        assert stored(ours)[0].station.x_m == 7 and {5, 7} <= {
            x for (x,) in query(ours, "SELECT x_m FROM positions")
        }
        assert ("Both crews changed" in " ".join(changes.notes)) == (ours == path)


def test_a_change_made_after_a_merge_counts_though_the_clock_is_behind(path, other, monkeypatch):
    change(other, move(5.0))
    joined(path, other)
    with monkeypatch.context() as slow:
        slow.setattr(time, "time_ns", lambda: 10**15)
        change(path, move(7.0))
    joined(other, path)
    assert stored(other)[0].station.x_m == 7


def test_a_merge_is_undone_whole_is_not_passed_on_and_can_be_made_again(path, other, tmp_path):
    measure(other, 13.0, "2")
    change(other, move(5.0))
    change(other, lambda ledger: ledger.judge([1], "reject", ledger.act("rejection")))
    before = stored(path)
    joined(path, other)
    merged = stored(path)
    change(path, undoing.undo)
    assert stored(path) == before != merged
    joined(third := tmp_path / "third.fieldkit", path)
    assert stored(third) == before
    assert joined(path, other)[0].added == 1 and stored(path) == merged
    joined(third, path)
    assert contents(third)["readings"] == contents(other)["readings"]


def test_undo_never_takes_back_another_crews_work(path, other):
    change(path, move(7.0))
    change(other, lambda ledger: ledger.note("fence", ledger.station(1)))
    joined(path, other)
    with Ledger(path) as ledger, ledger.transaction():
        assert [undoing.undo(ledger) for _ in range(2)] == ["merging of other.fieldkit", "change"]
        assert [undoing.redo(ledger) for _ in range(2)] == ["change", "merging of other.fieldkit"]
        assert len(ledger.notes()) == 1


def test_one_file_imported_by_two_crews_counts_once_with_the_rejections_of_both(path, cli, tmp_path):
    (sheet := tmp_path / "ves.csv").write_text(SHEET)
    for reading_id, survey in enumerate((path, other := tmp_path / "other.fieldkit"), 1):
        cli.run("import", survey, sheet)
        change(survey, lambda ledger, at=reading_id: ledger.judge([at], "reject", ledger.act("rejection")))
    sheet.write_text(SHEET.replace("134.5", "143.5"))
    cli.run("import", other, sheet)
    joined(path, other)
    assert [(each.rho_a_ohm_m, each.rejected) for each in stored(path)] == [
        (101.5, True),
        (112.5, True),
        (123.5, False),
        (143.5, False),
    ]
    assert len({each.station for each in stored(path)}) == 1


def test_merged_bytes_decode_again_and_two_decodings_do_not_double(path, cli, tmp_path):
    with Cable() as cable, recording(path, "em34", port=cable.url, trigger="always") as recorder:
        cable.send(em34_records(range(10, 20)))
        until(lambda: recorder.status.saved == 10)
        recorder.do(actions.next_station).result()
    joined(office := tmp_path / "office.fieldkit", path)
    for survey, height_m in ((path, 0.5), (office, 1.0)):
        assert (
            cli.json("redecode", survey, "--profile", "em34", "--set", f"height_m={height_m}")["added"] == 10
        )
    joined(path, office)
    assert [each.height_m for each in stored(path)] == [1.0] * 10


def test_a_crew_resumes_where_it_stood(path, other):
    for survey, name in ((path, "ours"), (other, "theirs")):
        with recording(survey, "schlumberger") as recorder:
            recorder.do(actions.go_to, Station(name, "A")).result()
    joined(path, other)
    with Survey(path) as survey:
        assert survey.last_visit()[0].name == "ours"


def test_into_line_joins_two_crews_lines_for_good(path, cli, tmp_path):
    measure(path, 12.0)
    measure(other := tmp_path / "other.fieldkit", 13.0)
    cli.run("import", path, other, "--into-line", "A")
    measure(other, 14.0, "2")
    cli.run("import", path, other)
    assert [(each.station.line, each.station.name) for each in stored(path)] == [
        ("A", "1"),
        ("A", "1"),
        ("A", "2"),
    ]
