"""Memory that is used again from one step to the next, and from one chunk to the next.

A fresh array of a chunk's size often comes from the operating system, a page at a time, which costs more than adding
two arrays.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from xl_lhs.arrays import Floats

# Buffers start on a cache line, of this many numbers.
_LINE = 8
_BYTES_IN_NUMBER = 8
_NUMBERS_IN_BLOCK = 32_768
_FEWEST_ROWS = 256


# Once glibc has freed a block this large, it keeps twice as much for further use, in place of giving it back at once.
# So the arrays that a function makes for itself are used again too. The block is never touched, and costs nothing.
np.empty(3_000_000)


class AbandonedError(Exception):
    """Nobody waits for this chunk any more."""


class Workspace:
    """One thread's buffers, for any model. What they hold lasts only until they are asked for again."""

    def __init__(self) -> None:
        self.memory = np.empty(0)
        # A long calculation asks this now and then.
        self.is_abandoned: Callable[[], bool] = bool
        self._columns = np.empty(0)
        self._layout = (0, 0, 0)
        self._buffers: list[NDArray[Any]] = []

    def columns(self, samples: Floats) -> Floats:
        """The table transposed, so that the numbers of each column are adjacent."""
        runs, count = samples.shape
        if samples.strides[0] == _BYTES_IN_NUMBER and samples.dtype == float:
            return samples.T
        if len(self._columns) < samples.size:
            self._columns = np.empty(samples.size)
        columns = self._columns[: samples.size].reshape(count, runs)
        # A block of rows stays in the cache while each of its columns is picked out.
        block = max(_FEWEST_ROWS, _NUMBERS_IN_BLOCK // max(count, 1))
        for start in range(0, runs, block):
            columns[:, start : start + block] = samples[start : start + block].T
        return columns

    def buffers(self, n_numbers: int, n_masks: int, runs: int) -> list[NDArray[Any]]:
        """So many buffers for numbers and then for masks, each with an element for each realisation."""
        layout = n_numbers, n_masks, runs
        if layout != self._layout:
            self._layout = (0, 0, 0)
            self._buffers = self._laid_out(*layout)
            self._layout = layout
        return self._buffers

    def _laid_out(self, n_numbers: int, n_masks: int, runs: int) -> list[NDArray[Any]]:
        width = runs + -runs % _LINE
        size_of_numbers = n_numbers * width
        size = size_of_numbers + n_masks * width // _BYTES_IN_NUMBER
        if len(self.memory) < size:
            unaligned = np.empty(size + _LINE)
            self.memory = unaligned[-unaligned.ctypes.data // _BYTES_IN_NUMBER % _LINE :]
        numbers = self.memory[:size_of_numbers].reshape(n_numbers, width)
        masks = self.memory[size_of_numbers:size].view(bool).reshape(n_masks, width)
        return [*numbers[:, :runs], *masks[:, :runs]]
