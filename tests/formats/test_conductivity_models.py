"""Tables of layered conductivities, which calibrate a meter."""

import pytest

from fieldkit import FieldkitError, formats
from fieldkit.data.profile import Profile
from fieldkit.formats.conductivity_models import read_models


def read(tmp_path, text):
    (path := tmp_path / "models.csv").write_text(text, "utf-8")
    return read_models(formats.load(path, Profile()))


@pytest.mark.parametrize(
    "text",
    [
        "d0.5,d1.5,d3.5\n12.500,20,50\n",
        "Line 1\n\nx;D3,5;D0,5;D1,5\n7;50;12,500;20\n;;;\n",
        '"d0.5"\t"d1.5"\t"d3.5"\r\n"12.5"\t"20"\t"50"\r\n',
    ],
)
def test_as_people_save_it(tmp_path, text):
    (earth,) = read(tmp_path, text)
    assert earth.resistivity_ohm_m == pytest.approx([80, 50, 20])
    assert earth.thickness_m == pytest.approx([1, 1.5])


@pytest.mark.parametrize(
    ("text", "message"),
    [("d1,d2\n5,6\n5,n/a\n", 'line 3: "n/a" in column 2'), ("d1,d1.0\n5,6\n", "line 1: two layers")],
)
def test_a_fault_is_named(tmp_path, text, message):
    with pytest.raises(FieldkitError, match=message):
        read(tmp_path, text)
