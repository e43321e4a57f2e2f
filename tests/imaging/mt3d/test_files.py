"""Stopping and going on, and the files that a volume is written to and read from."""

import signal

import numpy as np
import pytest

from fieldkit import volumes
from fieldkit.data.earth import MU0
from fieldkit.physics.mt.staggered.grid import Grid
from tests.imaging.mt3d.simulated import area, tensors, write_edi


@pytest.fixture
def folder(simpeg_blocks, tmp_path):
    return write_edi(tmp_path / "sites", area(*simpeg_blocks, azimuth_deg=35, axes_deg=-20))


def test_ctrl_c_keeps_the_best_model_and_the_command_goes_on(folder, cli, tmp_path, monkeypatch):
    saved, save = tmp_path / "área.npz", volumes.save

    def interrupt(inversion, path):
        save(inversion, path)
        if inversion.state.steps == 2 and signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
            signal.raise_signal(signal.SIGINT)

    with monkeypatch.context() as patch:
        patch.setattr(volumes, "save", interrupt)
        printed = cli.run("volume", folder, "--save", saved)
    assert "12 sites" in printed.err and " MB." in printed.err and f'--save "{saved}"' in printed.err
    stopped = cli.json("volume", folder, "--open", saved)
    assert (stopped["steps"], stopped["finished"]) == (2, False) and "not finished" in printed.out
    ended = cli.json("volume", folder, "--save", saved)
    assert ended["finished"] and ended["chi2"] < min(1.3, stopped["chi2"])
    monkeypatch.delattr("fieldkit.imaging.mt3d.invert.Response")  # so nothing can be computed again
    assert cli.json("volume", folder, "--save", saved) == ended
    assert "from other data" in cli.refusal("volume", folder, "--save", saved, "--error", 0.2)
    saved.write_bytes(cut := saved.read_bytes()[:5000])
    assert "damaged" in cli.refusal("volume", folder, "--save", saved) and saved.read_bytes() == cut


def run_modem(folder, unit="[mV/km]/[nT]", sign="+"):
    """A stand-in, from ModEM's user guide: the responses of modem.ws, at the rows of modem.dat."""
    _, counts, *rest = (folder / "modem.ws").read_text().splitlines()
    sizes, numbers = list(map(int, counts.split()[:3])), np.array(" ".join(rest).split(), float)
    *widths_m, values, corner_m, _ = np.split(numbers, np.cumsum([*sizes, np.prod(sizes), 3]))
    grid = Grid(*(at + np.append(0, each.cumsum()) for at, each in zip(corner_m, widths_m, strict=True)))
    ln_rho = np.flip(values.reshape(sizes, order="F"), 0).transpose(2, 0, 1)
    lines = (folder / "modem.dat").read_text().splitlines()
    rows, scale = [line.split() for line in lines[8:]], {"[mV/km]/[nT]": 1e3 * MU0, "Ohm": 1}[unit]
    assert lines[5] == "> 0.00"
    lines[3:] = [rf"> exp({sign}i\omega t)", f"> {unit}", *lines[5:8]]
    for period in {row[0] for row in rows}:
        own = [row for row in rows if row[0] == period]
        found = tensors(
            grid, np.exp(-ln_rho), np.array([row[4:6] for row in own], float), [1 / float(period)]
        )
        for row, z in zip(own, found.reshape(-1, 4) / scale, strict=True):
            value = z[["ZXX", "ZXY", "ZYX", "ZYY"].index(row[7])]
            lines.append(
                " ".join([*row[:8], str(value.real), str(float(f"{sign}1") * value.imag), "2.0E+15"])
            )
    (folder / "run_NLCG_007.dat").write_text("\n".join(lines))
    return (folder / "modem.ws").rename(folder / "run_NLCG_007.rho")


def table(found, *keys):
    return np.array([[cell[key] for key in keys] for cell in found["cells"] if cell["z_m"] < 100])


def predicted(found):
    rho, phase_deg = np.transpose(
        [(row["predicted_rho_a_ohm_m"], row["predicted_phase_deg"]) for row in found["fit"]]
    )
    return (np.sqrt(rho) * np.exp(1j * np.radians(phase_deg))).reshape(12, -1, 2, 2)


@pytest.mark.parametrize("convention", [(), ("Ohm", "-")])
def test_a_volume_goes_to_modem_and_comes_back(folder, cli, tmp_path, convention):
    ours = cli.json("volume", folder, "--modem", tmp_path / "modem")
    theirs = cli.json("volume", folder, "--open", model := run_modem(tmp_path / "modem", *convention))
    keys = "east_m", "north_m", "z_m", "resistivity_ohm_m"
    assert theirs["azimuth_deg"] == pytest.approx(ours["azimuth_deg"]) == 35
    assert table(theirs, *keys) == pytest.approx(table(ours, *keys), rel=1e-4, abs=0.05)
    distortion = np.array([site["distortion"] for site in ours["sites"]])[:, None]
    assert (
        np.abs(distortion @ predicted(theirs) - predicted(ours)) / np.abs(predicted(ours)).max()
    ).max() < 0.02
    assert theirs["used"] == ours["used"] and "ModEM's" in theirs["notes"][0]

    responses, text = model.with_suffix(".dat"), model.read_text()
    responses.write_text(responses.read_text().replace(" S1 ", " S99 ").replace(" S12 ", " S1 "))
    assert "Is it of this survey?" in cli.refusal("volume", folder, "--open", model)
    model.write_text(text[: len(text) // 2].rpartition(" ")[0])
    assert "cut short" in cli.refusal("volume", folder, "--open", model)
    model.write_text(text.replace("E+00", "E+0O", 1))
    assert "run_NLCG_007.rho, line 7: " in cli.refusal("volume", folder, "--open", model)


def test_paraviews_file_has_each_cell_in_its_place(folder, cli, tmp_path):
    found = cli.json(
        "volume", folder, "--vtk", vtk := tmp_path / "v.vtk", "--plot", tmp_path / "v.svg", "--depth", 60
    )
    lines = vtk.read_text().splitlines()
    shape = tuple(map(int, lines[4].split()[:0:-1]))
    points = np.loadtxt(lines[6 : 6 + np.prod(shape)]).reshape(*shape, 3)
    first = lines.index("SCALARS resistivity_ohm_m double 1") + 2
    values = np.array(lines[first : first + len(found["cells"])], float)
    lowest = min(found["cells"], key=lambda cell: cell["resistivity_ohm_m"])
    middle = ((points[1:, 1:, 1:] + points[:-1, :-1, :-1]) / 2).reshape(-1, 3)[values.argmin()]
    assert middle == pytest.approx([lowest["east_m"], lowest["north_m"], -lowest["z_m"]], abs=0.01)
    assert np.linalg.det(points[[0, 0, 1], [0, 1, 0], [1, 0, 0]] - points[0, 0, 0]) > 0
    assert (tmp_path / "v.svg").read_text().count(" m deep") == 1
    assert "this file exists" in cli.refusal("volume", folder, "--vtk", vtk)
