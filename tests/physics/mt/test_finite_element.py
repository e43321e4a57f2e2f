import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fieldkit.data.earth import Earth
from fieldkit.physics.mt.finite_element import Field, Mesh
from fieldkit.physics.mt.layered import impedance_ohm

MODES = ("tm", "te")


def errors(found, expected):
    """The largest, as a share of rho_a and in degrees."""
    ratio = np.asarray(found) / expected
    return np.abs(np.abs(ratio) ** 2 - 1).max(), np.abs(np.angle(ratio, deg=True)).max()


@given(st.lists(st.floats(0, 4), min_size=3, max_size=3), st.floats(-1, 4), st.sampled_from(MODES))
def test_layers_match_the_recursion(log_rho, log_hz, mode):
    mesh = Mesh(np.array([0.0, 30, 80, 200]), np.append(0, np.geomspace(0.2, 3e5, 300)))
    rho, hz = 10 ** np.array(log_rho), 10.0**log_hz
    found = Field(mesh, np.tile(np.repeat(rho, [100, 50, 150]), (3, 1)), hz, mode).impedance_ohm
    expected = impedance_ohm(Earth(rho, np.diff(mesh.z_m[[0, 100, 150]])), np.array([hz]))
    share, degrees = errors(found, expected)
    assert share < 0.01 and degrees < 0.3


@pytest.mark.parametrize("mode", MODES)
def test_a_buried_block_matches_simpeg(shared, mode):
    table = np.genfromtxt(shared / "reference/lines/mt_clean.csv", delimiter=",", names=True)
    side = 25 + np.cumsum(25 * 1.4 ** np.arange(20))
    x_m = np.concatenate([-side[::-1], np.arange(-25, 4026, 25), 4000 + side])
    deep = 700 + np.cumsum(25 * 1.25 ** np.arange(28))
    mesh = Mesh(x_m, np.concatenate([[0], np.geomspace(4, 150, 18), np.arange(175, 701, 25), deep]))
    x, z = np.meshgrid(x_m[:-1] + 1, mesh.z_m[:-1] + 1, indexing="ij")
    rho = np.where((abs(x - 2000) < 500) & (abs(z - 450) < 150), 10.0, np.where(z < 150, 100, 1000))
    for hz in np.unique(table["frequency_hz"])[::2]:
        rows = table[table["frequency_hz"] == hz]
        dipoles = Field(mesh, rho, hz, mode).impedance_ohm[20:-20].reshape(81, 2).mean(axis=1)
        share, degrees = errors(dipoles, rows[f"z_{mode}_re"] + 1j * rows[f"z_{mode}_im"])
        assert share < 0.03 and degrees < 1


@pytest.mark.parametrize("hz", [3.0, 3000.0])
@pytest.mark.parametrize("mode", MODES)
def test_slopes_match_finite_differences(mode, hz):
    random = np.random.default_rng(1)
    x_m, ground_m = np.cumsum(random.uniform(20, 90, 8)), random.uniform(0, 20, 8)
    mesh = Mesh(x_m, np.append(0, np.geomspace(5, 2000, 12)), ground_m)
    owner, columns = random.integers(0, 30, mesh.shape), np.array([0, 3, 4])
    model = random.normal(4, 1, 30)

    def log_z(change):
        return np.log(Field(mesh, np.exp((model + change)[owner]), hz, mode).impedance_ohm[columns])

    expected = np.array([log_z(change) - log_z(-change) for change in 1e-4 * np.eye(30)]).T / 2e-4
    found = Field(mesh, np.exp(model[owner]), hz, mode).slopes(columns, owner, 30)
    assert found == pytest.approx(expected, abs=1e-4)  # they are in single precision
