"""Each family's standard variable Z in native formulas.

With Q the quantile function, G(p) = ∫Q from 0 to p gives the mean of stratum k of N as N·(G(k/N) − G((k − 1)/N)).

Every argument is a step, or stands in brackets. A continuous quantile must also work on an array of probabilities
inside SUMPRODUCT, so it has no IF, MIN or MAX. The functions have their old names, which every spreadsheet knows.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

from xl_lhs.report.live.steps import Step

Term = Step | str
_Function = Callable[[Term], str]

EULER = "0.577215664901533"
# Calc takes a number that is much nearer to 1 for 1 itself.
ALMOST_1 = "0.99999999999999"


@dataclass(frozen=True)
class Law:
    quantile: _Function
    cdf: _Function | None = None  # None for a family that is never truncated
    mean: str = "NA()"  # G(1)
    integral: _Function | None = None  # G, if it has a closed form
    is_light: str = "TRUE"  # whether the tails are light enough for quadrature
    is_count: bool = False


NORMAL = Law(lambda p: f"NORMSINV({p})", lambda z: f"NORMSDIST({z})", "0", lambda p: f"-NORMDIST(NORMSINV({p}),0,1,0)")
UNIFORM = Law(lambda p: f"{p}", None, "0.5", lambda p: f"{p}^2/2")
EXPONENTIAL = Law(lambda p: f"-LN(1-{p})", lambda z: f"1-EXP(-MAX({z},0))", "1", lambda p: f"{p}+(1-{p})*LN(1-{p})")
# Their G would need the exponential integral, which no spreadsheet has.
GUMBEL = Law(lambda p: f"-LN(-LN({p}))", lambda z: f"EXP(-EXP(MIN(-{z},6)))", EULER)
GUMBEL_MIN = Law(lambda p: f"LN(-LN(1-{p}))", lambda z: f"1-EXP(-EXP(MIN({z},6)))", f"(-{EULER})")


def inside(p: Term) -> str:
    """A probability that rounding cannot carry to 0 or 1."""
    return f"(1E-15+{ALMOST_1}*{p})"


def gamma_function(x: str) -> str:
    return f"EXP(GAMMALN({x}))"


def lognormal(log_sd: Term) -> Law:
    mean = f"EXP({log_sd}^2/2)"
    return Law(
        lambda p: f"EXP({log_sd}*NORMSINV({p}))",
        lambda z: f"IF({z}>0,NORMSDIST(LN({z})/{log_sd}),0)",
        mean,
        lambda p: f"{mean}*NORMSDIST(NORMSINV({p})-{log_sd})",
    )


def weibull(shape: Term) -> Law:
    mean = gamma_function(f"1+1/{shape}")
    return Law(
        lambda p: f"(-LN(1-{p}))^(1/{shape})",
        lambda z: f"IF({z}>0,1-EXP(-EXP(MIN({shape}*LN({z}),6))),0)",
        mean,
        lambda p: f"{mean}*GAMMADIST(-LN(1-{p}),1+1/{shape},1,1)",
    )


def gamma(shape: Term) -> Law:
    return Law(
        lambda p: f"GAMMAINV({p},{shape},1)",
        lambda z: f"IF({z}>0,GAMMADIST({z},{shape},1,1),0)",
        f"{shape}",
        lambda p: f"{shape}*GAMMADIST(GAMMAINV({p},{shape},1),{shape}+1,1,1)",
    )


def beta(a: Term, b: Term) -> Law:
    mean = f"({a}/({a}+{b}))"

    def integral(p: Term) -> str:
        # The first term is 0, except that it makes up for an error in the quantile, as next to 1.
        z = f"BETAINV({inside(p)},{a},{b})"
        return f"{z}*({p}-BETADIST({z},{a},{b}))+{mean}*BETADIST({z},{a}+1,{b})"

    return Law(lambda p: f"BETAINV({p},{a},{b})", None, mean, integral)


def pert(mode: Term) -> Law:
    return beta(f"(1+4*{mode})", f"(5-4*{mode})")


def triangular(mode: Term) -> Law:
    mean = f"((1+{mode})/3)"
    return Law(
        lambda p: f"({p}<{mode})*SQRT({p}*{mode})+({p}>={mode})*(1-SQRT((1-{p})*(1-{mode})))",
        None,
        mean,
        lambda p: f"IF({p}<{mode},2/3*SQRT({mode})*{p}^1.5,{mean}-(1-{p})+2/3*SQRT(1-{mode})*(1-{p})^1.5)",
    )


def loguniform(rate: Term) -> Law:
    return Law(lambda p: f"EXP({rate}*{p})", None, f"(EXP({rate})-1)/{rate}", lambda p: f"(EXP({rate}*{p})-1)/{rate}")


def frechet(shape: Term) -> Law:
    mean = gamma_function(f"1-1/{shape}")
    return Law(
        lambda p: f"(-LN({p}))^(-1/{shape})",
        lambda z: f"IF({z}>0,EXP(-EXP(MIN(-{shape}*LN({z}),6))),0)",
        mean,
        lambda p: f"{mean}*(1-GAMMADIST(-LN({p}),1-1/{shape},1,1))",
        f"{shape}>2",
    )


def gev(shape: Term) -> Law:
    """The shape is not 0."""
    first = gamma_function(f"1-{shape}")
    return Law(
        lambda p: f"((-LN({p}))^(-{shape})-1)/{shape}",
        lambda z: f"IF({shape}*{z}>-1,EXP(-EXP(MIN(-LN(1+{shape}*{z})/{shape},6))),IF({shape}>0,0,1))",
        f"(({first}-1)/{shape})",
        lambda p: f"({first}*(1-GAMMADIST(-LN({p}),1-{shape},1,1))-{p})/{shape}",
        f"{shape}<0.5",
    )


def student(df: Term) -> Law:
    """By the beta function of ν/(ν + z²), since T.INV would cut the degrees of freedom ν to a whole number."""

    def ratio(p: Term) -> str:
        return f"BETAINV(1E-99+{ALMOST_1}*2*(({p}<0.5)*{p}+({p}>=0.5)*(1-{p})),{df}/2,0.5)"

    factor = f"IF({df}>1,SQRT({df}/PI())/({df}-1)*EXP(GAMMALN(({df}+1)/2)-GAMMALN({df}/2)),NA())"
    return Law(
        lambda p: f"SIGN({p}-0.5)*SQRT({df}*(1/{ratio(p)}-1))",
        lambda z: f"IF({z}>0,1,0)+IF({z}>0,-0.5,0.5)*BETADIST({df}/({df}+{z}^2),{df}/2,0.5)",
        "0",
        lambda p: f"-{factor}*{ratio(p)}^(({df}-1)/2)",
        f"{df}>2",
    )


def logstudent(df: Term, scale: Term) -> Law:
    logarithm = student(df)
    cdf = logarithm.cdf
    assert cdf
    return Law(
        lambda p: f"EXP({scale}*{logarithm.quantile(p)})",
        lambda z: f"IF({z}>0,{cdf(f'(LN({z})/{scale})')},0)",
        is_light="FALSE",
    )


def _count(quantile: _Function, cdf: _Function) -> Law:
    # A probability that lies exactly on a step takes the lower value, however it is rounded.
    law = Law(lambda p: quantile(f"({p}*0.9999999999999)"), lambda z: f"IF({z}<0,0,{cdf(f'INT({z})')})")
    return replace(law, is_count=True)


def binomial(n: Term, chance: Term) -> Law:
    return _count(lambda p: f"CRITBINOM({n},{chance},{p})", lambda z: f"BINOMDIST(MIN({z},{n}),{n},{chance},1)")


def poisson(mean: Term) -> Law:
    """There is no inverse function, so this counts the steps below p around Cornish and Fisher's approximation."""

    def quantile(p: Term) -> str:
        start = f"MAX(0,INT({mean}+SQRT({mean})*NORMSINV({p})+(NORMSINV({p})^2-1)/6)-8)"
        offsets = "{" + ",".join(map(str, range(14))) + "}"
        return f"{start}+SUMPRODUCT(--(POISSON({start}+{offsets},{mean},1)<{p}))"

    return _count(quantile, lambda z: f"POISSON({z},{mean},1)")
