"""The forms of ``distributions.forms`` as steps: from the parameters that a user gives to location + scale·Z.

The engine has accepted the set of parameters, so a form is known by one of them.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from xl_lhs.report.live import laws
from xl_lhs.report.live.laws import Law, Term
from xl_lhs.report.live.steps import Step
from xl_lhs.report.live.working import Working

Given = Mapping[str, Term]

_TWO_SD = "(2*NORMSDIST(2)-1)"
# Of the secant method, which gets all digits in fewer from the starts that it is given here.
TRIALS = 9


@dataclass(frozen=True)
class Scaled:
    law: Law
    location: Term
    scale: Term


_Form = Callable[[Working, Given], Scaled]


def _tail(work: Working, given: Given) -> Step:
    """The probability below ``low``, and that above ``high``."""
    coverage = given.get("coverage", _TWO_SD)
    work.require(f"{given['low']}<{given['high']}", f"{coverage}>0", f"{coverage}<1")
    return work("probability below low", f"(1-{coverage})/2")


def _ends(law: Law, tail: Step) -> tuple[str, str]:
    return f"({law.quantile(tail)})", f"({law.quantile(f'(1-{tail})')})"


def _location_and_scale(work: Working, given: Given, law: Law, standard_sd: str) -> Scaled:
    if "scale" in given:
        work.require(f"{given['scale']}>0")
        return Scaled(law, given["location"], given["scale"])
    if "low" in given:
        low, high = _ends(law, _tail(work, given))
        scale = work("scale", f"({given['high']}-{given['low']})/({high}-{low})")
        return Scaled(law, work("location", f"{given['low']}-{scale}*{low}"), scale)
    sd = given["sd"] if standard_sd == "1" else work("scale", f"{given['sd']}/({standard_sd})")
    return Scaled(law, given["mean"] if law.mean == "0" else work("location", f"{given['mean']}-{sd}*{law.mean}"), sd)


def _of_fixed_shape(law: Law, standard_sd: str) -> _Form:
    return lambda work, given: _location_and_scale(work, given, law, standard_sd)


def _above_location(work: Working, given: Given) -> Term:
    """The mean, as measured from the location."""
    excess = f"({given['mean']}-{given['location']})" if "location" in given else given["mean"]
    work.require(f"{excess}>0")
    return excess


def _lognormal(work: Working, given: Given) -> Scaled:
    log_sd: Term
    if "log_sd" in given:
        log_sd = given["log_sd"]
        work.require(f"{log_sd}>=0")
    elif "low" in given:
        work.require(f"{given['low']}>0")
        log_sd = work("SD of the logarithm", f"-LN({given['high']}/{given['low']})/2/NORMSINV({_tail(work, given)})")
    elif "error_factor" in given:
        work.require(f"{given['error_factor']}>1")
        log_sd = work("SD of the logarithm", f"LN({given['error_factor']})/NORMSINV(0.95)")
    else:
        log_sd = work("SD of the logarithm", f"SQRT(LN(1+({given['sd']}/{_above_location(work, given)})^2))")

    if "mean" in given:
        median = f"{_above_location(work, given)}/EXP({log_sd}^2/2)"
    elif "median" in given:
        work.require(f"{given['median']}>0")
        median = f"{given['median']}"
    else:
        median = f"SQRT({given['low']}*{given['high']})" if "low" in given else f"EXP({given['log_mean']})"
    return Scaled(laws.lognormal(log_sd), given.get("location", "0"), work("median", median))


def _exponential(work: Working, given: Given) -> Scaled:
    if "sd" in given:
        work.require(f"{given['sd']}<={given['mean']}")
        return Scaled(laws.EXPONENTIAL, work("location", f"{given['mean']}-{given['sd']}"), given["sd"])
    scale = given.get("scale") or _above_location(work, given)
    work.require(f"{scale}>0")
    return Scaled(laws.EXPONENTIAL, given.get("location", "0"), scale)


def _from_zero(
    law_of: Callable[[Term], Law],
    shape_by_cov: Callable[[Working, Step], Step],
    shape_by_range: Callable[[Working, Step, Step], Step] | None = None,
) -> _Form:
    """``shape_by_range`` takes ln(high/low) and the probability below low."""

    def form(work: Working, given: Given) -> Scaled:
        location = given.get("location", "0")
        if "shape" in given:
            work.require(f"{given['shape']}>0", f"{given['scale']}>0")
            return Scaled(law_of(given["shape"]), location, given["scale"])
        if shape_by_range and "low" in given:
            tail = _tail(work, given)
            work.require(f"{given['low']}>0")
            law = law_of(shape_by_range(work, work("ln(high/low)", f"LN({given['high']}/{given['low']})"), tail))
            return Scaled(law, location, work("scale", f"{given['high']}/{_ends(law, tail)[1]}"))
        excess = _above_location(work, given)
        law = law_of(shape_by_cov(work, work("CoV", f"{given['sd']}/{excess}")))
        return Scaled(law, location, work("scale", f"{excess}/{law.mean}"))

    return form


def _exponent(work: Working, cov: Step, start: str, exponent_of: Callable[[Step], str]) -> str:
    """The t for which 1 + CoV² = Γ(1 + 2t) / Γ(1 + t)². It is sought as a function of an unknown with no bounds."""

    def mismatch(_: Working, unknown: Step) -> str:
        t = exponent_of(unknown)
        return f"LN((GAMMALN(1+2*{t})-2*GAMMALN(1+{t}))/LN(1+{cov}^2))"

    return exponent_of(work.solve("unknown of the shape", (start, f"{start}-0.1"), mismatch, TRIALS))


def _weibull_by_cov(work: Working, cov: Step) -> Step:
    return work("shape", f"1/{_exponent(work, cov, f'LN(LN(1+{cov}^2))/2', lambda u: f'EXP({u})')}")


def _frechet_by_cov(work: Working, cov: Step) -> Step:
    return work("shape", f"-1/{_exponent(work, cov, f'LN({cov}*(1.56+2*{cov}))', lambda u: f'(-0.5/(1+EXP(-{u})))')}")


def _weibull_by_range(work: Working, log_ratio: Step, tail: Step) -> Step:
    return work("shape", f"LN(LN({tail})/LN(1-{tail}))/{log_ratio}")


def _gamma_by_range(work: Working, log_ratio: Step, tail: Step) -> Step:
    def mismatch(_: Working, log_shape: Step) -> str:
        low, high = _ends(laws.gamma(f"EXP({log_shape})"), tail)
        return f"LN(LN({high}/{low})/{log_ratio})"

    start = f"LN((2*NORMSINV({tail})/{log_ratio})^2+0.3)"
    return work("shape", f"EXP({work.solve('ln(shape)', (start, f'{start}+0.1'), mismatch, TRIALS)})")


def _between(work: Working, law: Law, lower: Term, upper: Term) -> Scaled:
    work.require(f"{lower}<{upper}")
    return Scaled(law, lower, work("width", f"{upper}-{lower}"))


def _uniform(work: Working, given: Given) -> Scaled:
    if "min" in given:
        return _between(work, laws.UNIFORM, given["min"], given["max"])
    return _location_and_scale(work, given, laws.UNIFORM, "SQRT(1/12)")


def _beta(work: Working, given: Given) -> Scaled:
    lower = given.get("min", "0")
    upper = given.get("max", "1")
    if "alpha" in given:
        a = given["alpha"]
        b = given["beta"]
    else:
        mean = given["mean"]
        total = work("alpha + beta", f"({mean}-{lower})*({upper}-{mean})/{given['sd']}^2-1")
        a = work("alpha", f"{total}*({mean}-{lower})/({upper}-{lower})")
        b = work("beta", f"{total}-{a}")
    work.require(f"{a}>0", f"{b}>0")
    return _between(work, laws.beta(a, b), lower, upper)


def _by_mode(law_of: Callable[[Term], Law]) -> _Form:
    def form(work: Working, given: Given) -> Scaled:
        if "mean" in given:
            return _location_and_scale(work, given, law_of("0.5"), "SQRT(1/24)")
        mode = given["mode"]
        if "min" in given:
            work.require(f"{mode}>={given['min']}", f"{mode}<={given['max']}")
            place = work("place of the mode", f"({mode}-{given['min']})/({given['max']}-{given['min']})")
            return _between(work, law_of(place), given["min"], given["max"])
        tail = _tail(work, given)
        share = work("place of the mode in the range", f"({mode}-{given['low']})/({given['high']}-{given['low']})")

        def mismatch(trial: Working, unknown: Step) -> str:
            low, high = _ends(law_of(trial("within its bounds", f"MEDIAN(0,{unknown},1)")), tail)
            return f"({unknown}-{low})/({high}-{low})-{share}"

        place = work.solve("place of the mode", (f"0.2+0.6*{share}", f"0.25+0.6*{share}"), mismatch, TRIALS)
        work.require(f"{place}>=0", f"{place}<=1")
        return _location_and_scale(work, given, law_of(place), "")

    return form


def _loguniform(work: Working, given: Given) -> Scaled:
    work.require(f"{given['min']}>0", f"{given['min']}<{given['max']}")
    return Scaled(laws.loguniform(work("ln(Max/Min)", f"LN({given['max']}/{given['min']})")), "0", given["min"])


def _gev(work: Working, given: Given) -> Scaled:
    shape = given["shape"]
    # Nearer to Gumbel's 0, the formulas lose their digits.
    work.require(f"ABS({shape})>=0.0001", *([f"{shape}<0.5"] if "sd" in given else []))
    variance = f"{laws.gamma_function(f'1-2*{shape}')}-{laws.gamma_function(f'1-{shape}')}^2"
    return _location_and_scale(work, given, laws.gev(shape), f"SQRT({variance})/ABS({shape})")


def _student(work: Working, given: Given) -> Scaled:
    df = given["df"]
    work.require(f"{df}>{2 if 'sd' in given else 0}")
    return _location_and_scale(work, given, laws.student(df), f"SQRT({df}/({df}-2))")


def _logstudent(work: Working, given: Given) -> Scaled:
    work.require(f"{given['df']}>0", f"{given['scale']}>0")
    return Scaled(laws.logstudent(given["df"], given["scale"]), "0", work("median", f"EXP({given['location']})"))


def _binomial(work: Working, given: Given) -> Scaled:
    work.require(f"{given['n']}=INT({given['n']})", f"{given['p']}>0", f"{given['p']}<1")
    return Scaled(laws.binomial(given["n"], given["p"]), "0", "1")


def _poisson(work: Working, given: Given) -> Scaled:
    work.require(f"{given['mean']}>0")
    return Scaled(laws.poisson(given["mean"]), "0", "1")


# The families that are missing are given by lists of numbers, which no formula can read from their text.
FORMS: dict[str, _Form] = {
    "normal": _of_fixed_shape(laws.NORMAL, "1"),
    "lognormal": _lognormal,
    "exponential": _exponential,
    "weibull": _from_zero(laws.weibull, _weibull_by_cov, _weibull_by_range),
    "beta": _beta,
    "uniform": _uniform,
    "triangular": _by_mode(laws.triangular),
    "pert": _by_mode(laws.pert),
    "gumbel": _of_fixed_shape(laws.GUMBEL, "PI()/SQRT(6)"),
    "gumbel min": _of_fixed_shape(laws.GUMBEL_MIN, "PI()/SQRT(6)"),
    "gamma": _from_zero(laws.gamma, lambda work, cov: work("shape", f"1/{cov}^2"), _gamma_by_range),
    "gev": _gev,
    "frechet": _from_zero(laws.frechet, _frechet_by_cov),
    "student": _student,
    "logstudent": _logstudent,
    "loguniform": _loguniform,
    "binomial": _binomial,
    "poisson": _poisson,
}
