import fieldkit


def test_the_function_writes_what_the_command_writes(cli, tmp_path):
    rows = "".join(f"{2**at},{rho}\n" for at, rho in enumerate([200, 170, 90, 35, 23, 21, 20]))
    (sheet := tmp_path / "ves.csv").write_text(f"AB/2,rho\n{rows}")
    (classes := tmp_path / "classes.csv").write_text("class,from,to\narcilla,0,60\narena,60,\n")
    cli.run(
        "report",
        sheet,
        "--out",
        tmp_path / "a.html",
        "--site",
        "Cañón",
        "--classes",
        classes,
        "--error",
        0.05,
    )
    written = fieldkit.write_report(sheet, out=tmp_path / "b.html", site="Cañón", classes=classes, error=0.05)
    text = written.files[0].read_text("utf-8")
    assert text == (tmp_path / "a.html").read_text("utf-8") and "Cañón" in text and "arcilla" in text
