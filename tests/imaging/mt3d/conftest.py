from pathlib import Path

import numpy as np
import pytest

from tests.physics.mt.blocks import HZ, SITES_M


@pytest.fixture(scope="session")
def simpeg_blocks():
    """The first arguments of `area`: 12 sites over the two blocks, by SimPEG."""
    table = np.loadtxt(Path(__file__).parents[2] / "referees/tables/mt_blocks_simpeg.csv", delimiter=",")
    return SITES_M, HZ, (table[:, 3::2] + 1j * table[:, 4::2]).reshape(len(HZ), -1, 2, 2).swapaxes(0, 1)
