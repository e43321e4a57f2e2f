import pytest

import fieldkit
from fieldkit.data.earth import layers
from fieldkit.simulate import mt
from tests.methods.simulated import EM34, SCHLUMBERGER, assessed, measure

EARTH = layers([100, 20, 300], [4, 15])


@pytest.fixture(scope="session", params=["dc", "fdem", "tem", "mt"])
def found(request, tmp_path_factory):
    """A sounding of each method, with its model."""
    if request.param == "tem":
        shared = request.getfixturevalue("shared")
        source = fieldkit.read(shared / "data/tem/walktem_280_sweeps.xlsx", settings={"loop_m": 40})
        return assessed(source[0].readings)
    if request.param == "mt":
        path = tmp_path_factory.mktemp("amt") / "amt.csv"
        path.write_bytes(b"".join(data for _, _, data in mt.line(2)))
        return assessed(fieldkit.read(path)[0].readings)
    return assessed(measure(EARTH, SCHLUMBERGER if request.param == "dc" else EM34))
