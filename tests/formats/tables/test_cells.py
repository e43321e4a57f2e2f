from hypothesis import given
from hypothesis import strategies as st

from fieldkit.formats.tables.cells import readings_of


@given(st.from_regex(r"-?[0-9]{1,12}\.[0-9]{0,5}([eE][-+]?[0-9]{1,3})?", fullmatch=True))
def test_the_short_cut_for_plain_numbers_changes_no_reading(text):
    assert readings_of(text) == readings_of(f"'{text}")  # a spreadsheet's apostrophe takes the long way


def test_three_decimals_may_still_be_thousands():
    assert readings_of("1.250") == {"point": 1.25, "comma": 1250}
