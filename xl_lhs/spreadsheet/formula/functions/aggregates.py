"""Functions that reduce values and ranges to one number."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import reduce

import numpy as np

from xl_lhs.arrays import Floats, Mask
from xl_lhs.spreadsheet.formula.cancellation import snapped, to_15_digits
from xl_lhs.spreadsheet.formula.definition import ARRAY, MEMBERS, ORDERED, Function, define
from xl_lhs.spreadsheet.formula.grids import as_grid, first_error, flat, gather, joined
from xl_lhs.spreadsheet.formula.values import (
    BLANK,
    DIV0,
    EMPTY,
    NA,
    NUM,
    NUMBER,
    OMITTED,
    VALUE,
    ZERO,
    Value,
    as_logical,
    as_number,
    fail_where,
    finite,
    select,
    tagged,
    with_errors,
)


def total(elements: Floats) -> Floats:
    """The sum of elements × realisations, term by term as in Excel. NumPy would add one realisation pairwise."""
    if elements.shape[1] > 1:
        return elements.sum(axis=0)
    return elements.cumsum(axis=0)[-1]


def _members(argument: Value) -> Value:
    """Elements × realisations. Typed arguments are coerced to numbers; in a range only the numbers count."""
    return flat(argument if argument.shape else as_number(argument))


def all_members(arguments: Sequence[Value]) -> Value:
    """The arguments one after another, as elements × realisations."""
    return joined([_members(argument) for argument in arguments])


def _is_number(members: Value) -> Mask:
    return np.broadcast_to(members.kind == NUMBER, members.number.shape)


def _flat_numbers(argument: Floats) -> Floats:
    """A plain array as elements × realisations."""
    return argument.reshape(-1, argument.shape[-1] if argument.ndim else 1)


def _aggregate(fold: Callable[..., Floats], neutral: float) -> Function:
    """A function such as SUM or MIN. With no number at all its result is 0.

    ``fold`` reduces any number of arrays of elements × realisations. ``neutral`` stands in for what is not a number.
    """

    def evaluate(*arguments: Value) -> Value:
        parts = [_members(argument) for argument in arguments]
        result = fold(*(np.where(part.kind == NUMBER, part.number, neutral) for part in parts))
        has_number = reduce(np.logical_or, (_is_number(part).any(axis=0) for part in parts))
        return with_errors(finite(np.where(has_number, result, 0)), *map(first_error, parts))

    def fast(*numbers: Floats) -> Floats:
        return fold(*map(_flat_numbers, numbers))

    return Function(evaluate, fewest=1, takes=MEMBERS, fast=fast, gives_number=True, gathers=True)


def kernel_of(combine: np.ufunc) -> Callable[..., Floats]:
    """The kernel that combines any number of arguments, from left to right."""

    def kernel(result: Floats, *others: Floats) -> Floats:
        out = others[-1]
        for other in others[:-1]:
            result = combine(result, other, out=out)
        return result if result is out else np.positive(result, out)

    return kernel


def _fold_with(combine: np.ufunc) -> Callable[..., Floats]:
    def fold(*parts: Floats) -> Floats:
        of_each_part = (part[0] if len(part) == 1 else combine.reduce(part) for part in parts)
        return reduce(combine, of_each_part)

    return fold


def _sum(*parts: Floats) -> Floats:
    """As in Excel, a sum that its last term nearly cancels is exactly 0."""
    subtotals = (part[0] if len(part) == 1 else total(part) for part in parts)
    last_term = parts[-1][-1]
    return snapped(reduce(np.add, subtotals), last_term)


def _sum_of_squares(*parts: Floats) -> Floats:
    return _sum(*(part * part for part in parts))


def _count(*arguments: Value) -> Value:
    counts = (_is_number(_members(argument)).sum(axis=0) for argument in arguments)
    return tagged(sum(counts))


def _count_filled(*arguments: Value) -> Value:
    """COUNTA, which also counts an argument that is left empty."""
    parts = [flat(tagged(0) if argument is OMITTED else argument) for argument in arguments]
    counts = (np.broadcast_to(part.kind != BLANK, part.number.shape).sum(axis=0) for part in parts)
    return tagged(sum(counts))


SUM = _aggregate(_sum, neutral=0)
# One step of a running sum, which unlike the last is not snapped to 0.
ADD_MEMBER = replace(_aggregate(_fold_with(np.add), neutral=0), fast=lambda so_far, member: so_far + member[0, 0])


def _average(*arguments: Value) -> Value:
    sum_of_all = SUM.evaluate(*arguments)
    count = _count(*arguments).number
    mean = fail_where(count == 0, DIV0, tagged(sum_of_all.number / count))
    return with_errors(mean, sum_of_all)


def _plain_average(*numbers: Floats) -> Floats:
    parts = [_flat_numbers(argument) for argument in numbers]
    return _sum(*parts) / sum(map(len, parts))


def _dispersion(lost_degrees: int, power: float) -> Function:
    """(Σ(x − mean)² / (n − lost_degrees)) ^ power: a variance or an SD, of a sample or of a population."""

    def evaluate(*arguments: Value) -> Value:
        members = all_members(arguments)
        is_number = _is_number(members)
        count = is_number.sum(axis=0)
        mean = total(members.number * is_number) / count
        deviations = np.where(is_number, members.number - mean, 0)
        variance = total(deviations**2) / (count - lost_degrees)
        result = fail_where(count <= lost_degrees, DIV0, finite(variance**power))
        return with_errors(result, first_error(members))

    return Function(evaluate, fewest=1, takes=MEMBERS)


def _value_at_rank(members: Value, rank_among: Callable[[Floats], Floats]) -> Value:
    """The number at a rank from 0, which may lie between two. ``rank_among`` gets how many numbers there are."""
    is_number = _is_number(members)
    count = is_number.sum(axis=0).astype(float)
    ascending = tagged(np.sort(np.where(is_number, members.number, np.inf), axis=0))
    rank = rank_among(count)
    is_valid = (rank >= 0) & (rank <= count - 1)
    rank = np.where(is_valid, rank, 0)
    below = gather(ascending, np.floor(rank).astype(np.intp)).number
    above = gather(ascending, np.ceil(rank).astype(np.intp)).number
    interpolated = finite(below + (above - below) * (rank % 1))
    return with_errors(fail_where(~is_valid, NUM, interpolated), first_error(members))


def _order_statistic(rank_of: Callable[[Floats, Floats], Floats]) -> Function:
    """``rank_of`` gets how many numbers there are, and the second argument. A rank below 0 gives #NUM!."""

    def evaluate(array: Value, k: Value) -> Value:
        k = as_number(k)
        result = _value_at_rank(flat(array), lambda count: rank_of(count, k.number))
        return with_errors(result, k)

    return define(evaluate, "av")


def _inclusive_rank(count: Floats, p: Floats) -> Floats:
    return (count - 1) * p


def _exclusive_rank(count: Floats, p: Floats) -> Floats:
    """(n + 1)·p counts from 1. Rounding must not push p = 1/(n + 1) or n/(n + 1) off the end."""
    return to_15_digits((count + 1) * p) - 1


def _quartile(rank_of: Callable[[Floats, Floats], Floats]) -> Function:
    def rank_of_quartile(count: Floats, quarters: Floats) -> Floats:
        p = np.trunc(quarters) / 4
        return np.where((quarters < 0) | (p > 1), -1, rank_of(count, p))

    return _order_statistic(rank_of_quartile)


def _mode(*arguments: Value) -> Value:
    """The commonest number, and among equally common ones the first. #N/A if none occurs twice."""
    members = all_members(arguments)
    # NaN equals nothing, so what is not a number never repeats.
    numbers = np.where(_is_number(members), members.number, np.nan)
    occurrences = np.array([(numbers == number).sum(axis=0) for number in numbers])
    commonest = gather(tagged(members.number), occurrences.argmax(axis=0))
    return with_errors(fail_where(occurrences.max(axis=0) < 2, NA, commonest), first_error(members))


def _rank(share_of_ties: float) -> Function:
    """1 + how many numbers come before x + ``share_of_ties`` × how many others equal it. The largest is first."""

    def evaluate(x: Value, array: Value, ascending: Value = ZERO) -> Value:
        x = as_number(x)
        ascending = as_logical(ascending)
        members = flat(array)
        is_number = _is_number(members)
        comes_before = np.where(ascending.number != 0, members.number < x.number, members.number > x.number)
        n_before = (is_number & comes_before).sum(axis=0)
        n_equal = (is_number & (members.number == x.number)).sum(axis=0)
        rank = tagged(1 + n_before + share_of_ties * (n_equal - 1))
        return with_errors(fail_where(n_equal == 0, NA, rank), x, first_error(members), ascending)

    return define(evaluate, "vav")


def _median(*arguments: Value) -> Value:
    return _value_at_rank(all_members(arguments), lambda count: (count - 1) / 2)


def _sum_of_products(*arrays: Floats) -> Floats | None:
    """None if the arrays differ in shape."""
    shapes = {array.shape[:2] for array in arrays}
    if len(shapes) > 1:
        return None
    return total(_flat_numbers(reduce(np.multiply, arrays)))


def _sumproduct(*arrays: Value) -> Value:
    numbers = (np.where(array.kind == NUMBER, array.number, 0) for array in map(as_grid, arrays))
    result = _sum_of_products(*numbers)
    if result is None:
        return tagged(0, VALUE)
    errors = (first_error(flat(array)) for array in arrays)
    return with_errors(finite(result), *errors)


def _with_text_and_logicals(function: Function) -> Function:
    """The variant of a function that ends in A: text in a range counts as 0, and TRUE as 1."""

    def as_numbers(argument: Value) -> Value:
        if not argument.shape:
            return argument
        kinds = np.where(argument.kind < BLANK, np.uint8(NUMBER), argument.kind)
        return Value(argument.number, kinds)

    def evaluate(*arguments: Value) -> Value:
        return function.evaluate(*map(as_numbers, arguments))

    return replace(function, evaluate=evaluate)


# Works element by element.
ERRORS_AS_BLANKS = Function(lambda value: select(value.is_error, EMPTY, value), gives_blank=True)
_MIN = replace(_aggregate(_fold_with(np.minimum), neutral=np.inf), kernel=kernel_of(np.minimum))
_MAX = replace(_aggregate(_fold_with(np.maximum), neutral=-np.inf), kernel=kernel_of(np.maximum))
_AVERAGE = Function(_average, fewest=1, takes=MEMBERS, fast=_plain_average, gives_number=True, gathers=True)

FUNCTIONS: dict[str, Function] = {
    "SUM": SUM,
    "SUMSQ": _aggregate(_sum_of_squares, neutral=0),
    "PRODUCT": _aggregate(_fold_with(np.multiply), neutral=1),
    "SUMPRODUCT": Function(_sumproduct, fewest=1, takes=ARRAY, fast=_sum_of_products, gives_number=True),
    "MIN": _MIN,
    "MAX": _MAX,
    "AVERAGE": _AVERAGE,
    "MINA": _with_text_and_logicals(_MIN),
    "MAXA": _with_text_and_logicals(_MAX),
    "AVERAGEA": _with_text_and_logicals(_AVERAGE),
    "COUNT": Function(_count, fewest=1, takes=MEMBERS, gathers=True),
    "COUNTA": Function(_count_filled, fewest=1, takes=MEMBERS, gathers=True),
    "MEDIAN": Function(_median, fewest=1, takes=MEMBERS),
    "SMALL": _order_statistic(lambda _, k: np.where(k < 1, -1, np.floor(k) - 1)),
    "LARGE": _order_statistic(lambda count, k: np.where(k < 1, -1, count - np.ceil(k))),
    **dict.fromkeys(("PERCENTILE", "PERCENTILE.INC"), _order_statistic(_inclusive_rank)),
    "PERCENTILE.EXC": _order_statistic(_exclusive_rank),
    **dict.fromkeys(("QUARTILE", "QUARTILE.INC"), _quartile(_inclusive_rank)),
    "QUARTILE.EXC": _quartile(_exclusive_rank),
    **dict.fromkeys(("MODE", "MODE.SNGL"), Function(_mode, fewest=1, takes=ORDERED)),
    **dict.fromkeys(("RANK", "RANK.EQ"), _rank(share_of_ties=0)),
    "RANK.AVG": _rank(share_of_ties=0.5),
    **dict.fromkeys(("STDEV", "STDEV.S"), _dispersion(lost_degrees=1, power=0.5)),
    **dict.fromkeys(("STDEVP", "STDEV.P"), _dispersion(lost_degrees=0, power=0.5)),
    **dict.fromkeys(("VAR", "VAR.S"), _dispersion(lost_degrees=1, power=1)),
    **dict.fromkeys(("VARP", "VAR.P"), _dispersion(lost_degrees=0, power=1)),
}
