"""EMTF XML, EMTF Z files and J files. The samples are of ground with rho_xy 100 and rho_yx 25 ohm m."""

import math
import re
from pathlib import Path

import numpy as np
import pytest

from fieldkit.data.errors import FieldkitError
from fieldkit.data.profile import Profile
from fieldkit.formats import Document, parse, read_source
from fieldkit.formats.mt import xml_tree
from fieldkit.formats.mt.site import OHM_PER_FIELD_UNIT
from fieldkit.formats.truncation import SHORT

PARTS = {0.025: 100.0, 0.1: 50.0, 0.4: 25.0, 2.5: 10.0}  # by period, the real and imaginary part of Zxy
XML = (
    '<?xml version="1.0" encoding="UTF-8"?>\n<EM_TF>\n<Notes>Ash & Birch</Notes>\n<Site><Id>P7</Id>\n'
    "<Location><Latitude>-12.5</Latitude><Longitude>290.25</Longitude>"
    '<Elevation units="feet">100</Elevation></Location>\n'
    '<Orientation angle_to_geographic_north="15">orthogonal</Orientation></Site>\n'
    "<ProcessingInfo><SignConvention>exp(+ i\\omega t)</SignConvention></ProcessingInfo>\n"
    '<Data count="4">\n'
    + "".join(
        f'<Period value="{period}" units="secs"><Z units="[mV/km]/[nT]">\n'
        f'<value output="Ey" input="Hx">{-z / 2} {-z / 2}</value><Value name="Zxy">{z} {z}</Value>\n'
        '<value name="Zxx">1.0e+32 1.0e+32</value></Z>\n'
        '<Z.VAR><value name="Zxy">4</value><value name="Zyx">9</value></Z.VAR><T/></Period>\n'
        for period, z in PARTS.items()
    )
    + "</Data>\n</EM_TF>\n"
)
Z_FILE = (
    " TRANSFER FUNCTIONS IN MEASUREMENT COORDINATES\n ***** WITH FULL ERROR COVARIANCE*****\nRobust\n"
    "station    :P7\ncoordinate  -12.500  290.250 declination  5.00\n"
    "number of channels   5   number of frequencies   4\n orientations and tilts of each channel\n"
    " 1 10.00 0.00 P7 Hx\n 2 100.00 0.00 P7 Hy\n 3 0.00 0.00 P7 Hz\n"
    " 4 10.00 0.00 P7 Ex\n 5 100.00 0.00 P7 Ey\n\n"
) + "".join(
    f"period : {period:.5f} decimation level 1 freq. band from 5 to 6\n"
    "number of data point 80 sampling freq. 512.0 Hz\n"
    f" Transfer Functions\n 0.1 0.0 0.2 0.0\n 0.0 0.0 {z} {z}\n{-z / 2}{-z / 2} 0.0 0.0\n"
    " Inverse Coherent Signal Power Matrix\n 3.0 0.0\n 0.5 0.5 2.0 0.0\n"
    " Residual Covariance\n 7.0 0.0\n 0.1 0.1 2.0 0.0\n 0.1 0.1 0.1 0.1 3.0 0.0\n"
    for period, z in PARTS.items()
)
J_HEAD = "# by a test\n>LATITUDE = -12.5\n>LONGITUDE = 290.25\n>ELEVATION =\n>AZIMUTH = 15\nP7\n"
J_Z = "".join(
    f"Z{element} S.I.\n4\n" + "".join(f"{t} {z * by} {z * by} {error} 1.0\n" for t, z in PARTS.items())
    for element, by, error in (("XY", 1, 2), ("YX", -0.5, 3))
)
J_R = "".join(
    f"R{element}\n5\n"
    + "".join(f"{t} {rho} {deg} {rho + 1} {rho - 1} {deg + 2} {deg - 2} 1 1\n" for t in (-40, -10, 0.4, 2.5))
    + "-999 " * 9
    + "\n"
    for element, rho, deg in (("XY", 100, 45), ("YX", 25, -135))
)
J_FILE = J_HEAD + J_Z + J_R
SAMPLES = {"xml": XML, "zmm": Z_FILE, "j": J_FILE}
each_format = pytest.mark.parametrize("text", SAMPLES.values(), ids=SAMPLES)


def read(text, encoding="utf-8"):
    return parse(Document(Path("line", "site.txt"), text.encode(encoding), Profile()))


def column(dataset, key):
    return [row[key] for reading in dataset.readings for row in reading.as_rows()]


def said(dataset):
    return " ".join(dataset.notes)


@each_format
def test_values_errors_axes_and_place(text):
    dataset = read(text)
    (site,) = dataset.readings
    assert (site.station.name, site.station.latitude, site.station.longitude) == ("P7", -12.5, -69.75)
    assert (site.frequency_hz, site.azimuth_deg) == ((40, 10, 2.5, 0.4), (15,) * 4)
    for key, value in {"rho_xy_ohm_m": 100, "rho_yx_ohm_m": 25, "phase_yx_deg": -135}.items():
        assert column(dataset, key) == pytest.approx([value] * 4)
    assert np.array(site.z_error_ohm[0][1:3]) / OHM_PER_FIELD_UNIT == pytest.approx([2, 3])
    assert ("tipper" in said(dataset)) == (text is not J_FILE)


@each_format
def test_joined_files_give_both_sites(text):
    sites = read(text + text.replace("-12.5", "-12.6") + text).readings
    assert [(site.station.name, site.row_count) for site in sites] == [("P7", 4), ("P7 (2)", 4), ("P7", 4)]


@pytest.mark.parametrize("junk", ["INF", "*****", "5o.0"])
@pytest.mark.parametrize("text", [XML, Z_FILE, J_HEAD + J_Z], ids=SAMPLES)
def test_a_bad_value_costs_its_period_alone(text, junk):
    damaged = text.replace("50.0 50.0", f"{junk} 50.0")
    number = damaged[: damaged.index(f"{junk} 50.0")].count("\n") + 1
    assert sum(value is not None for value in column(read(damaged), "rho_xy_ohm_m")) == 3
    assert f"site.txt, line {number}:" in said(read(damaged))
    with pytest.raises(FieldkitError, match="is not a number"):
        read(re.sub(r"[25]5?0?\.0(?=[ -]+\d\d\.0)", "x", text))


@each_format
def test_a_cut_file_never_passes_for_whole(text):
    (whole,) = read(text).readings
    for end in range(0, len(text), 7):
        try:
            sites = read(text[:end]).readings
        except FieldkitError:
            continue
        # Nothing says how many blocks a J file has.
        assert text is J_FILE or all(SHORT in site.marks or site == whole for site in sites), end


@each_format
def test_import_report_and_export(text, cli, tmp_path, path):
    (source := tmp_path / "p7.txt").write_text(text)
    cli.run("import", path, source)
    cli.run("report", path, "--out", tmp_path / "report.html")
    cli.run("export", path, "--format", "edi", "--all", "--out", tmp_path / "edi")
    assert "P7" in (tmp_path / "report.html").read_text(encoding="utf-8")
    rows = cli.json("read", tmp_path / "edi")["readings"]
    assert [row["rho_xy_ohm_m"] for row in rows] == pytest.approx([100] * 4)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "utf-16-be", "utf-32"])
def test_no_entity_is_expanded(encoding):
    text = XML.replace("<EM_TF>", '<!DOCTYPE EM_TF [<!ENTITY a "P8">]>\n<EM_TF>').replace("P7", "&a;")
    with pytest.raises(FieldkitError, match="line 2: it has a DOCTYPE"):
        read(text, encoding)


def test_xml_limits(monkeypatch):
    with pytest.raises(FieldkitError, match="more than 100 deep"):
        read(XML.replace("<T/>", "<a>" * 200 + "</a>" * 200))
    assert read(XML.replace("Ash", "Ash " * 30_000).replace("\n", "")).readings == read(XML).readings
    monkeypatch.setattr(xml_tree, "MOST_ELEMENTS", 20)
    with pytest.raises(FieldkitError, match="more than 20 XML elements"):
        read(XML)


def test_xml_conventions_and_units():
    assert column(read(XML.replace("exp(+", "exp(-")), "phase_xy_deg") == pytest.approx([-45] * 4)
    (site,) = read(XML.replace("[mV/km]/[nT]", "Ohm")).readings
    assert (site.z_re_ohm[0][:2], site.station.elevation_m) == ((None, 100), pytest.approx(30.48))
    with pytest.raises(FieldkitError, match="the unit 'furlongs' is not known"):
        read(XML.replace("[mV/km]/[nT]", "furlongs"))


def test_xml_in_the_sensors_own_axes():
    layout = (
        '<SiteLayout><InputChannels><Magnetic name="Hx" orientation="30"/></InputChannels><OutputChannels>'
        '<Electric name="Ex" orientation="210" x="-20" x2="20"/></OutputChannels></SiteLayout><Data'
    )
    dataset = read(XML.replace("orthogonal", "sitelayout").replace("<Data", layout))
    assert column(dataset, "phase_xy_deg") == pytest.approx([-135] * 4)
    assert (dataset.readings[0].azimuth_deg[0], dataset.readings[0].dipole_m) == (30, 40)


def test_a_skewed_dipole_is_squared():
    """Ey lies 60 degrees from x, so it measures half of the field along x."""
    text = Z_FILE.replace("5 100.00", "5 70.00")
    for z in PARTS.values():
        yx = -z / 2 * math.sin(math.radians(60))
        text = text.replace(f"{-z / 2}{-z / 2} 0.0 0.0", f"{yx} {yx} {z / 2} {z / 2}")
    np.testing.assert_allclose(
        read(text).readings[0].impedance_ohm, read(Z_FILE).readings[0].impedance_ohm, atol=1e-9
    )


def test_z_channels_are_found_by_name():
    swapped = Z_FILE.replace("4 10.00 0.00 P7 Ex", "4 100.00 0.00 P7 Ey")
    (site,) = read(
        swapped.replace("5 100.00 0.00 P7 Ey", "5 10.00 0.00 P7 Ex").replace(" 0.0 0.0", " 1.0 1.0")
    ).readings
    assert site.impedance_ohm[0].real.ravel() / OHM_PER_FIELD_UNIT == pytest.approx([-50, 1, 1, 100])


def test_j_units_are_checked():
    assert "say ohms, but the R blocks show field units" in said(read(J_FILE))
    assert "look like field units" in said(read(J_HEAD + J_Z))
    assert column(read(J_HEAD + J_Z.replace("S.I.", "field")), "rho_xy_ohm_m") == pytest.approx([100] * 4)
    shifted = read(J_HEAD + J_Z + J_R.replace(" 100 ", " 300 ").replace(" 25 ", " 75 "))
    assert column(shifted, "rho_xy_ohm_m") == pytest.approx([300] * 4)


def test_j_resistivities_alone():
    text = J_HEAD + J_R.replace("-10 100", "-10 -100").replace("RYX", "P7\nRYX") + "TZX\n1\n1 0.1 0.1 0.1 1\n"
    (site,) = (dataset := read(text)).readings
    assert column(dataset, "rho_xy_ohm_m") == pytest.approx([100] * 4)
    assert site.z_error_ohm[0][1] / abs(site.impedance_ohm[0, 0, 1]) == pytest.approx(math.radians(2))
    assert (site.unusable, dataset.notes) == (((1, 1),), ["J blocks not used: TZX (the tipper)."])


@pytest.mark.parametrize(
    ("name", "count", "rho_ohm_m", "phase_deg"),
    [("emtf.xml", 33, 10.328, 19.32), ("emtf.zmm", 38, 107.07, 36.37), ("birrp.j", 12, 349.38, -47.91)],
)
def test_real_files(shared, name, count, rho_ohm_m, phase_deg):
    ((_, dataset),) = read_source(shared / "data" / "more" / name, Profile())
    rows = dataset.readings[0].as_rows()
    assert len(rows) == count
    assert (rows[0]["rho_xy_ohm_m"], rows[0]["phase_xy_deg"]) == pytest.approx(
        (rho_ohm_m, phase_deg), abs=6e-3
    )
