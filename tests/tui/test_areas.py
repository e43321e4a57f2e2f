from tests.methods.lines.areas import write_amt, write_em34
from tests.rig import recording


def test_emap_shows_one_found_line_at_a_time(path, operate, cli, tmp_path):
    (tmp_path / "incoming").mkdir()
    cli.run("import", path, write_amt(tmp_path / "area.csv"))

    async def script(operator):
        await operator.press("a")
        for name, row in (("area-2", "b"), ("area-1", "a")):
            await operator.sees(f"line {name}, of 2 found")
            assert [site.sounding.station.name[0] for site, _ in operator.app.view._emap.sites] == [row] * 5
            await operator.press("down")

    with recording(path, "amt", line="area", watch=tmp_path / "incoming") as recorder:
        operate(recorder, script, size=(160, 48))


def test_the_line_and_its_image_follow_the_station_on_view(path, operate, cli, tmp_path):
    cli.run("import", path, write_em34(tmp_path / "em.csv"), "--profile", "em34")

    async def script(operator):
        await operator.press("i")
        await operator.sees("Line em-2, of 2 found")
        await operator.press("l")
        await operator.sees("line em-2, of 2 found")
        await operator.press("up")
        await operator.sees("line em-1, of 2 found")
        assert [each.name for each, _ in operator.app.view._line.places] == [f"a{at}" for at in range(9)]
        await operator.press("i")
        await operator.sees("Line em-1, of 2 found")
        assert operator.app.view.found.section.resistivity_ohm_m.mean() > 60

    with recording(path, "em34", line="em") as recorder:
        operate(recorder, script)
