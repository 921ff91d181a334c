"""One fixed set of scrambled Sobol' points, the same as SciPy's with the seed 0.

scipy.stats takes longer to import than a small study to run, so the points of a few dimensions are made here.
For the primitive polynomial xˢ + a₁xˢ⁻¹ + … + 1, the direction numbers are mₖ/2ᵏ, with
mₖ = 2a₁mₖ₋₁ ⊕ 4a₂mₖ₋₂ ⊕ … ⊕ 2ˢmₖ₋ₛ ⊕ mₖ₋ₛ.

Joe and Kuo (2008), Constructing Sobol sequences with better two-dimensional projections, SIAM J. Sci. Comput. 30(5).
Matoušek (1998), On the L₂-discrepancy for anchored boxes, Journal of Complexity 14(4), for the scrambling.
"""

import numpy as np

from xl_lhs.arrays import Floats, Integers

_BITS = 30
# Joe and Kuo's, for each dimension after the first: the polynomial's coefficients as bits, and m₁ to mₛ.
_POLYNOMIALS = {
    0b11: (1,),
    0b111: (1, 3),
    0b1011: (1, 3, 1),
    0b1101: (1, 1, 1),
    0b10011: (1, 1, 3, 3),
    0b11001: (1, 3, 5, 13),
    0b100101: (1, 1, 5, 5, 17),
    0b101001: (1, 1, 5, 5, 5),
    0b101111: (1, 1, 7, 11, 19),
    0b110111: (1, 1, 5, 1, 1),
    0b111011: (1, 1, 1, 3, 11),
    0b111101: (1, 3, 5, 5, 31),
}


def sobol_points(dimension: int, power: int) -> Floats:
    """2^power points in the unit cube, one to a row."""
    rng = np.random.default_rng(0)
    if dimension > len(_POLYNOMIALS) + 1:
        from scipy.stats import qmc

        return qmc.Sobol(dimension, rng=rng).random_base2(power)

    # A random shift, and for each dimension a random triangular matrix that mixes the binary digits.
    rng = rng.spawn(1)[0]
    places = np.arange(_BITS)
    shift = rng.integers(2, size=(dimension, _BITS), dtype=np.uint32) @ 2**places
    mixing = np.tril(rng.integers(2, size=(dimension, _BITS, _BITS), dtype=np.uint32))
    mixing[:, places, places] = 1
    digits = _direction_numbers(power)[:dimension, None, :] >> places[::-1, None] & 1
    directions = 2 ** places[::-1] @ (mixing @ digits % 2)

    # In the order of the Gray code, each direction number doubles the points by reflection.
    points = shift[None]
    for direction in directions.T:
        points = np.vstack([points, points[::-1] ^ direction])
    return points / 2**_BITS


def _direction_numbers(count: int) -> Integers:
    """Dimensions × count, in units of the last bit."""
    rows = [[1] * count]
    for polynomial, first in _POLYNOMIALS.items():
        degree = len(first)
        m = list(first)
        while len(m) < count:
            following = m[-degree]
            for back in range(1, degree + 1):
                coefficient = polynomial >> (degree - back) & 1
                following ^= coefficient * m[-back] << back
            m.append(following)
        rows.append(m[:count])
    return np.array(rows) << (_BITS - 1 - np.arange(count))
