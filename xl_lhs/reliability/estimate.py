"""An estimate of the failure probability, and the criterion that defines failure."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from xl_lhs.arrays import Floats, Mask

_COMPARISONS = {"<": np.less, "<=": np.less_equal, ">": np.greater, ">=": np.greater_equal}


@dataclass(frozen=True)
class Criterion:
    operator: str
    limit: float

    def fails(self, values: Floats) -> Mask:
        return _COMPARISONS[self.operator](values, self.limit)

    def margin(self, values: Floats) -> Floats:
        """The distance to the limit, negative on the failing side."""
        return values - self.limit if self.operator.startswith("<") else self.limit - values

    def __str__(self) -> str:
        return f"{self.operator} {self.limit:.15g}"


@dataclass(frozen=True)
class Estimate:
    """Pf is never 0 and β never infinite: each is None instead, and ``doubt`` says why."""

    method: str
    calls: int
    pf: float | None = None
    beta: float | None = None
    cov: float | None = None
    ci95: tuple[float, float] | None = None
    failures: int | None = None
    pf_range: tuple[float, float] | None = None  # when some runs gave no number: none of them fail, or all
    doubt: str | None = None  # why the figure should not be relied on


def reliability_index(pf: float) -> float | None:
    """β = −Φ⁻¹(Pf)"""
    return float(-special.ndtri(pf)) + 0.0 if 0 < pf < 1 else None
