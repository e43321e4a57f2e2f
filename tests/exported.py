"""Jobs for the exports of TEM and MT soundings, and their files read back."""

import numpy as np

from fieldkit.data.earth import MU0
from fieldkit.data.mt.reading import MtReading, rows
from fieldkit.data.profile import Profile
from fieldkit.data.reading import group
from fieldkit.export.job import Job
from fieldkit.methods.interpret import check
from fieldkit.sources import Request, load

NAMES = ["=1+1", "<script>", "../x", ">END", 'Cañón "3"', "x", "X", "a: b\n/END", "0.50", "99999", "北"]
TEM = [
    "walktem_10_sweeps.usf",
    "stem_profiler.usf",
    "terratem_stade.usf",
    "temfast_langeoog.tem",
    "zonge_tem100.avg",
]
MT = ["amt-l18/18-001A.edi", "broadband-pb/pb23c.edi", "edi-dialects/tf_edi_quantec.edi", "zonge-k1"]


def job_of(readings, most=None, epsg=None, **options):
    profiles = dict.fromkeys(("tem", "mt"), Profile())
    curves = [check(sounding, Profile()) for sounding in group(readings)[:most]]
    return Job(curves=curves, profiles=profiles, epsg=epsg, **options)


def job_from(path, **options):
    loaded = load([path], Request())
    return job_of(loaded.readings, epsg=loaded.epsg, **options)


def saved(files, folder):
    for name, content in files.items():
        (folder / name).write_bytes(content)
    return [folder / name for name in files]


def read_back(files, folder):
    return load(saved(files, folder), Request())


def mt_site(station, rho_ohm_m=100.0, tensor=((0, 1), (-1, 0)), azimuth_deg=None):
    """A simulated half-space."""
    frequency_hz = np.geomspace(1e4, 100, 9)
    z = np.sqrt(2j * np.pi * frequency_hz * MU0 * rho_ohm_m)[:, None, None] * np.array(tensor)
    return MtReading(
        station=station,
        frequency_hz=tuple(frequency_hz.tolist()),
        z_re_ohm=rows(z.real),
        z_im_ohm=rows(z.imag),
        azimuth_deg=None if azimuth_deg is None else (azimuth_deg,) * len(z),
    )
