"""Special functions for tails so far out that SciPy's own underflow."""

import numpy as np
from scipy import special

from xl_lhs.arrays import Floats

# Below this logarithm a probability is too near underflow to keep its digits.
LOG_TINY = -600.0


def log1mexp(x: Floats) -> Floats:
    """ln(1 − eˣ) for x ≤ 0."""
    return np.where(x > -0.693, np.log(-np.expm1(x)), np.log1p(-np.exp(x)))


def scaled_upper_gamma(a: float, t: Floats) -> Floats:
    """Γ(a, t)·eᵗ·t⁻ᵃ by Legendre's continued fraction, for t far above a."""
    tail = np.zeros_like(t)
    for k in range(40, 0, -1):
        tail = k * (k - a) / (t + 2 * k + 1 - a - tail)
    return 1 / (t + 1 - a - tail)


def log_upper_gamma(a: float, t: Floats) -> Floats:
    """ln Q(a, t), the regularised upper incomplete gamma function."""
    result = np.log(special.gammaincc(a, t))
    far = (result < LOG_TINY) & np.isfinite(t)
    x = t[far]
    result[far] = a * np.log(x) - x - special.gammaln(a) + np.log(scaled_upper_gamma(a, x))
    return result


def log_lower_gamma(a: float, t: Floats) -> Floats:
    """ln P(a, t), the regularised lower incomplete gamma function."""
    result = np.log(special.gammainc(a, t))
    far = result < LOG_TINY
    x = t[far]
    result[far] = a * np.log(x) - x - special.gammaln(a + 1) + np.log(special.hyp1f1(1, a + 1, x))
    return result
