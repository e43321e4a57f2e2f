from tests.methods.lines.areas import write_em34
from tests.rig import recording


def test_classes_and_logs_are_loaded_and_shown(path, operate, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    cli.run("import", path, write_em34(tmp_path / "em.csv"), "--profile", "em34")
    (tmp_path / "kinds.csv").write_text("class,from,to\n[b]wet,0,50\ndry,50,\n")
    (tmp_path / "wells.csv").write_text("well,station,to,lithology\nW1,b8,6,silt\n")

    async def script(operator):
        await operator.press("C")
        await operator.sees("no classes")
        for what, name in (("Load classes", "kinds"), ("Load borehole", "wells")):
            await operator.menu(what)
            await operator.type(name)
            await operator.sees("The survey has")
        await operator.press("l")
        await operator.sees("█[b]wet")
        await operator.sees("borehole")
        await operator.press("C")
        assert "[b]wet" not in operator.text
        await operator.press("M")
        await operator.sees("Units: ")
        await operator.sees("W1, 0 m away")

    with recording(path, "em34", line="em") as recorder:
        operate(recorder, script, size=(120, 40))
