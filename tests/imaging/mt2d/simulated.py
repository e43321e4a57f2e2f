"""MT sites from given impedances."""

from dataclasses import replace

import numpy as np

from fieldkit.data.station import Station
from fieldkit.qc.mt import curve_of
from fieldkit.qc.mt.site import rotate


def tensor_site(x_m, hz, tm, te, *, turn_deg=0.0, xx=0.0, elevation_m=None):
    """Its x axis is the line. The direction square to the strike is `turn_deg` clockwise from that."""
    curve = curve_of(Station(f"{x_m:g}", x_m=float(x_m), elevation_m=elevation_m), hz, tm, 0.01 * abs(tm))
    z = np.stack([xx * tm, tm, -te, xx * tm], axis=1).reshape(-1, 2, 2)
    z, error, usable = rotate(z, 0.01 * abs(z), np.isfinite(z), np.full(len(hz), -turn_deg))
    return replace(curve, site=replace(curve.site, impedance_ohm=z, error_ohm=error, usable=usable))
