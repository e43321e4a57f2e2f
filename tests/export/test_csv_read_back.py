import pytest


@pytest.mark.parametrize("name", ["dc/ves_gbalo.csv", "dc/slagdump_wenner.ohm", "fdem/boxford_eca.csv"])
def test_stations_positions_and_values_come_back(cli, shared, tmp_path, name):
    cli.run("export", shared / "data" / name, "--format", "csv", "--out", tmp_path / "out.csv")
    keys = "station", "a", "m", "z_abmn", "rho_a_ohm_m", "x_m", "mode", "height_m", "sigma_a_ms_m"

    def rows(source):
        found = [[each.get(key) for key in keys] for each in cli.json("read", source)["readings"]]
        return sorted(
            str([round(value, 5) if isinstance(value, float) else value for value in row]) for row in found
        )

    assert rows(tmp_path / "out.csv") == rows(shared / "data" / name)


def test_a_tem_csv_is_refused_rather_than_half_read(cli, shared, tmp_path):
    cli.run(
        "export", shared / "data/tem/terratem_stade.usf", "--format", "csv", "--out", tmp_path / "out.csv"
    )
    assert "as usf" in cli.refusal("read", tmp_path / "out.csv")


def test_a_resistivitys_error_comes_back(cli, tmp_path):
    (tmp_path / "in.csv").write_text("a,b,m,n,rho_a,error (%)\n0,3,1,2,50,2.5\n1,4,2,3,51,1\n")
    cli.run("export", tmp_path / "in.csv", "--format", "csv", "--out", tmp_path / "out.csv")
    found = [each["error"] for each in cli.json("read", tmp_path / "out.csv")["readings"]]
    assert found == pytest.approx([0.025, 0.01])
