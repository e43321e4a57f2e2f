import pytest

from fieldkit.acquire import profiles
from fieldkit.data.errors import FieldkitError


@pytest.mark.parametrize("name", profiles.built_in())
def test_built_in_profiles_state_their_evidence(name):
    profile = profiles.load(name)
    assert profile.name == name and profile.title and profile.method
    assert profile.evidence == "typed" or profile.evidence_note


def test_settings_need_no_section():
    profile = profiles.load(
        "em34", ["baud=4800", "separation_m=10, 20", "mode=hcp", "decoder.full_scale=4000"]
    )
    assert (profile.port.baud, profile.layout.separation_m, profile.layout.mode) == (4800, (10, 20), "HCP")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_profile_as_notepad_saves_it(tmp_path, encoding):
    (tmp_path / "own.toml").write_bytes('extends = "em34"\r\ntitle = "Cañón"\r\n'.encode(encoding))
    profile = profiles.load(str(tmp_path / "own.toml"))
    assert (profile.name, profile.title, profile.driver) == ("own", "Cañón", "em34")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[port]\nbuad = 4800", r"line 3: there is no setting 'buad'. Did you mean 'baud'\?"),
        ("baud = 4800", r"line 2.*belongs under \[port\]"),
        ("[port]\nbaud = -1", "line 3.*more than 0"),
        ("[qc]\nerror_floor = 3", "line 3.*0.03 for 3 %"),
        ("[layout]\nheight_m = 1,5", "not valid TOML.*line 3"),
        ("[layout]\nheight_m = nan", "line 3.*a number"),
        ("driver = 'em43'", "line 2.*no driver"),
        ("[decoder]\nrange_msk = 7", "line 3.*range_mask"),
    ],
)
def test_a_typo_is_named_with_its_line(tmp_path, text, message):
    (tmp_path / "own.toml").write_text(f'extends = "em34"\n{text}')
    with pytest.raises(FieldkitError, match=f"own.toml.*{message}"):
        profiles.load(str(tmp_path / "own.toml"))


@pytest.mark.parametrize(
    ("name", "settings", "message"),
    [("em43", [], "Did you mean"), (None, ["baud"], "KEY=VALUE"), (None, ["hieght_m=1"], "height_m")],
)
def test_bad_names_get_a_suggestion(name, settings, message):
    with pytest.raises(FieldkitError, match=message):
        profiles.load(name, settings)
