"""How long each register is needed, and which buffer each kernel writes to."""

from collections.abc import Callable, Iterable, Sequence
from operator import itemgetter

from xl_lhs.spreadsheet.formula.loops import Loop
from xl_lhs.spreadsheet.formula.program import Node, Slot
from xl_lhs.spreadsheet.formula.steps import Register, Step
from xl_lhs.spreadsheet.formula.workspace import Workspace

Block = list[Step] | Loop


class Allocation:
    """Fills in each step's ``last_use`` and ``fetch``.

    ``sizes`` has, by register, how many numbers it holds for each realisation, and ``peak_size`` is the most of those
    that are needed at once. The buffers are further registers, after all others.
    """

    def __init__(self, blocks: Sequence[Block], outputs: Sequence[int], sizes: Sequence[int]) -> None:
        self._sizes = sizes
        self._needed: set[int] = set()
        self._live_size = 0
        self._need(outputs)
        self.peak_size = max(1, self._live_size)
        for block in reversed(blocks):
            self._plan_releases(block)

        # Each of these has an entry for numbers, and one for masks.
        self._counts = [0, 0]
        self._free: tuple[list[int], list[int]] = ([], [])
        self._buffer_of: dict[int, int] = {}
        for block in blocks:
            self._assign_buffers(block)

    def buffers(self, workspace: Workspace, runs: int) -> list[Register]:
        """What has to be put after the registers."""
        return list(workspace.buffers(self._counts[0], self._counts[1], runs))

    def _need(self, registers: Iterable[int]) -> list[int]:
        """Those that were not needed yet. Going backwards, the first step to need a register is the last to use it."""
        new = [i for i in set(registers).difference(self._needed) if self._sizes[i]]
        self._needed.update(new)
        self._live_size += sum([self._sizes[i] for i in new])
        return new

    def _plan_releases(self, block: Block) -> None:
        steps = block
        copies = 1
        if isinstance(block, Loop):
            # Every pass needs these. A loop works on a second set of registers.
            block.last_use = self._need([*block.outside, *block.feedback])
            steps = block.body
            copies = 2
        assert isinstance(steps, list)
        for step in reversed(steps):
            step.last_use = self._need(step.arguments)
            self.peak_size = max(self.peak_size, copies * self._live_size + _working_size(step.slot))
            self._live_size -= self._sizes[step.target]

    def _assign_buffers(self, block: Block) -> None:
        """The buffer that was freed last is taken first, since it is still in the cache."""
        for step in block.body if isinstance(block, Loop) else block:
            if step.has_kernel:
                # Never an argument's buffer: a step that meets an error needs its arguments again.
                buffer = self._take(is_mask=step.gives_mask)
                self._buffer_of[step.target] = buffer
                step.fetch = itemgetter(*step.arguments, buffer)
                if isinstance(block, Loop):
                    block.buffers.add(buffer)
            else:
                step.fetch = _fetcher(step.arguments)
            self._release(step.last_use)
        if isinstance(block, Loop):
            self._release(block.last_use)

    def _release(self, registers: Iterable[int]) -> None:
        for i in registers:
            if i in self._buffer_of:
                buffer = self._buffer_of.pop(i)
                self._free[buffer < 0].append(buffer)

    def _take(self, *, is_mask: bool) -> int:
        """A free buffer's register. Those of masks count from the end."""
        if self._free[is_mask]:
            return self._free[is_mask].pop()
        self._counts[is_mask] += 1
        return -self._counts[is_mask] if is_mask else len(self._sizes) + self._counts[is_mask] - 1


def _fetcher(indices: tuple[int, ...]) -> Callable[[list[Register]], Sequence[Register]]:
    # With one index, itemgetter would give the register and not a sequence.
    if len(indices) == 1:
        return itemgetter(slice(indices[0], indices[0] + 1))
    return itemgetter(*indices) if indices else lambda _: ()


def size_of(node: Node) -> int:
    """The numbers that a node holds for each realisation."""
    shape = node.shape
    return shape[0] * shape[1] if shape else 1


def _working_size(slot: Slot) -> int:
    """The numbers for each realisation that an operation needs while it works, taken as twice its arguments'.

    Most functions spread their constant arrays over the realisations, so those count too.
    """
    gathers = slot.function is not None and slot.function.gathers
    return 2 * sum([size_of(node) for node in slot.arguments if isinstance(node, Slot) or not gathers])
