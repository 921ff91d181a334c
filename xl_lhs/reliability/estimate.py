"""An estimate of the failure probability, and the criterion that defines failure."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from xl_lhs.arrays import Floats, Mask
from xl_lhs.errors import Message
from xl_lhs.sampling.joint import FARTHEST

_COMPARISONS = {"<": np.less, "<=": np.less_equal, ">": np.greater, ">=": np.greater_equal}
# With fewer failures a count's CoV, √((1 − Pf)/(N·Pf)), is above about 20 %.
ENOUGH_FAILURES = 25
# Advice. For a method that makes its own runs it is the Budget, not Runs, that sets their number.
MORE_RUNS = "Use more runs."
MORE_BUDGET = "Increase Budget."
# A factor on Pf, by which an approximation may miss an interval. It is about 0.1 in β, where codes set it.
_SLACK = 1.5
_SMALLEST_NUMBER = 5e-324


@dataclass(frozen=True)
class Criterion:
    """When an output fails, such as "< 0". Its margin is the value of the limit-state function g."""

    operator: str
    limit: float
    # A variable or an earlier output that is the limit. Then ``limit`` is 0, and values are measured from that one.
    against: str = ""

    def fails(self, values: Floats) -> Mask:
        return _COMPARISONS[self.operator](values, self.limit)

    def margin(self, values: Floats) -> Floats:
        """The distance to the limit, negative on the failing side."""
        return values - self.limit if self.operator.startswith("<") else self.limit - values

    def value_at(self, margin: float) -> float:
        return self.limit + margin if self.operator.startswith("<") else self.limit - margin

    def strict_margin(self, values: Floats) -> Floats:
        """Below 0 exactly where the output fails, also on the limit itself."""
        with np.errstate(over="ignore"):
            margin = self.margin(values)
        return np.where(margin == 0, -_SMALLEST_NUMBER, margin) if "=" in self.operator else margin

    def tie_warning(self, name: str) -> Message:
        return Message(
            f"{name} is exactly {self.against or format(self.limit, 'g')} in many runs, which count as "
            f"{'failed' if '=' in self.operator else 'safe'}. If the result is rounded or capped, use it before that.",
            code="on-the-limit",
        )

    def __str__(self) -> str:
        return f"{self.operator} {self.against or format(self.limit, '.15g')}"


@dataclass(frozen=True)
class DesignValue:
    """One variable at the design point."""

    value: float
    alpha: float  # positive for a resistance and negative for a load, as in EN 1990
    characteristic: float  # at the variable's own fractile; or else 5 % for a resistance, and 95 % for a load
    partial_factor: float | None  # on the characteristic value
    factor_on_mean: float | None


@dataclass(frozen=True)
class Step:
    """What a surrogate gave after this many runs."""

    runs: int
    pf: float
    ci95: tuple[float, float]


@dataclass(frozen=True)
class Forecast:
    """A run's margin as a surrogate predicted it before it had seen the run, and as it was: −∞ for a collapse."""

    predicted: float
    true: float


@dataclass(frozen=True)
class Learning:
    """How a surrogate came to its estimate."""

    runs: int  # that it has learnt from
    has_converged: bool
    steps: tuple[Step, ...] = ()
    forecasts: tuple[Forecast, ...] = ()


@dataclass(frozen=True)
class Estimate:
    """Pf is never 0 and β never infinite: each is None instead, and a warning says why."""

    method: str
    calls: int
    pf: float | None = None
    beta: float | None = None
    cov: float | None = None
    ci95: tuple[float, float] | None = None
    failures: int | None = None
    pf_range: tuple[float, float] | None = None  # with evaluation errors: if none of those runs fail, or all
    warnings: tuple[Message, ...] = ()  # why the figure should not be relied on
    unstable: bool = False  # nor its interval
    effective: float | None = None  # the effective sample size of the failures
    how: str | None = None  # what the method did in this case, if it has a choice
    technique: str | None = None  # the field's name for that, if the method's title would be wrong
    design_point: Mapping[str, DesignValue] | None = None
    # Why the point says less than it seems to. That is no fault of the estimate.
    design_point_notes: tuple[Message, ...] = ()
    check: "Estimate | None" = None  # by another method, with calls of its own
    # How the runs differ from the problem that the user means. No interval allows for that.
    flaws: tuple[Message, ...] = ()
    learning: Learning | None = None

    @property
    def is_provisional(self) -> bool:
        return self.learning is not None and not self.learning.has_converged

    @property
    def is_trusted(self) -> bool:
        return not self.warnings and not self.flaws

    def with_flaws(self, flaws: Sequence[Message]) -> "Estimate":
        return replace(self, flaws=(*self.flaws, *flaws))

    def with_warnings(self, *warnings: Message | None) -> "Estimate":
        return replace(self, warnings=(*self.warnings, *filter(None, warnings)))

    def contradicts(self, pf: float) -> bool:
        """Whether an approximate Pf lies well outside this estimate's interval."""
        low, high = self.ci95 or (self.pf or 0, self.pf or 1)
        return not low / _SLACK <= pf <= high * _SLACK


def reliability_index(pf: float) -> float | None:
    """β = −Φ⁻¹(Pf)"""
    return float(-special.ndtri(pf)) + 0.0 if 0 < pf < 1 else None


def from_beta(method: str, calls: int, beta: float) -> Estimate:
    """Pf = Φ(−β)"""
    if beta > FARTHEST:
        warning = Message(
            f"A β of {beta:.4g} is too large to give a Pf. Check the units and the limit.", code="beta-too-large"
        )
        return Estimate(method, calls, beta=beta, warnings=(warning,))
    return Estimate(method, calls, float(special.ndtr(-beta)), beta + 0.0)
