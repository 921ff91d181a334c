"""SUM, MIN and the like over a few cells at a time, so that a long range is never held all at once.

Their arguments are members of a range: single values of which only the numbers count. A partial result is a member
too, and blank while there has been no number. Terms are taken in their order, so the result is that of the whole range.
"""

from collections.abc import Callable, Sequence
from functools import cache, reduce

import numpy as np

from xl_lhs.arrays import Floats
from xl_lhs.spreadsheet.formula.cancellation import snapped
from xl_lhs.spreadsheet.formula.definition import Function
from xl_lhs.spreadsheet.formula.functions import FUNCTIONS
from xl_lhs.spreadsheet.formula.functions.aggregates import kernel_of
from xl_lhs.spreadsheet.formula.grids import as_grid
from xl_lhs.spreadsheet.formula.masks import choose
from xl_lhs.spreadsheet.formula.values import EMPTY, NUM, NUMBER, ZERO, Value, finite, select, tagged, with_errors


def _counted(member: Value, neutral: float = 0.0) -> Floats:
    """The member's number, or the neutral one where it has none."""
    return member.number if member.is_numeric else choose(member.kind == NUMBER, member.number, np.asarray(neutral))


def _extreme(name: str, combine: np.ufunc, neutral: float) -> tuple[Function, Function]:
    def partial(*members: Value) -> Value:
        extreme = reduce(combine, (_counted(member, neutral) for member in members))
        return with_errors(select(extreme == neutral, EMPTY, tagged(extreme)), *members)

    def final(*members: Value) -> Value:
        return FUNCTIONS[name].evaluate(*map(as_grid, members))

    kernel = kernel_of(combine)
    return Function(partial, kernel=kernel), Function(final, kernel=kernel, gives_number=True)


# For each function, the operation that gives a partial result and the one that gives the last.
EXTREMES = {
    FUNCTIONS["MIN"]: _extreme("MIN", np.minimum, np.inf),
    FUNCTIONS["MAX"]: _extreme("MAX", np.maximum, -np.inf),
}


@cache
def add_terms(n_factors: int) -> Function:
    """Takes a partial sum, and then the factors of each further term.

    SUMPRODUCT gives the first error of its first array that has one, and #NUM! for an overflow only if none has. So
    an error in a partial sum has as its number the rank of its claim, from 0, which a later term may beat.
    """

    def evaluate(so_far: Value, *factors: Value) -> Value:
        numbers = [_counted(factor) for factor in factors]
        terms = (reduce(np.multiply, term) for term in _terms(numbers, n_factors))
        total = reduce(np.add, terms, _counted(so_far))
        is_finite = np.isfinite(total)
        result = tagged(total) if is_finite.all() else select(is_finite, tagged(total), tagged(n_factors, NUM))
        ranks = [0, *(i % n_factors for i in range(len(factors)))]
        for rank, member in zip(ranks, (so_far, *factors), strict=True):
            if member.has_error:
                claim = np.maximum(member.number, rank)
                prevails = member.is_error & (~result.is_error | (claim < result.number))
                result = select(prevails, Value(claim, member.kind), result)
        return result

    kernel = kernel_of(np.add) if n_factors == 1 else _products_kernel(n_factors)
    return Function(evaluate, kernel=kernel)


def _terms(factors: Sequence[Floats], n_factors: int) -> list[Sequence[Floats]]:
    return [factors[start : start + n_factors] for start in range(0, len(factors), n_factors)]


def _products_kernel(n_factors: int) -> Callable[..., Floats]:
    def kernel(total: Floats, *operands: Floats) -> Floats:
        out = operands[-1]
        for term in _terms(operands[:-1], n_factors):
            total = np.add(total, reduce(np.multiply, term), out)
        return total

    return kernel


def _end_of_products(total: Value) -> Value:
    """An error's rank is of no more use."""
    return Value(select(total.is_error, ZERO, total).number, total.kind)


def _end_of_sum(so_far: Value, rest: Value, last_term: Value, _: Value) -> Value:
    total = add_terms(1).evaluate(so_far, rest)
    return with_errors(finite(snapped(total.number, _counted(last_term))), _end_of_products(total))


def _end_of_sum_kernel(so_far: Floats, rest: Floats, last_term: Floats, limit: float, out: Floats) -> Floats:
    return snapped(np.add(so_far, rest, out), last_term, limit)


END_OF_PRODUCTS = Function(_end_of_products, kernel=np.positive, gives_number=True)
# Takes two partial sums, the very last term and its reach. As in Excel, a sum which that term nearly cancels is 0.
END_OF_SUM = Function(_end_of_sum, kernel=_end_of_sum_kernel, gives_number=True)
