"""Whole lines: models tied to their neighbours, and a meter calibrated on resistivity."""

import json

import numpy as np
import pytest

from fieldkit.data.earth import layers
from tests.honesty import solvers
from tests.methods.simulated import EM34
from tests.rig import stored

X_M = 10.0 * np.arange(40)
HEADINGS = [f"{'V' if pair.mode == 'HCP' else 'H'}D{pair.separation_m:g}" for pair in EM34]


def write_line(path, depths_m, gain=1.0, offset_ms_m=0.0, noise=0.03):
    random = np.random.default_rng(12)
    rows = [
        solvers.conductivity_ms_m(layers([100, 12], [each]), EM34) * random.normal(1, noise, 6)
        for each in depths_m
    ]
    lines = [
        ",".join(map(str, [x_m, *(gain * row + offset_ms_m)])) for x_m, row in zip(X_M, rows, strict=False)
    ]
    path.write_text("\n".join(["station," + ",".join(HEADINGS), *lines]))
    return path


def depths_m(cli, *arguments):
    return np.array([each["thickness_m"][0] for each in cli.json("invert", *arguments, "--layers", 2)])


def test_tying_cuts_the_error_of_depths_and_keeps_a_fault_sharp(cli, tmp_path):
    true_m = 8 + 2 * np.sin(X_M / 60) + 9 * (X_M >= 250)
    path = write_line(tmp_path / "line.csv", true_m)
    alone, tied = (np.log(depths_m(cli, path, *options) / true_m) for options in ([], ["--lateral"]))
    assert tied.std() < 0.7 * alone.std(), (tied.std(), alone.std())
    assert np.abs(tied[23:27]).max() < 0.12


def test_smooth_models_are_tied_in_every_output(cli, tmp_path):
    path = write_line(tmp_path / "line.csv", [10.0] * 12)
    alone, tied = (cli.json("invert", path, *options) for options in ([], ["--lateral"]))
    scatter = [
        np.log([each["resistivity_ohm_m"][:10] for each in models]).std(axis=0).mean()
        for models in (alone, tied)
    ]
    assert scatter[1] < 0.5 * scatter[0] and all(each["lateral"] and each["fits"] for each in tied)
    cli.run(
        "export", path, "--format", "csv", "--content", "models", "--lateral", "--out", tmp_path / "m.csv"
    )
    cli.run("report", path, "--lateral", "--out", tmp_path / "r.html")
    assert all("tied to" in (tmp_path / name).read_text("utf-8") for name in ("m.csv", "r.html"))


def test_a_calibration_mends_the_depths_is_remembered_and_changes_no_reading(cli, path, tmp_path):
    true_m = np.linspace(5, 16, 12)
    line = write_line(tmp_path / "line.csv", true_m, 1.3, 8.0, noise=0.005)
    cli.run("import", path, line)
    before = stored(path)
    models = [
        {"x_m": x_m, "resistivity_ohm_m": [100, 12], "thickness_m": [each]}
        for x_m, each in zip(X_M, true_m, strict=False)
    ]
    (reference := tmp_path / "models.json").write_text(json.dumps(models[::2]))
    assert "a gain of 0.7" in cli.run("invert", path, "--calibrate", reference).err
    cli.run("import", path, write_line(tmp_path / "next.csv", [9.0]), "--profile", "em34")
    assert depths_m(cli, path, "--line", "line", "--lateral") == pytest.approx(true_m, rel=0.08)
    assert stored(path)[: len(before)] == before


def test_a_sounding_calibrates_the_station_at_its_place(cli, tmp_path):
    ab2_m = np.geomspace(1.5, 200, 18)
    rho = solvers.schlumberger_ohm_m(layers([100, 12], [8.0]), ab2_m, ab2_m / 10)
    (ves := tmp_path / "ves.csv").write_text(
        "AB/2,MN/2,rho\n" + "".join(f"{a},{a / 10},{r}\n" for a, r in zip(ab2_m, rho, strict=True))
    )
    line = write_line(tmp_path / "line.csv", [8.0], offset_ms_m=15.0, noise=0)
    assert depths_m(cli, line, "--calibrate", ves) == pytest.approx([8], rel=0.4)
    (table := tmp_path / "table.csv").write_text("d1,d3\n10,20\n10,30\n")
    assert "2 rows" in cli.refusal("invert", line, "--calibrate", table)


def test_boxford_gives_the_probed_depth_of_peat(cli, shared):
    folder = shared / "data/fdem"
    probed = np.loadtxt(folder / "boxford_peat_depth.dat", skiprows=1)
    models = cli.json(
        "invert",
        folder / "boxford_eca.csv",
        "--calibrate",
        folder / "boxford_ert_ec.csv",
        "--layers",
        2,
        "--lateral",
    )
    misses = [
        each["thickness_m"][0] - np.interp(each["x_m"], *probed[probed[:, 0].argsort()].T) for each in models
    ]
    assert np.sqrt(np.mean(np.square(misses))) < 0.15
