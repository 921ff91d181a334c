"""The correlation of normal scores that gives a target correlation once they become the variables."""

import math

import numpy as np
from scipy import special

from xl_lhs.arrays import Floats

_TERMS = 40


def normal_correlation(units: Floats, target: Floats) -> Floats:
    """Nataf's adjustment, for the marginals that the ascending unit columns trace out.

    With a and b the Hermite coefficients of two variables as functions of their normal scores,
    Mehler's formula gives their correlation as Σ aₖ bₖ rᵏ. It rises with r, so bisection finds r.
    """
    result = target.copy()
    i, j = np.nonzero(np.triu(target, 1))
    if len(i) == 0:
        return result
    coefficients = _hermite_coefficients(units)
    series = coefficients[:, i] * coefficients[:, j]
    goal, r = target[i, j], np.zeros(len(i))
    for halving in range(1, 25):
        reached = r * np.polynomial.polynomial.polyval(r, series, tensor=False)
        r += np.sign(goal - reached) * 2.0**-halving
    result[i, j] = result[j, i] = r
    return result


def _hermite_coefficients(units: Floats) -> Floats:
    """Exact for a step function: by parts, each jump at z adds jump · φ(z) · Heₖ₋₁(z) / √k!."""
    n = len(units)
    z = special.ndtri(np.arange(1, n) / n)
    jumps = np.diff(units, axis=0) * math.sqrt(n)
    previous, current = np.zeros_like(z), np.exp(-z * z / 2) / math.sqrt(2 * math.pi)
    rows = []
    for k in range(1, _TERMS + 1):
        rows.append(current @ jumps / math.sqrt(k))
        previous, current = current, (z * current - math.sqrt(k - 1) * previous) / math.sqrt(k)
    return np.array(rows)


def matrix_root(matrix: Floats) -> Floats:
    """R with RᵀR = matrix. Unlike Cholesky's factor it exists for a singular matrix; negative
    eigenvalues are dropped."""
    values, vectors = np.linalg.eigh(matrix)
    root = (vectors * np.sqrt(np.where(values > 1e-10, values, 0))) @ vectors.T
    return root / np.linalg.norm(root, axis=0)
