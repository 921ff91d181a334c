"""What IronCalc must be told, or given in another form, to answer as Excel does."""

import re

import numpy as np

from xl_lhs.cells.addresses import COLUMNS, ROWS
from xl_lhs.cells.contents import Scalar
from xl_lhs.spreadsheet.formula import grids
from xl_lhs.spreadsheet.formula.cancellation import to_15_digits
from xl_lhs.spreadsheet.formula.functions import rounding
from xl_lhs.spreadsheet.formula.values import (
    LOGICAL,
    NUMBER,
    OMITTED,
    TEXT,
    Value,
    constant,
    each,
    select,
    tagged,
    with_errors,
)

# Which arguments are ranges (a) and which are single values (v), as in ``Function.takes``. A function that is not
# listed takes single values. IronCalc cannot be left to tell: given a range for one value, some of its functions take
# the first cell.
_TAKES = {
    "a": "ARRAYTOTEXT AVEDEV CHISQ.TEST CHITEST CHOOSECOLS CHOOSEROWS DAVERAGE DCOUNT DCOUNTA DEVSQ DGET DMAX DMIN "
    "DPRODUCT DSTDEV DSTDEVP DSUM DVAR DVARP F.TEST FREQUENCY FTEST GCD GEOMEAN HARMEAN HSTACK IMPRODUCT IMSUM KURT "
    "LCM MODE.MULT MULTINOMIAL PERCENTOF SKEW SKEW.P STDEVA STDEVPA STEYX VARA VARPA VSTACK",
    "av": "DROP EXPAND IRR MIRR PERCENTRANK PERCENTRANK.EXC PERCENTRANK.INC SORT TAKE TOCOL TOROW TRIMMEAN TRIMRANGE "
    "UNIQUE WRAPCOLS WRAPROWS Z.TEST ZTEST",
    "aav": "FILTER FORECAST.ETS.SEASONALITY FORECAST.ETS.STAT PROB T.TEST TTEST XIRR",
    # The array, and then as many pairs of a key and an order as Excel allows.
    "a" + "av" * 126: "SORTBY",
    "va": "FVSCHEDULE XNPV",
    "vaav": "FORECAST.ETS FORECAST.ETS.CONFINT TEXTSPLIT",
    "vva": "NETWORKDAYS TEXTJOIN WORKDAY",
    "vvva": "NETWORKDAYS.INTL SERIESSUM WORKDAY.INTL",
}
LETTERS = {name: letters for letters, names in _TAKES.items() for name in names.split()}
# By position, for arguments that IronCalc cannot have left empty.
_DEFAULTS: dict[str, dict[int, Scalar]] = {
    "SORT": {1: 1.0, 2: 1.0, 3: False},
    "SORTBY": dict.fromkeys(range(2, 254, 2), 1.0),
    "TAKE": {1: float(ROWS), 2: float(COLUMNS)},
    "PERCENTRANK": {2: 3.0},
    "RATE": {3: 0.0, 4: 0.0, 5: 0.1},
}
# It takes these as a difference of sums of squares, which loses the digits of data far from 0, such as coordinates.
# None changes when its data are shifted: each argument by itself, or all together.
_OF_PAIRS = ("STEYX",)
_OF_SCATTER = ("DEVSQ", "STDEVA", "STDEVPA", "VARA", "VARPA")
_MAKE_ARRAYS = ("FREQUENCY", "MODE.MULT", "REGEXEXTRACT", "SEQUENCE", "TEXTSPLIT")
_REARRANGING = re.compile(
    "CHOOSE(COLS|ROWS)|DROP|EXPAND|FILTER|[HV]STACK|SORT(BY)?|TAKE|TO(COL|ROW)|TRIMRANGE|UNIQUE|WRAP.*"
)
# To these an error is an argument like any other.
_READ_ERRORS = ("ARRAYTOTEXT", "ERROR.TYPE", "TYPE", "VALUETOTEXT")
# These turn a number into text, for which Excel keeps 15 digits.
_READ_TEXT = re.compile("(LEN|LEFT|RIGHT|MID|FIND|SEARCH|REPLACE)B?|SUBSTITUTE|EXACT|TRIM|REPT|TEXT.+|VALUE|REGEX.*")
# A number format such as #,##0.00 or 0.0%.
_PLAIN_FORMAT = re.compile(r"[0#,]*[0#](?:\.(?P<decimals>[0#]*))?(?P<percent>%?)")
# Rounding to this many decimal places leaves a number as it is.
_ALL_PLACES = 300


def gives_array(name: str) -> bool:
    """Whether the function's result is an array."""
    return name in _MAKE_ARRAYS or bool(_REARRANGING.fullmatch(name))


def prepare_arguments(name: str, arguments: list[Value]) -> list[Value]:
    """The arguments with which IronCalc gives Excel's result."""
    arguments = list(arguments)
    for i, default in _DEFAULTS.get(name, {}).items():
        if i < len(arguments) and arguments[i] is OMITTED:
            arguments[i] = constant(default)
    if _READ_TEXT.fullmatch(name):
        return [_with_15_digits(argument) for argument in arguments]
    if name == "TEXT" and len(arguments) == 2:
        value, number_format = arguments
        return [_round_as_shown(value, number_format), number_format]
    if name in _OF_PAIRS:
        return [_shift_to_zero([argument])[0] for argument in arguments]
    if name in _OF_SCATTER and arguments:
        if name.endswith("A"):
            arguments = [_with_all_counted(argument) for argument in arguments]
        return _shift_to_zero(arguments)
    return arguments


def _with_15_digits(argument: Value) -> Value:
    if argument is OMITTED:
        return argument
    return Value(to_15_digits(argument.number), argument.kind, argument.text)


def _round_as_shown(value: Value, number_format: Value) -> Value:
    """IronCalc loses the carry in TEXT(0.96,"0.0"), so it gets the number ready rounded."""
    places = each(_decimal_places, number_format.texts).astype(float)
    rounded = rounding.FUNCTIONS["ROUND"].evaluate(tagged(value.number), tagged(places))
    return select(value.kind == NUMBER, rounded, value)


def _shift_to_zero(arguments: list[Value]) -> list[Value]:
    """Subtract the first number among the arguments from all their numbers."""
    elements = grids.joined([grids.flat(argument) for argument in arguments])
    is_number = np.broadcast_to(elements.kind == NUMBER, elements.number.shape)
    first_number = grids.gather(elements, is_number.argmax(axis=0)).number

    def shift(argument: Value) -> Value:
        if argument is OMITTED:
            return argument
        return select(argument.kind == NUMBER, tagged(argument.number - first_number), argument)

    return [shift(argument) for argument in arguments]


def _with_all_counted(argument: Value) -> Value:
    """Text as 0 and TRUE as 1, as VARA takes them."""
    if argument is OMITTED:
        return argument
    return select((argument.kind == TEXT) | (argument.kind == LOGICAL), tagged(argument.number), argument)


def _decimal_places(number_format: str) -> int:
    without_text = re.sub(r'"[^"]*"| ', "", number_format)
    plain = _PLAIN_FORMAT.fullmatch(without_text)
    if not plain:
        return _ALL_PLACES
    places = len(plain["decimals"] or "")
    return places + 2 if plain["percent"] else places


def propagate_errors(name: str, result: Value, arguments: list[Value]) -> Value:
    """The result, or the first error in the arguments. Some of IronCalc's functions pass over an error in a range."""
    if name in _READ_ERRORS or _REARRANGING.fullmatch(name):
        return result
    first_errors = [grids.first_error(grids.flat(argument)) for argument in arguments]
    return with_errors(result, *first_errors)
