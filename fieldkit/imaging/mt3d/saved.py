"""An inversion's state as bytes: NumPy's .npz, with no pickled objects."""

import hashlib
import zipfile
import zlib
from io import BytesIO

import numpy as np

from fieldkit.data.errors import FieldkitError
from fieldkit.imaging.mt3d.descent import State
from fieldkit.imaging.mt3d.invert import Inversion

_FORMAT = b"fieldkit volume 1"  # to change with the meaning of the unknowns


def is_saved(content: bytes) -> bool:
    return content.startswith(b"PK")


def to_bytes(inversion: Inversion) -> bytes:
    assert inversion.state and inversion.coverage is not None
    file, about = BytesIO(), _fingerprint(inversion)
    np.savez(file, fingerprint=about, coverage=inversion.coverage, **vars(inversion.state))
    return file.getvalue()


def restore(inversion: Inversion, content: bytes, file: str) -> None:
    try:
        with np.load(BytesIO(content)) as saved:
            if str(saved["fingerprint"]) != _fingerprint(inversion):
                cause = "this volume was made from other data, or with another error floor"
                raise FieldkitError(cause, "Name another file, to start afresh.", file=file)
            values = {key: saved[key] for key in State.__annotations__}
            inversion.coverage = saved["coverage"]
    except (ValueError, KeyError, OSError, EOFError, TypeError, zipfile.BadZipFile, zlib.error) as error:
        raise FieldkitError("this is not a saved volume, or it is damaged", file=file) from error
    inversion.state = State(**{key: each if each.ndim else each.item() for key, each in values.items()})


def _fingerprint(inversion: Inversion) -> str:
    """Rounded, so that another computer's last digits do not matter."""
    sites, digest = inversion.sites, hashlib.sha256(_FORMAT + repr(inversion.design.grid.shape).encode())
    for values in (sites.frequency_hz, sites.impedance_ohm.real, sites.impedance_ohm.imag, sites.error_ohm):
        digest.update(values.astype("<f4").tobytes())
    digest.update((np.column_stack([sites.xy_m, sites.axes_deg]).round(1) + 0.0).astype("<f4").tobytes())
    return digest.hexdigest()
