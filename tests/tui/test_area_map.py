"""The gridded map on the screen."""

from tests.rig import recording


def test_the_map_is_read_changed_and_exported(path, operate, cli, tmp_path):
    rows = [
        f"{500_000 + east},{4_000_000 + north},{high},{high * 0.9}"
        for east in range(0, 60, 10)
        for north in range(0, 50, 10)
        for high in [60 if east == 50 and north in (10, 20, 30) else 20]
    ]
    (table := tmp_path / "field.csv").write_text(
        "\n".join(["easting,northing,HCP2f9000h0,VCP2f9000h0", *rows])
    )
    cli.run("import", path, table, "--set", "epsg=32611")

    async def script(operator):
        await operator.press("G")
        await operator.sees("apparent conductivity, HCP 2 m")
        await operator.sees("a high of 60 mS/m")
        await operator.press("left")
        await operator.sees(": 20 mS/m ─")
        await operator.press("j", "r")
        await operator.sees("not levelled")
        await operator.press("escape", "v")
        await operator.sees("resistivity at 1 m depth")
        await operator.press("right_square_bracket")
        await operator.sees("resistivity at 1.5 m depth")
        await operator.press("x", "enter")
        await operator.sees("Wrote")
        await operator.press("F")
        await operator.sees("Saved map-resistivity_at_1.5_m_depth.png")
        await operator.press("f")
        await operator.type("900")
        await operator.sees("would be blank")

    with recording(path, "em34") as recorder:
        operate(recorder, script)
    assert [each.read_bytes()[:4] for each in tmp_path.glob("*-map.tif")] == [b"II*\0"]
