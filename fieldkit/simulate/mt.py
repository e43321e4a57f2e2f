"""A simulated AMT line, as a table of impedances that grows site by site."""

from collections.abc import Iterator

import numpy as np

from fieldkit.physics.mt.layered import impedance_ohm
from fieldkit.simulate import ground

_FREQUENCY_HZ = np.geomspace(32768, 8, 25)


def line(sites: int = 48, spacing_m: float = 50.0) -> Iterator[tuple[float, str, bytes]]:
    """Each site has a static shift of its own, in the electric field along the line."""
    random = np.random.default_rng(5)
    yield 0, "amt.csv", b"x_m,frequency_hz,z_tm_re,z_tm_im,z_te_re,z_te_im\n"
    for x_m in spacing_m * np.arange(sites):
        true = impedance_ohm(ground.ore_body(x_m), _FREQUENCY_HZ)
        tm, te = true * (1 + random.normal(0, 0.012, (2, len(true), 2)) @ [1, 1j])
        tm *= np.exp(random.normal(0, 0.35))
        rows = np.column_stack([np.full(len(true), x_m), _FREQUENCY_HZ, tm.real, tm.imag, te.real, te.imag])
        yield (
            1.0,
            "amt.csv",
            "".join(",".join(f"{value:.6g}" for value in row) + "\n" for row in rows).encode(),
        )
