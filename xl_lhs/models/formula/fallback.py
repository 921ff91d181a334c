"""Functions that have no array version. IronCalc computes the one call, a realisation at a time."""

import re
from collections.abc import Callable, Sequence
from functools import cache

import numpy as np

from xl_lhs.errors import InputError, did_you_mean, quoted
from xl_lhs.models.addresses import Area, Shape
from xl_lhs.models.formula import grids, iron
from xl_lhs.models.formula.definition import SINGLE, Function
from xl_lhs.models.formula.forms import FORMS
from xl_lhs.models.formula.functions import FUNCTIONS
from xl_lhs.models.formula.parse import DATA_TABLE
from xl_lhs.models.formula.program import Node
from xl_lhs.models.formula.site import Argument, Site, Trouble
from xl_lhs.models.formula.values import Scalar, Value, from_scalars, select, tagged, with_errors

# Which arguments are ranges; all others are single values. IronCalc cannot be left to tell: given a range
# for one value, some of its functions take the first cell.
_TAKES = {
    "a": "ARRAYTOTEXT AVEDEV CHISQ.TEST CHITEST CHOOSECOLS CHOOSEROWS CORREL COVAR COVARIANCE.P COVARIANCE.S DAVERAGE "
    "DCOUNT DCOUNTA DEVSQ DGET DMAX DMIN DPRODUCT DSTDEV DSTDEVP DSUM DVAR DVARP F.TEST FREQUENCY FTEST GCD GEOMEAN "
    "HARMEAN HSTACK IMPRODUCT IMSUM KURT LCM MODE MODE.MULT MODE.SNGL MULTINOMIAL PEARSON PERCENTOF RSQ SKEW SKEW.P "
    "STDEVA STDEVPA STEYX SUMX2MY2 SUMX2PY2 SUMXMY2 VARA VARPA VSTACK",
    "av": "DROP EXPAND IRR MIRR PERCENTILE.EXC PERCENTRANK PERCENTRANK.EXC PERCENTRANK.INC QUARTILE QUARTILE.EXC "
    "QUARTILE.INC SORT TAKE TOCOL TOROW TRIMMEAN TRIMRANGE UNIQUE WRAPCOLS WRAPROWS Z.TEST ZTEST",
    "aav": "FILTER FORECAST.ETS.SEASONALITY FORECAST.ETS.STAT LINEST LOGEST PROB T.TEST TTEST XIRR",
    "aaav": "GROWTH TREND",
    "a" + "av" * 126: "SORTBY",
    "va": "FVSCHEDULE NPV XNPV",
    "vav": "RANK RANK.AVG RANK.EQ",
    "vaav": "FORECAST.ETS FORECAST.ETS.CONFINT TEXTSPLIT",
    "vva": "NETWORKDAYS TEXTJOIN WORKDAY",
    "vvva": "NETWORKDAYS.INTL SERIESSUM WORKDAY.INTL",
}
_LETTERS = {name: letters for letters, names in _TAKES.items() for name in names.split()}
_REGRESSIONS = ("LINEST", "LOGEST", "TREND", "GROWTH")
_REARRANGING = re.compile(
    "CHOOSE(COLS|ROWS)|DROP|EXPAND|FILTER|[HV]STACK|SORT(BY)?|TAKE|TO(COL|ROW)|TRIMRANGE|UNIQUE|WRAP.*"
)
_MAKE_ARRAYS = (*_REGRESSIONS, "FREQUENCY", "MODE.MULT", "REGEXEXTRACT", "SEQUENCE", "TEXTSPLIT")
_READ_ERRORS = ("ARRAYTOTEXT", "ERROR.TYPE", "TYPE", "VALUETOTEXT")

_RANDOM = re.compile(r"RAND|RANDBETWEEN|RANDARRAY|(_XLL\.|.*!)RISK.*")
_OUTSIDE = re.compile(r"GETPIVOTDATA|RTD|WEBSERVICE|STOCKHISTORY|CUBE.*")
# These read the clock, or facts about a cell other than its value.
_NOT_OF_VALUES = ("AREAS", "CELL", "FORMULATEXT", "INFO", "ISFORMULA", "NOW", "SHEET", "SHEETS", "TODAY")
_SIZE_BASE = 100_000


@cache
def knows(name: str) -> bool:
    """Whether IronCalc computes the function from its arguments."""
    if not re.fullmatch(r"[A-Z][A-Z0-9.]*", name) or name in _NOT_OF_VALUES or _RANDOM.fullmatch(name):
        return False
    return iron.has_function(name)


def call(site: Site, arguments: Sequence[Argument], values: Callable[[Function], list[Node]]) -> Node:
    name = site.name
    if not knows(name):
        # Reading the arguments shows whether an input reaches the call.
        values(Function(grids.as_grid, takes="m"))
        return site.reader.scope.obstruct(*_trouble(name))
    function = _function(name, tuple(argument.omitted for argument in arguments))
    if not _gives_array(name):
        return site.apply(function, *values(function))
    builder = site.reader.builder
    given = [builder.element(v, 0, 0) if function.letter(i) == SINGLE else v for i, v in enumerate(values(function))]
    # IronCalc fits a line only to values that run down a column.
    turned = name in _REGRESSIONS and bool(given) and (given[0].shape or (1, 1))[0] == 1
    if turned:
        given = [site.apply(FUNCTIONS["TRANSPOSE"], node) if node.shape else node for node in given]
    padded = builder.emit(function, given, name=name)
    rows, columns = divmod(int(site.decide(builder.emit(_SIZE, [padded])).number), _SIZE_BASE)
    shape = max(rows, 1), max(columns, 1)
    result = builder.emit(_crop(shape), [padded], shape, name)
    return site.apply(FUNCTIONS["TRANSPOSE"], result) if turned and name in ("TREND", "GROWTH") else result


def _gives_array(name: str) -> bool:
    return name in _MAKE_ARRAYS or bool(_REARRANGING.fullmatch(name))


def _trouble(name: str) -> tuple[Trouble, str]:
    if _RANDOM.fullmatch(name):
        return Trouble.RANDOM, (
            f"{name} is not a function of the inputs: it draws a new number each time. Put it in a cell of its "
            "own, and make that cell a variable."
        )
    if name == DATA_TABLE:
        return Trouble.OUTSIDE, "this is a data table, which only Excel can fill in. Write its formulas out."
    if _OUTSIDE.fullmatch(name):
        return Trouble.OUTSIDE, f"{name} takes its value from outside the formulas. Replace it with the value."
    return Trouble.FUNCTION, (
        f"{quoted(name)} is not a function that can be computed without Excel.{did_you_mean(name, FUNCTIONS | FORMS)} "
        "If it is VBA or from an add-in, write that step with worksheet functions."
    )


@cache
def _function(name: str, omitted: tuple[bool, ...]) -> Function:
    def evaluate(*arguments: Value) -> Value:
        results = _results(
            name, [None if gone else grids.as_grid(a) for a, gone in zip(arguments, omitted, strict=True)]
        )
        result = _padded(results) if _gives_array(name) else from_scalars([rows[0][0] for rows in results])
        if name in _READ_ERRORS or _REARRANGING.fullmatch(name):
            return result
        # Some of IronCalc's functions pass over an error in a range.
        with_error = with_errors(result, *(grids.first_error(grids.flat(argument)) for argument in arguments))
        return _keeping_size(with_error, result) if _gives_array(name) else with_error

    return Function(evaluate, takes=_LETTERS.get(name, SINGLE), one_by_one=True)


def _results(name: str, arguments: Sequence[Value | None]) -> list[list[list[Scalar]]]:
    """Each realisation's result, as rows."""
    engine = iron.Engine(["In", "Out"])
    texts, varying, column = [], [], 1
    for argument in arguments:
        if argument is None:
            texts.append("")
            continue
        area = Area.at(("In", 1, column), argument.shape or (1, 1))
        texts.append(area.formula)
        column = area.columns.stop
        if argument.number.shape[2] > 1:
            varying.append((list(area), argument.number.shape[2], argument.scalars()))
        else:
            engine.put_all(area, argument.scalars())
    engine.put_formula(("Out", 1, 1), f"={name}({','.join(texts)})")
    results = []
    for run in range(max((runs for _, runs, _ in varying), default=1)):
        for addresses, runs, scalars in varying:
            engine.put_all(addresses, scalars[run::runs])
        try:
            engine.calculate()
            results.append(engine.sheet("Out") if _gives_array(name) else [[engine.get(("Out", 1, 1))]])
        except iron.UnableError:
            raise InputError(f"IronCalc cannot compute {name} with these arguments. Check them.") from None
    return results


def _padded(results: list[list[list[Scalar]]]) -> Value:
    """Arrays of any size as one, under a first row that holds the size of each."""
    rows, columns = max(map(len, results)), max(len(result[0]) for result in results)
    elements: list[Scalar] = []
    for result in results:
        size: list[Scalar] = [float(len(result) * _SIZE_BASE + len(result[0]))]
        for row in [size, *result]:
            elements += [*row, *[0.0] * (columns - len(row))]
        elements += [0.0] * (columns * (rows - len(result)))
    return from_scalars(elements).map(lambda x: np.moveaxis(x.reshape(-1, rows + 1, columns), 0, 2))


def _keeping_size(changed: Value, padded: Value) -> Value:
    return select((np.arange(len(padded.number)) == 0)[:, None, None], padded, changed)


_SIZE = Function(lambda padded: tagged(padded.number[0, 0]))


@cache
def _crop(shape: Shape) -> Function:
    return Function(lambda padded: grids.fit(padded.map(lambda x: x[1:]), shape), gives_blank=True)
