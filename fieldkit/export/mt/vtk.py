"""A volume for ParaView, in VTK's legacy text format: x is east, y north, and z minus the depth."""

import numpy as np

from fieldkit.imaging.mt3d.volume import Volume


def write(volume: Volume) -> bytes:
    """The cells that are shown. Taken from the bottom up, with y before x, they are right-handed."""
    depths_m, *sideways_m = volume.edges_m
    z_m, x_m, y_m = (each.ravel() for each in np.meshgrid(-depths_m[::-1], *sideways_m, indexing="ij"))
    places_m = volume.sites.frame.places_m(x_m, y_m)
    rows = ["# vtk DataFile Version 3.0", "A volume from fieldkit", "ASCII", "DATASET STRUCTURED_GRID"]
    rows += ["DIMENSIONS {} {} {}".format(*map(len, volume.edges_m[::-1])), f"POINTS {len(z_m)} double"]
    rows += [f"{place.imag:.3f} {place.real:.3f} {z + 0:.3f}" for place, z in zip(places_m, z_m, strict=True)]
    rows.append(f"CELL_DATA {volume.coverage[volume.core].size}")
    for key in ("resistivity_ohm_m", "coverage"):
        rows += [f"SCALARS {key} double 1", "LOOKUP_TABLE default"]
        rows += [f"{value:.6g}" for value in getattr(volume, key)[volume.core][::-1].ravel()]
    return "\n".join([*rows, ""]).encode()
