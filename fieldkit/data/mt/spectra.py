"""Cross-power matrices, as EDI and Stratagem files pack them."""

import numpy as np

from fieldkit.data.arrays import Complexes, Floats


def unpack(packed: Floats) -> Complexes:
    """S[a, b], the mean of a times conj(b), from real matrices of shape (..., n, n).

    Real parts lie below the diagonal and imaginary parts above. The sign is that of real files: the
    wording of the EDI standard gives the conjugate.

    >>> unpack(np.array([[4.0, 2.0], [1.0, 9.0]])).tolist()
    [[(4+0j), (1-2j)], [(1+2j), (9+0j)]]
    """
    real = np.tril(packed) + np.tril(packed, -1).swapaxes(-1, -2)
    above = np.triu(packed, 1)
    return real + 1j * (above.swapaxes(-1, -2) - above)


def pack(powers: Complexes) -> Floats:
    """The reverse of `unpack`."""
    return np.tril(powers.real) - np.triu(powers.imag, 1)
