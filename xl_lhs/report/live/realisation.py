"""One variable's column: from its parameters and its stratum or probability in each run to its value."""

from dataclasses import dataclass, replace

import numpy as np

from xl_lhs.distributions.families import FAMILIES
from xl_lhs.report.live import laws
from xl_lhs.report.live.forms import FORMS, TRIALS, Given, Scaled
from xl_lhs.report.live.laws import ALMOST_1, Law, Term
from xl_lhs.report.live.steps import Step, Steps
from xl_lhs.report.live.working import Working

# With less probability between Min and Max, the difference of two tails has too few digits.
_LEAST_KEPT = "0.000001"
# The Characteristic of these is a straight line in the Mean, for a given SD or CoV.
_OF_FIXED_SHAPE = ("normal", "gumbel", "gumbel min", "uniform", "triangular", "student", "gev", "exponential")
_TRIALS_ON_A_LINE = 3
# Of the quadrature rule.
_SPACING = 0.2
_NODES_EACH_SIDE = 15


@dataclass(frozen=True)
class Quadrature:
    """The mean over 0 to 1 by the tanh-sinh rule, which copes with the infinite quantile at an outer stratum's end.

    Takahasi and Mori (1974), Double exponential formulas for numerical integration, Publications of the RIMS 9.
    """

    nodes: Step
    weights: Step

    @classmethod
    def of(cls, steps: Steps) -> "Quadrature":
        t = _SPACING * np.arange(-_NODES_EACH_SIDE, _NODES_EACH_SIDE + 1)
        weights = np.cosh(t) / np.cosh(np.pi / 2 * np.sinh(t)) ** 2
        nodes = 1 / (1 + np.exp(-np.pi * np.sinh(t)))
        return cls(steps.listed("point in a stratum", nodes), steps.listed("its weight", weights / weights.sum()))


@dataclass(frozen=True)
class Draw:
    """Where a variable stands in each run. Only one of the last three is given."""

    runs: Step
    quadrature: Quadrature
    stratum: Step | None = None  # whose mean is taken
    probability: str = ""
    score: Step | None = None  # of a standard normal variable


@dataclass(frozen=True)
class _Period:
    """A variable before maximum_of. Truncation keeps ``kept`` of the probability, from ``below`` on."""

    scaled: Scaled
    below: Term = "0"
    kept: Term = "1"

    def before_truncation(self, p: Term) -> Term:
        if self.kept == "1":
            return p
        return f"({self.kept}*{p})" if self.below == "0" else f"({self.below}+{self.kept}*{p})"

    def in_units(self, z: str) -> str:
        shifted = "" if self.scaled.location == "0" else f"{self.scaled.location}+"
        return shifted + (z if self.scaled.scale == "1" else f"{self.scaled.scale}*({z})")


def realisation(work: Working, family: str, given: Given, draw: Draw, *, by_quadrature: bool) -> Step:
    """Quadrature is also used where there is no closed form."""
    given = dict(given)
    periods = given.pop("maximum_of", None)
    if periods:
        work.require(f"{periods}>=1")
    if "characteristic" in given:
        given["mean"] = _mean_by_characteristic(work, family, given)
    period = _period(work, family, given)
    law = period.scaled.law
    is_by_mean = draw.stratum is not None and not law.is_count
    is_by_quadrature = is_by_mean and bool(by_quadrature or periods or not law.integral)
    is_cut_short = "max" in given and ("min" in given or family != "student")
    if is_by_quadrature and law.is_light != "TRUE" and not is_cut_short:
        work.require(law.is_light)
    period = replace(
        period, scaled=replace(period.scaled, scale=work.checked("scale, if valid", f"{period.scaled.scale}"))
    )

    def of_period(p: str) -> Term:
        return period.before_truncation(f"({p}^(1/{periods}))" if periods else p)

    if draw.score:
        z = f"{draw.score}" if law is laws.NORMAL and of_period("p") == "p" else None
        z = z or law.quantile(of_period(f"NORMSDIST({draw.score})"))
    elif not is_by_mean:
        z = law.quantile(of_period(draw.probability or f"(({draw.stratum}-0.5)/{draw.runs})"))
    elif is_by_quadrature:
        inside = laws.inside(of_period(f"(({draw.stratum}-{draw.quadrature.nodes})/{draw.runs})"))
        z = f"SUMPRODUCT({draw.quadrature.weights},{law.quantile(inside)})"
    else:
        z = _stratum_mean(work, period, draw)
    return work("value", period.in_units(z), per_run=True)


def normal_score(work: Working, draw: Draw) -> Step:
    """Of a variable that depends on others: the part that is its own."""
    if draw.stratum:
        return work("own normal score", _stratum_mean(work, _Period(Scaled(laws.NORMAL, "0", "1")), draw))
    return work("own normal score", laws.NORMAL.quantile(draw.probability))


def constant(work: Working, given: Given) -> Step:
    mean = given["mean"]
    work.require(*(f"{mean}{sign}{given[key]}" for key, sign in (("min", ">="), ("max", "<=")) if key in given))
    return work("value", f"{work.checked('value, if valid', f'{mean}')}", per_run=True)


def _period(work: Working, family: str, given: Given) -> _Period:
    given = dict(given)
    if "cov" in given:
        work.require(f"{given['mean']}<>0")
        given["sd"] = work("SD", f"{given.pop('cov')}*ABS({given['mean']})")
    if "sd" in given:
        work.require(f"{given['sd']}>=0")
    scaled = FORMS[family](work, given)
    if FAMILIES[family].bounded or given.keys().isdisjoint(["min", "max"]):
        return _Period(scaled)

    def cdf(bound: str) -> str:
        assert scaled.law.cdf
        return scaled.law.cdf(work("bound, standardised", f"({bound}-{scaled.location})/{scaled.scale}"))

    below: Term = "0"
    if "min" in given:
        # A count keeps the value at its Min.
        below = work(
            "probability below Min", cdf(f"-INT(-{given['min']})-1" if scaled.law.is_count else f"{given['min']}")
        )
    up_to = cdf(f"{given['max']}") if "max" in given else "1"
    kept = work("probability between Min and Max", f"{up_to}-{below}")
    work.require(f"{kept}>{_LEAST_KEPT}")
    return _Period(scaled, below, kept)


def _mean_by_characteristic(work: Working, family: str, given: Given) -> Step:
    value = given["characteristic"]
    fractile = given["fractile"]
    work.require(f"{fractile}>0", f"{fractile}<1")
    size = f"(ABS({value})+{given['sd']})" if "sd" in given else f"ABS({value})"

    def mismatch(trial: Working, mean: Step) -> str:
        period = _period(trial, family, {**given, "mean": mean})
        return f"({period.in_units(period.scaled.law.quantile(period.before_truncation(fractile)))}-{value})/{size}"

    is_bounded = "min" in given or "max" in given
    is_line = not is_bounded and (family in _OF_FIXED_SHAPE or given.keys().isdisjoint(["sd", "location"]))
    starts = (f"{value}", f"{value}+{size}/1000")
    return work.solve("Mean", starts, mismatch, _TRIALS_ON_A_LINE if is_line else TRIALS)


def _stratum_mean(work: Working, period: _Period, draw: Draw) -> str:
    law = period.scaled.law
    bottom = period.before_truncation(f"(({draw.stratum}-1)/{draw.runs})")
    top = period.before_truncation(f"({draw.stratum}/{draw.runs})")
    lower = work("∫ quantile, to the stratum's bottom", f"IF({bottom}<1E-15,0,{_integral(law, bottom)})")
    upper = work("∫ quantile, to the stratum's top", f"IF({top}>{ALMOST_1},{law.mean},{_integral(law, top)})")
    return f"{draw.runs}*({upper}-{lower})" + ("" if period.kept == "1" else f"/{period.kept}")


def _integral(law: Law, p: Term) -> str:
    assert law.integral
    return law.integral(p)
