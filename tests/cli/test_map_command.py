"""`fieldkit map` and its files. Placement is checked by their own tags, and by GDAL if it is installed."""

import io
import json
import shutil
import subprocess
import zipfile
from xml.etree import ElementTree

import numpy as np
import pytest
from PIL import Image
from pyproj import CRS, Transformer

KML = {"": "http://www.opengis.net/kml/2.2"}
NAME = '<b>Cañón</b> & "1"'
CELLS = [(column, row) for row in range(4) for column in range(5)]
DEGREES = np.array([(-33.5 + 2e-4 * row, -70.6 + 2e-4 * column) for column, row in CELLS])
VALUES = np.array([20.0 + column + 10 * row for column, row in CELLS])  # no two are alike, so a flip shows


def table(folder, headings="latitude,longitude", places=DEGREES):
    names = ['"' + NAME.replace('"', '""') + '"', *map(str, range(2, 21))]
    rows = [f"{name},{a},{b},{v},{v / 2}" for name, (a, b), v in zip(names, places, VALUES, strict=True)]
    (path := folder / "field.csv").write_text(
        "\n".join([f"station,{headings},HCP1f10000h0,VCP1f10000h0", *rows]), "utf-8"
    )
    return path


def in_geotiff(path, latitude, longitude):
    with Image.open(path) as image:
        tags, values = dict(image.tag_v2), np.array(image)
    keys = {key: value for key, _, _, value in np.reshape(tags[34735], (-1, 4))[1:].tolist()}
    assert (keys[1024], keys[1025], tags[42113], tags[33922][:3]) == (1, 1, "-9999", (0, 0, 0))
    east, north = Transformer.from_crs(4326, keys[3072], always_xy=True).transform(longitude, latitude)
    (west, top), (width, height) = tags[33922][3:5], tags[33550][:2]
    return values[((top - north) // height).astype(int), ((east - west) // width).astype(int)]


def in_ascii_grid(path, latitude, longitude):
    head = {key: float(value) for key, value in map(str.split, path.read_text().splitlines()[:6])}
    values, grid = np.loadtxt(path, skiprows=6), CRS.from_wkt(path.with_suffix(".prj").read_text())
    assert values.shape == (head["nrows"], head["ncols"]) and values[0, 0] == head["NODATA_value"]
    east, north = Transformer.from_crs(4326, grid, always_xy=True).transform(longitude, latitude)
    column, row = (
        np.array([east - head["xllcorner"], north - head["yllcorner"]]) // head["cellsize"]
    ).astype(int)
    return values[::-1][row, column]


@pytest.mark.parametrize(
    ("degrees", "settings"),
    [(DEGREES, ()), (DEGREES + np.array([67.5, -47.6]), ("--set", "epsg=2229"))],  # UTM south; a grid in feet
)
def test_the_rasters_hold_each_reading_in_its_place(cli, tmp_path, degrees, settings):
    tif, asc = tmp_path / "a.tif", tmp_path / "a.asc"
    found = cli.json("map", table(tmp_path, places=degrees), "--out", tif, "--out", asc, *settings)
    assert (found["coil"], found["epsg"], len(found["files"])) == ("HCP 1 m", 2229 if settings else 32719, 3)
    assert in_geotiff(tif, *degrees.T) == pytest.approx(VALUES)
    assert in_ascii_grid(asc, *degrees.T) == pytest.approx(VALUES)
    first = found["stations"][0]
    row, column = found["north_m"] - first["north_m"], first["east_m"] - found["west_m"]
    assert found["values"][int(row / found["cell_m"])][int(column / found["cell_m"])] == 20
    assert found["values"][0][0] is None and first["latitude"] == pytest.approx(degrees[0, 0], abs=1e-7)


def test_the_kmz_lies_on_its_stations_and_names_stay_text(cli, tmp_path):
    cli.run("map", table(tmp_path), "--coil", "vcp", "--cell", 1, "--out", out := tmp_path / "a.kmz")
    with zipfile.ZipFile(out) as archive:
        root = ElementTree.fromstring(archive.read(archive.namelist()[0]))
        pixels = np.array(
            Image.open(io.BytesIO(archive.read(root.findtext(".//GroundOverlay//href", "", KML))))
        )
    assert root.findtext(".//Placemark/name", "", KML) == NAME and root.find(".//description", KML) is None
    assert root.findtext(".//Placemark//coordinates", "", KML) == "-70.60000000,-33.50000000"
    north, south, east, west = (float(each.text) for each in root.find(".//LatLonBox", KML))
    shares = (DEGREES - [north, west]) / [south - north, east - west]
    colours = pixels[*(shares * pixels.shape[:2]).astype(int).T].astype(int)
    assert colours[:, 3].all() and not pixels[0, 0, 3]
    assert np.corrcoef(colours[:, 1], VALUES)[0, 1] > 0.99  # green rises evenly along the scale


@pytest.mark.parametrize(("headings", "remedy"), [("x,y", "--stations"), ("easting,northing", "epsg=")])
def test_coordinates_of_no_known_grid_get_no_place_on_the_globe(cli, tmp_path, headings, remedy):
    source, tif = table(tmp_path, headings, 10 * np.array(CELLS) + 20_000), tmp_path / "a.tif"
    assert (
        remedy in cli.refusal("map", source, "--out", tif, "--out", tmp_path / "a.kmz") and not tif.exists()
    )
    (stale := tmp_path / "a.prj").write_text(CRS.from_epsg(32611).to_wkt())
    said = cli.run("map", source, "--out", tif, "--out", tmp_path / "a.asc", "--force").out
    assert "cannot put it in its place" in said and CRS.from_wkt(stale.read_text()).is_engineering
    with Image.open(tif) as image:
        assert 34735 not in image.tag_v2


def test_the_figure_has_its_scale_north_and_coordinates(cli, tmp_path):
    said = cli.run("map", table(tmp_path), "--cell", 2, "--plot", svg := tmp_path / "a.svg").out
    assert "HCP 1 m, from 20 stations: 20 to 54 mS/m" in said and "other coil settings are VCP 1 m" in said
    texts = {each.text for each in ElementTree.parse(svg).iter("{http://www.w3.org/2000/svg}text")}
    east_m, north_m = Transformer.from_crs(4326, 32719).transform(*DEGREES.mean(axis=0))
    assert {"N", "20 m", NAME, "mS/m", f"{round(east_m / 20) * 20}", f"{round(north_m / 20) * 20}"} <= texts


def test_files_and_options_are_refused_before_the_source_is_read(cli, tmp_path):
    (source := tmp_path / "not data.asc").write_text("?")
    (tmp_path / "old.prj").write_text("mine")
    for arguments, words in {
        ("--out", tmp_path / "old.asc"): "old.prj: this file exists",
        ("--out", source, "--force"): "never overwritten",
        ("--out", tmp_path / "a.png"): ".asc or .kmz",
        ("--depth", "nan"): "A depth is from",
        ("--depth", 5, "--coil", "HCP"): "one thing",
        ("--lag", 99): "at most 30 s",
        ("--interface", 2, "--layers", 2): "needs 3 to",
        ("--level", "--from", "tem"): "for conductivity meters",
    }.items():
        assert words in cli.refusal("map", source, *arguments)
    assert "at most 128 MB" in cli.refusal("map", *[_large(tmp_path)] * 129)
    assert "Choose from: VCP 1 m, HCP 1 m" in cli.refusal("map", table(tmp_path), "--coil", "HCP20")


def _large(folder):
    (path := folder / "large.dat").write_bytes(bytes(2**20))
    return path


def test_a_real_walk_lies_on_its_raw_gps_fixes(cli, shared, tmp_path):
    source, tif, asc = shared / "data/fdem/cmd_potatoes_hi.dat", tmp_path / "a.tif", tmp_path / "a.asc"
    cli.run("map", source, "--coil", 3, "--out", tif, "--out", asc)
    rows = [line.split("\t") for line in source.read_text().splitlines()[1::10]]
    latitude = np.array([int(row[0][:2]) + float(row[0][2:-1]) / 60 for row in rows])
    longitude = -np.array([int(row[1][:3]) + float(row[1][3:-1]) / 60 for row in rows])
    read, held = np.array([float(row[8]) for row in rows]), in_geotiff(tif, latitude, longitude)
    assert held.min() > -9999 and np.median(np.abs(held - read)) < 0.1 * read.std()
    if not shutil.which("gdallocationinfo"):
        return
    fixes = "\n".join(f"{east} {north}" for east, north in zip(longitude, latitude, strict=True))
    for path in (tif, asc):
        said = subprocess.check_output(
            ["gdallocationinfo", "-wgs84", "-valonly", path], input=fixes, text=True
        )
        assert np.array(said.split(), float) == pytest.approx(held, rel=1e-4)
    assert json.loads(subprocess.check_output(["gdalinfo", "-json", tif]))["bands"][0]["noDataValue"] == -9999
