import csv
from pathlib import Path

import numpy as np
import pytest

from fieldkit.data.earth import MU0, layers
from fieldkit.physics.fdem import Coils, Conductivity

TABLE = Path(__file__).parents[1] / "referees" / "tables" / "fdem_empymod.csv"


def closed_form_ms_m(coils, sigma_ms_m):
    """Coils on a half-space: Wait's solutions."""
    induction = 2 * np.pi * coils.frequency_hz * MU0 * coils.separation_m**2
    x = np.sqrt(1j * induction * sigma_ms_m / 1000)
    ratio = {
        "HCP": 2 / x**2 * (9 - (9 + 9 * x + 4 * x**2 + x**3) * np.exp(-x)),
        "VCP": 2 * (1 - 3 / x**2 + (3 + 3 * x + x**2) * np.exp(-x) / x**2),
    }
    return 4000 * ratio[coils.mode].imag / induction


@pytest.mark.parametrize("mode", ["HCP", "VCP"])
@pytest.mark.parametrize("meter", [(10, 6400), (40, 400), (3.66, 9800), (0.5, 14500)])
def test_half_spaces_match_the_closed_form(meter, mode):
    coils, sigma_ms_m = Coils(*meter, mode), np.array([1.0, 10, 100, 300, 1000, 3000])
    operator, expected = Conductivity([coils]), closed_form_ms_m(coils, sigma_ms_m)
    one_by_one = [operator(layers([1000 / sigma], [])).values[0] for sigma in sigma_ms_m]
    assert one_by_one == pytest.approx(expected, rel=3e-4)
    assert operator.over_half_spaces(sigma_ms_m)[0] == pytest.approx(expected, rel=3e-4)


def test_raised_and_perpendicular_coils_match_empymod():
    rows = list(csv.reader(TABLE.read_text().splitlines()[1:]))
    coils = [Coils(float(s), float(f), mode, float(h)) for s, f, mode, h, _ in rows]
    values = Conductivity(coils)(layers([60, 4, 200], [1.5, 4])).values
    assert values == pytest.approx([float(row[-1]) for row in rows], rel=1e-4)


@pytest.mark.parametrize("mode", ["HCP", "VCP", "PRP"])
def test_every_mode_reads_the_true_conductivity_at_low_induction(mode):
    assert Conductivity([Coils(1, 100, mode)])(layers([100], [])).values == pytest.approx(10, rel=0.01)
