"""Impedances and their variances from the cross-powers of an EDI >=SPECTRASECT."""

import numpy as np

from fieldkit.data.arrays import Complexes
from fieldkit.data.mt.spectra import unpack
from fieldkit.formats.mt.edi_blocks import Block, Section
from fieldkit.formats.mt.site import OHM_PER_FIELD_UNIT, Site, inverse

_LOCAL = ("HX", "HY", "EX", "EY")
_USUAL = ("HX", "HY", "HZ", "EX", "EY", "RX", "RY")


def site(section: Section, channels: list[Block | None]) -> Site:
    """`channels` holds the definition of each channel of the matrices, where the file has one."""
    blocks, size = section.named("SPECTRA"), len(channels)
    if not blocks:
        raise section.head.line.error("this section has no >SPECTRA")
    h, e, r = _pairs(section.head, channels)
    powers = unpack(np.array([block.values(size**2) for block in blocks]).reshape(-1, size, size))
    frequency_hz, azimuth_deg, averages = np.array(
        [[block.number(option) for block in blocks] for option in ("FREQ", "ROTSPEC", "AVGT")]
    )

    def part(rows: list[int], columns: list[int]) -> Complexes:
        return powers[:, rows][:, :, columns]

    with np.errstate(all="ignore"):
        weights = inverse(part(h, r))
        z = part(e, r) @ weights
        residual = _diagonal(part(e, e) - 2 * z @ part(h, e) + z @ part(h, h) @ _adjoint(z)).real
        signal = _diagonal(_adjoint(weights) @ part(r, r) @ weights).real
        variance = (residual / averages[:, None])[:, :, None] * signal[:, None, :]
        coherence = np.sqrt((1 - residual / _diagonal(part(e, e)).real).clip(0, 1))
        z_ohm, error_ohm = (each.reshape(-1, 4) * OHM_PER_FIELD_UNIT for each in (z, np.sqrt(variance)))
    return Site(frequency_hz, z_ohm, error_ohm.real, coherence, azimuth_deg)


def _pairs(head: Block, channels: list[Block | None]) -> tuple[list[int], list[int], list[int]]:
    """Where H, E and the reference stand. A reference may be of any type, so it is what is left over."""
    kinds = [block.options.get("CHTYPE", "").upper() if block else "" for block in channels]
    if not set(kinds) >= set(_LOCAL):
        if len(kinds) not in (5, 7) or any(
            k in _LOCAL and k != u for k, u in zip(kinds[:5], _USUAL, strict=False)
        ):
            raise head.line.error("the spectra do not name HX, HY, EX and EY", "Define them in >=DEFINEMEAS.")
        kinds = list(_USUAL[: len(kinds)])
    local = [kinds.index(kind) for kind in _LOCAL]
    others = [index for index, kind in enumerate(kinds) if index not in local and not kind.endswith("HZ")]
    return local[:2], local[2:], others[-2:] if others[1:] else local[:2]


def _adjoint(matrices: Complexes) -> Complexes:
    return matrices.conj().swapaxes(1, 2)


def _diagonal(matrices: Complexes) -> Complexes:
    return matrices.diagonal(axis1=1, axis2=2)
