"""Frequency effect in tables, BERT and Res2DInv files. The files are our own invention."""

import pytest

from tests.formats.dc.test_readers import read

LAYOUTS = {
    "line": "A,B,M,N,rho_a,{}\n0,10,20,30,100,{}\n0,10,30,40,90,{}\n",
    "sounding": "AB/2,MN/2,rho_a,{}\n2,0.5,100,{}\n3,0.5,90,{}\n",
}
BERT = "4\n# x z\n0 0\n1 0\n2 0\n3 0\n2\n# a b m n rhoa {}\n1 4 2 3 100 {}\n2 1 3 4 90 {}\n"
RES2DINV = "Title\n1\n1\n2\n0\n1\n{}\n0.3,3\n0 1 100 {}\n1 1 90 {}\n0\n0\n0\n0\n"
PERCENT, FRACTION = (25, 0.5), (0.25, 0.005)


def check(dataset):
    assert [each.frequency_effect_percent for each in dataset.readings] == pytest.approx(PERCENT)
    assert [each.chargeability_mv_v for each in dataset.readings] == pytest.approx([200, 5 / 1.005])
    assert all(each.ip_is_frequency_effect for each in dataset.readings)


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize(
    ("heading", "values", "said"),
    [
        ("PFE", PERCENT, ""),
        ("FE (%)", PERCENT, ""),
        ("Percent frequency effect", PERCENT, ""),
        ("frequency_effect_percent", PERCENT, ""),
        ("FE (fraction)", FRACTION, ""),
        ("FE", FRACTION, "as a fraction"),
        ("Frequency effect", PERCENT, "as %"),
    ],
)
def test_tables(layout, heading, values, said):
    check(dataset := read(LAYOUTS[layout].format(heading, *values)))
    notes = [note for note in dataset.notes if "frequency effect" in note]
    assert [said in note for note in notes] == [True] * bool(said)


@pytest.mark.parametrize(
    "text",
    [
        BERT.format("pfe", *PERCENT),
        BERT.format("FE/%", *PERCENT),
        BERT.format("fe", *FRACTION),
        RES2DINV.format("Percent Frequency Effect\n%", *PERCENT),
        RES2DINV.format("Frequency Effect\nfraction", *FRACTION),
    ],
)
def test_files_of_inversion_programs(text):
    check(read(text))


def test_small_percentages_stay_percentages():
    assert read(LAYOUTS["line"].format("PFE", 0.2, 0.4)).readings[0].frequency_effect_percent == 0.2


def test_a_measured_chargeability_goes_first():
    first, _ = read(LAYOUTS["line"].format("PFE,IP (mV/V)", "2,7", "3,8")).readings
    assert (first.chargeability_mv_v, first.ip_is_frequency_effect) == (7, False)


def test_an_impossible_effect_gives_no_chargeability():
    assert read(LAYOUTS["line"].format("PFE", -100, 2)).readings[0].chargeability_mv_v is None
