"""A map as a raster for a GIS: GeoTIFF, or an Esri ASCII grid with its .prj."""

from io import BytesIO, StringIO

import numpy as np

from fieldkit.imaging.maps.result import AreaMap

NO_DATA = -9999

# TIFF tags and GeoTIFF keys, as OGC 19-008r4 numbers them. The tag for blanks is GDAL's own.
_DESCRIPTION, _PIXEL_SCALE, _TIE_POINT, _KEY_DIRECTORY, _GDAL_NO_DATA = 270, 33550, 33922, 34735, 42113
_MODEL_TYPE, _RASTER_TYPE, _PROJECTED_CRS = 1024, 1025, 3072
_PROJECTED = _PIXEL_IS_AREA = 1


def _north_first(found: AreaMap) -> "np.typing.NDArray[np.float32]":
    return np.nan_to_num(found.grid.values[::-1], nan=NO_DATA).astype(np.float32)


def geotiff(found: AreaMap) -> bytes:
    """One band of values, and not of colours."""
    from PIL import Image, TiffImagePlugin, TiffTags

    projection, (west_m, _, _, north_m) = found.projection, found.grid.bounds_m
    cell, west, north = (each / projection.unit_m for each in (found.grid.cell_m, west_m, north_m))
    entries: dict[int, tuple[int, object]] = {
        _DESCRIPTION: (TiffTags.ASCII, f"{found.quantity.key}: {found.quantity.title}"),
        _PIXEL_SCALE: (TiffTags.DOUBLE, (cell, cell, 0.0)),
        _TIE_POINT: (TiffTags.DOUBLE, (0.0, 0.0, 0.0, west, north, 0.0)),
        _GDAL_NO_DATA: (TiffTags.ASCII, str(NO_DATA)),
    }
    if projection.epsg:
        keys = {_MODEL_TYPE: _PROJECTED, _RASTER_TYPE: _PIXEL_IS_AREA, _PROJECTED_CRS: projection.epsg}
        directory = [
            1,
            1,
            0,
            len(keys),
            *(part for key, value in keys.items() for part in (key, 0, 1, value)),
        ]
        entries[_KEY_DIRECTORY] = TiffTags.SHORT, tuple(directory)
    tags = TiffImagePlugin.ImageFileDirectory_v2()
    for tag, (kind, value) in entries.items():
        tags.tagtype[tag] = kind
        tags[tag] = value
    written = BytesIO()
    Image.fromarray(_north_first(found)).save(written, "TIFF", tiffinfo=tags)
    return written.getvalue()


def ascii_grid(found: AreaMap) -> bytes:
    grid, unit_m, text = found.grid, found.projection.unit_m, StringIO()
    header = {
        "ncols": grid.values.shape[1],
        "nrows": grid.values.shape[0],
        "xllcorner": grid.west_m / unit_m,
        "yllcorner": grid.south_m / unit_m,
        "cellsize": grid.cell_m / unit_m,
        "NODATA_value": NO_DATA,
    }
    text.writelines(f"{key} {value:.14g}\n" for key, value in header.items())
    np.savetxt(text, _north_first(found), "%.6g")
    return text.getvalue().encode()
