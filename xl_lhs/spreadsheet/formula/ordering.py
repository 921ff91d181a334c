"""The order in which slots run, also when some of them form loops.

A loop is a strongly connected component of the graph: slots that all need each other. With each loop taken as one
node the graph has no cycles, and a topological sort gives the order.
"""

from collections.abc import Iterator, Sequence
from graphlib import TopologicalSorter
from heapq import heappop, heappush

import numpy as np

from xl_lhs.spreadsheet.formula.program import Node, Program, Slot


def renumber(program: Program, wanted: Sequence[Node]) -> None:
    """Put the slots in the order that gives the wanted nodes one after another, each slot as late as it can be.

    Of a slot's arguments the deepest comes first, so that no other result has to wait for it (Sethi and Ullman, 1970).
    """
    depth: dict[Node, int] = {}
    for slot in program.slots:
        depth[slot] = 1 + max([depth.get(node, 0) for node in slot.arguments], default=0)
    placed = {slot: None for slot in program.slots if slot.function is None}
    feedback = [slot.arguments[0] for slot in program.starts]
    waiting = [node for node in reversed([*wanted, *feedback]) if isinstance(node, Slot)]
    while waiting:
        slot = waiting[-1]
        missing = [node for node in slot.arguments if isinstance(node, Slot) and node not in placed]
        if missing and slot not in placed:
            missing.sort(key=depth.__getitem__, reverse=True)
            waiting += reversed(missing)
        else:
            placed[waiting.pop()] = None
    program.slots = list(placed)
    for index, slot in enumerate(program.slots):
        slot.index = index


def groups_in_order(slots: list[Slot]) -> Iterator[tuple[list[Slot], bool]]:
    """Groups of slots in an order in which they can run, and whether each group is a loop.

    ``slots`` are in the program's order, and leave out its inputs.
    """
    if not _has_carried_value(slots):
        yield slots, False
        return
    outside_loops: list[Slot] = []
    for component in _components_in_order(slots):
        if _has_carried_value(component):
            yield outside_loops, False
            yield component, True
            outside_loops = []
        else:
            outside_loops += component
    yield outside_loops, False


def _has_carried_value(slots: list[Slot]) -> bool:
    """Other than inputs, only a slot that carries a value from a loop's last pass has no function."""
    return not all(slot.function for slot in slots)


def _components_in_order(slots: list[Slot]) -> list[list[Slot]]:
    from scipy.sparse import coo_array, csgraph

    edges = _edges(slots)
    ends = np.array(edges, dtype=int).reshape(-1, 2).T
    graph = coo_array((np.ones(len(edges)), ends), shape=(len(slots), len(slots)))
    labels = csgraph.connected_components(graph, connection="strong")[1].tolist()

    components: dict[int, list[Slot]] = {}
    for slot, label in zip(slots, labels, strict=True):
        components.setdefault(label, []).append(slot)
    sorter = TopologicalSorter[int](dict.fromkeys(components, ()))
    for user, argument in edges:
        if labels[user] != labels[argument]:
            sorter.add(labels[user], labels[argument])
    sorter.prepare()
    # Of the components that are ready, the one that ends first: that keeps to the program's order where it can.
    ready: list[tuple[int, int]] = []
    in_order = []
    while sorter.is_active():
        for label in sorter.get_ready():
            heappush(ready, (components[label][-1].index, label))
        _, label = heappop(ready)
        in_order.append(components[label])
        sorter.done(label)
    return in_order


def _edges(slots: list[Slot]) -> list[tuple[int, int]]:
    """From each slot to each of its arguments, by their indices in the list."""
    index_of = {slot: i for i, slot in enumerate(slots)}
    edges = []
    for slot, i in index_of.items():
        for argument in slot.arguments:
            if isinstance(argument, Slot) and argument in index_of:
                edges.append((i, index_of[argument]))
    return edges
