"""pyGIMLi loads our BERT and Res2DInv files, and EMagPy our csv, with the same values."""

import numpy as np
import pytest

POLES = "4\n# x z\n0 9\n2 8\n4 8\n6 7\n3\n# a b m n rhoa {}\n1 0 2 3 50 4\n2 0 4 0 70 -6\n1 4 2 3 80 7\n"
REAL = ["slagdump_wenner.ohm", "schleiz_tdip.dat", "res2dinv_general_ip.dat", "ves_mawlamyine_1.csv"]


def assert_pygimli_agrees(cli, source, name, out, *options):
    ert = pytest.importorskip("pygimli.physics.ert")
    cli.run("export", source, "--format", name, "--out", out, *options)
    found = ert.load(str(out)) if name == "bert" else ert.importData.importRes2dInv(str(out))
    places, ours = np.array(found.sensors()), cli.json("read", out)["readings"]
    electrodes = [*places[:, [0, 2 if name == "bert" else 1]], (0, 0)]  # a remote is -1
    columns = {"rhoa": "rho_a_ohm_m", "ip": "chargeability_mv_v"}
    columns |= {"r": "resistance_ohm", "err": "error"} if name == "bert" else {}
    theirs = [
        [v for pole in "abmn" for v in electrodes[int(found[pole][n])]] + [found[key][n] for key in columns]
        for n in range(found.size())
    ]
    expected = [
        [v for pole, z in zip("abmn", r["z_abmn"] or [0] * 4, strict=True) for v in (r[pole] or 0, z)]
        + [r[key] or 0 for key in columns.values()]
        for r in ours
    ]
    assert np.array(sorted(np.round(theirs, 7).tolist())) == pytest.approx(
        np.array(sorted(np.round(expected, 7).tolist())), abs=1e-6
    )
    return found


@pytest.mark.parametrize("name", ["bert", "res2dinv"])
def test_pygimli_reads_remotes_topography_and_ip(cli, tmp_path, name):
    (source := tmp_path / "poles.ohm").write_text(POLES.format("ip"))
    found = assert_pygimli_agrees(cli, source, name, tmp_path / "out.dat", "--all")
    assert sorted(zip(found["rhoa"], found["ip"], strict=True)) == [(50, 4), (70, -6), (80, 7)]


def test_pygimli_reads_phases(cli, tmp_path):
    ert = pytest.importorskip("pygimli.physics.ert")
    (source := tmp_path / "poles.ohm").write_text(POLES.format("ip/mrad"))
    cli.run("export", source, "--format", "bert", "--out", out := tmp_path / "out.ohm", "--all")
    found = ert.load(str(out))  # its columns die with it
    assert list(found["ip"]) == [4, -6, 7]


@pytest.mark.parametrize("name", ["bert", "res2dinv"])
@pytest.mark.parametrize("file", REAL)
def test_pygimli_reads_real_files(cli, shared, tmp_path, name, file):
    assert_pygimli_agrees(cli, shared / "data/dc" / file, name, tmp_path / "out.dat")


def test_emagpy_reads_coils_values_and_places(cli, tmp_path):
    emagpy = pytest.importorskip("emagpy")
    (source := tmp_path / "walk.csv").write_text(
        "station,x,elevation,VCP10f6400h0,HCP1.48f10000h0.2\nCañón,5,70,20.5,31\n=1+1,15,71,22,33\n", "utf-8"
    )
    cli.run("export", source, "--format", "emagpy", "--out", out := tmp_path / "out.csv")
    found = emagpy.Survey(str(out))
    coils = sorted(zip(found.cpos, found.cspacing, found.freqs, found.hx, strict=True))
    assert coils == [("hcp", 1.48, 10000, 0.2), ("vcp", 10, 6400, 0)]
    assert found.df[["x", "elevation", *sorted(found.coils)]].to_numpy().tolist() == [
        [5, 70, 31, 20.5],
        [15, 71, 33, 22],
    ]
