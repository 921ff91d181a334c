"""A program rewritten to give the same results with less work, for inputs that are finite numbers.

- A coercion is dropped where the kind is known, and a constant is coerced once.
- A comparison with a constant needs no check. Other comparisons and last sums share theirs: see ``kernels``.
- A range is summed a few cells at a time: see ``folds``.
- A search in a list of constants is ``tabulated``.
- The slots are put in an order in which few results are needed at once, so that those stay in the cache.

The program as it was written still serves to trace errors, and to show each cell's value.
"""

import math
from collections import Counter
from collections.abc import Hashable, Sequence
from operator import itemgetter

from xl_lhs.spreadsheet.formula import folds, grids, kernels, reshaping
from xl_lhs.spreadsheet.formula.definition import Function
from xl_lhs.spreadsheet.formula.functions import FUNCTIONS
from xl_lhs.spreadsheet.formula.functions.aggregates import ADD_MEMBER, SUM
from xl_lhs.spreadsheet.formula.functions.logic import AS_LOGICAL, BLANK_AS_ZERO, CHOOSE, IF
from xl_lhs.spreadsheet.formula.functions.searching import MATCH, XMATCH
from xl_lhs.spreadsheet.formula.operators import COMPARISONS, OPERATORS
from xl_lhs.spreadsheet.formula.ordering import renumber
from xl_lhs.spreadsheet.formula.program import Node, Program, Slot, ancestors, evaluate, identity
from xl_lhs.spreadsheet.formula.tabulated import tabulated
from xl_lhs.spreadsheet.formula.values import BLANK, ZERO, Value, tagged
from xl_lhs.spreadsheet.garbage_collection import without_garbage_collection

# Enough to spread the cost of a step, and few enough to stay in the cache.
_TERMS_AT_ONCE = 4
# A longer array of constants is better left whole.
_MOST_CONSTANTS = 1_000
_SIGN_OF = {function: sign for sign, function in OPERATORS.items()}


@without_garbage_collection()
def optimised(program: Program, inputs: Sequence[Slot], outputs: Sequence[Node]) -> tuple[Program, list[Node]]:
    """The new program, whose first slots are the inputs, and the outputs in it."""
    optimiser = _Optimiser(program, inputs, ancestors(outputs))
    results = [optimiser.new(output) for output in outputs]
    renumber(optimiser.program, [*optimiser.partial_results(), *results])
    return optimiser.program, results


class _Optimiser:
    def __init__(self, old: Program, inputs: Sequence[Slot], slots: list[Slot]) -> None:
        self.program = Program()
        self._new: dict[Slot, Node] = {slot: self.program.add(None) for slot in inputs}
        self._inputs = set(self.program.slots)
        self._shared: dict[Hashable, Node] = {}
        self._searches: dict[Hashable, Function] = {}
        self._maybe_blank: set[Node] = set()
        self._n_uses = Counter(argument for slot in slots for argument in slot.arguments)
        # For each slot, how many long ranges must be folded one after another before it is known.
        self._stage: dict[Node, int] = {}
        # Each partial result of a long range, after its stage and the share of the range that it holds.
        self._partials: list[tuple[int, float, Node]] = []

        carried = [slot for slot in slots if slot in old.starts]
        for slot in carried:
            self._new[slot] = self.program.add_carried(slot.place, old.starts[slot])
            self._maybe_blank.add(self._new[slot])
        for slot in slots:
            if slot.function:
                self._slot = slot
                self._new[slot] = self._rewritten(slot.function, [self.new(node) for node in slot.arguments])
        for slot, new_slot in zip(carried, self.program.starts, strict=True):
            new_slot.arguments = (self.new(slot.arguments[0]),)

    def new(self, node: Node) -> Node:
        """What stands for a node of the old program."""
        return self._new[node] if isinstance(node, Slot) else node

    def partial_results(self) -> list[Node]:
        """In the order that goes down a table row by row, with the sums of all its columns abreast."""
        return [node for _, _, node in sorted(self._partials, key=lambda partial: partial[:2])]

    def _rewritten(self, function: Function, arguments: list[Node]) -> Node:
        if function is BLANK_AS_ZERO and not self._may_be_blank(arguments[0]):
            return arguments[0]
        if function is AS_LOGICAL and _is_logical(arguments[0]):
            return arguments[0]
        better = None if self._slot.shape else self._better(function, arguments)
        return better or self._emit(function, arguments, as_written=True)

    def _better(self, function: Function, arguments: list[Node]) -> Node | None:
        if function is SUM:
            return self._sum(arguments)
        if function is FUNCTIONS["SUMPRODUCT"]:
            return self._sum_of_products(arguments)
        if function in folds.EXTREMES:
            return self._extreme(function, arguments)
        if function is ADD_MEMBER:
            member = _cells(arguments[1])
            return self._emit(folds.END_OF_PRODUCTS, [self._add([arguments[0], *member])]) if member else None
        if function is CHOOSE:
            return self._choice(arguments[0], arguments[1:])
        if function is MATCH or function is XMATCH:
            return self._search(function, arguments[0], arguments[1:])
        sign = _SIGN_OF.get(function, "&")
        if sign in COMPARISONS:
            return self._comparison(sign, *arguments)
        return None if sign == "&" else self._arithmetic(sign, arguments)

    def _emit(self, function: Function, arguments: Sequence[Node], *, as_written: bool = False) -> Node:
        """A slot in the place of the old one, if ``as_written``; or else any operation on single values."""
        shape = self._slot.shape if as_written else None
        key = (function, shape, *map(identity, arguments))
        if key in self._shared:
            return self._shared[key]
        node: Node
        constants = [argument for argument in arguments if isinstance(argument, Value)]
        if not as_written and len(constants) == len(arguments):
            node = evaluate(function, constants, None).map(lambda x: x.reshape(()))
        else:
            node = self.program.add(function, arguments, shape, self._slot.place, self._slot.name)
            self._stage[node] = max([self._stage.get(argument, 0) for argument in arguments], default=0)
            if function is IF or function is CHOOSE:
                is_filled = not any(map(self._may_be_blank, arguments[1:]))
            else:
                is_filled = function.gives_number or function.gives_logical or function is BLANK_AS_ZERO
            if not is_filled:
                self._maybe_blank.add(node)
        self._shared[key] = node
        return node

    def _may_be_blank(self, node: Node) -> bool:
        return bool((node.kind == BLANK).any()) if isinstance(node, Value) else node in self._maybe_blank

    def _operand(self, node: Node) -> Node:
        """For arithmetic. A logical value or a constant that is no number would send it the slow way."""
        needs_coercion = not node.is_numeric if isinstance(node, Value) else _is_logical(node)
        return self._emit(kernels.AS_NUMBER, [node]) if needs_coercion else node

    def _arithmetic(self, sign: str, arguments: list[Node]) -> Node:
        operands = [self._operand(argument) for argument in arguments]
        if sign in kernels.WITH_REACH:
            return self._with_reach(sign, *operands)
        if sign == "/" and _is_power_of_two(operands[1]):
            # Exactly the same, and multiplying is quicker.
            return self._emit(OPERATORS["*"], [operands[0], tagged(1 / _number(operands[1]))])
        if sign == "^" and _number(operands[1]) == 2:
            return self._emit(OPERATORS["*"], [operands[0], operands[0]])
        return self._emit(OPERATORS[sign], operands)

    def _comparison(self, sign: str, a: Node, b: Node) -> Node:
        for constant, other in ((a, b), (b, a)):
            number = _number(constant)
            function = None if math.isnan(number) else kernels.against_constant(sign, number, is_on_left=constant is a)
            if function:
                return self._emit(function, [other])
        return self._with_reach(sign, a, b)

    def _with_reach(self, sign: str, a: Node, b: Node) -> Node:
        """The reach is taken of the term for which it costs least: a constant, or one that many operations have."""

        def merit(pair: tuple[Node, Node]) -> tuple[bool, bool, int]:
            node, old = pair
            return isinstance(node, Value), (kernels.REACH, None, node) in self._shared, self._n_uses[old]

        term, _ = max(zip((a, b), self._slot.arguments, strict=True), key=merit)
        return self._emit(kernels.WITH_REACH[sign], [a, b, self._emit(kernels.REACH, [term])])

    def _choice(self, selector: Node, options: list[Node]) -> Node | None:
        """IFS and SWITCH choose by IF(test 1, 1, IF(test 2, 2, ...)). The options can stand in place of the numbers."""
        branches = []
        while isinstance(selector, Slot) and selector.function is IF:
            test, position, selector = selector.arguments
            branches.append((test, _number(position)))
        option_at = {float(position): option for position, option in enumerate(options, start=1)}
        if not option_at.keys() >= {_number(selector), *(position for _, position in branches)}:
            return None
        result = option_at[_number(selector)]
        for test, number in reversed(branches):
            result = self._emit(IF, [test, option_at[number], result])
        return result

    def _search(self, function: Function, sought: Node, others: list[Node]) -> Node | None:
        constants = [node for node in others if isinstance(node, Value)]
        if len(constants) < len(others):
            return None
        key = (function, *map(identity, constants))
        if key not in self._searches:
            self._searches[key] = tabulated(function, constants)
        return self._emit(self._searches[key], [sought])

    def _members(self, arguments: list[Node]) -> list[list[Node]] | None:
        """The members of each argument of SUM or the like. None if one is an array that is computed as a whole."""
        parts = []
        for argument in arguments:
            cells = _cells(argument) if argument.shape else [self._typed(argument)]
            if cells is None:
                return None
            parts.append(cells)
        return parts

    def _typed(self, node: Node) -> Node:
        """A typed argument counts even if it is text or a logical value."""
        is_arithmetic = isinstance(node, Slot) and node.function is not None and node.function.gives_number
        return node if is_arithmetic or node in self._inputs else self._emit(kernels.AS_NUMBER, [node])

    def _sum(self, arguments: list[Node]) -> Node | None:
        parts = self._members(arguments)
        if parts is None or sum(map(len, parts)) < 2:
            return None
        last_term = parts[-1][-1]
        if len(parts) == 1:
            parts = [parts[0][:-1], [last_term]]
        subtotals = [self._add(part) for part in parts]
        so_far = self._add(subtotals[:-1])
        return self._emit(folds.END_OF_SUM, [so_far, subtotals[-1], last_term, self._emit(kernels.REACH, [last_term])])

    def _add(self, members: list[Node]) -> Node:
        return self._fold(folds.add_terms(1), members[0], members[1:])

    def _sum_of_products(self, arrays: list[Node]) -> Node | None:
        if len({array.shape for array in arrays}) > 1 or not all(array.shape for array in arrays):
            return None
        columns = self._members(arrays)
        if columns is None:
            return None
        factors = [factor for term in zip(*columns, strict=True) for factor in term]
        total = self._fold(folds.add_terms(len(arrays)), ZERO, factors, len(arrays))
        return self._emit(folds.END_OF_PRODUCTS, [total])

    def _extreme(self, function: Function, arguments: list[Node]) -> Node | None:
        parts = self._members(arguments) if any(argument.shape for argument in arguments) else None
        if parts is None:
            return None
        partial, final = folds.EXTREMES[function]
        if len(parts) == 1 and len(parts[0]) <= _TERMS_AT_ONCE:
            return self._emit(final, parts[0])
        return self._emit(final, [self._fold(partial, part[0], part[1:]) for part in parts])

    def _fold(self, function: Function, first: Node, others: list[Node], n_factors: int = 1) -> Node:
        step = _TERMS_AT_ONCE * n_factors
        is_long = len(others) > 2 * step
        stage = max(self._stage.get(member, 0) for member in (first, *others))
        result = first
        for start in range(0, len(others), step):
            result = self._emit(function, [result, *others[start : start + step]])
            if is_long:
                self._partials.append((stage, start / len(others), result))
        if is_long:
            self._stage[result] = stage + 1
        return result


def _cells(array: Node) -> list[Node] | None:
    """The single values that an array is made of, row by row. None if it is not made of such."""
    if isinstance(array, Value):
        elements = grids.flat(array)
        count, runs = elements.number.shape
        if count > _MOST_CONSTANTS or runs > 1:
            return None
        return [elements.map(itemgetter((i, 0))) for i in range(count)]
    is_assembled = array.shape and array.function in (reshaping.whole(array.shape), reshaping.AS_ARRAY)
    return list(array.arguments) if is_assembled else None


def _is_logical(node: Node) -> bool:
    return isinstance(node, Slot) and node.function is not None and node.function.gives_logical


def _number(node: Node) -> float:
    """Of a single constant number; NaN for anything else."""
    is_number = isinstance(node, Value) and node.is_numeric and not node.number.ndim
    return float(node.number) if isinstance(node, Value) and is_number else math.nan


def _is_power_of_two(node: Node) -> bool:
    number = _number(node)
    return abs(math.frexp(number)[0]) == 0.5 and math.isfinite(1 / number)
