"""Choosing between two arrays of numbers by a mask.

``np.where`` branches for each element, and with a random mask the processor mispredicts half of those branches.
"""

import numpy as np
from numpy.typing import NDArray

from xl_lhs.arrays import Floats, Mask

# Below this many elements, further calls of NumPy cost more than the mispredicted branches.
_FEWEST_TO_BLEND = 1_500
# If fewer than this share go the other way, it is quickest to copy the rest and then put those in.
_RARE = 0.06


def choose(mask: Mask, when_true: Floats, when_false: Floats, out: Floats | None = None) -> Floats:
    """``np.where``, bit for bit. It may use ``out``, which must share no memory with the others."""
    if mask.size < _FEWEST_TO_BLEND and (out is None or out.size < _FEWEST_TO_BLEND):
        return np.where(mask, when_true, when_false)
    if out is None:
        out = np.empty(np.broadcast(mask, when_true, when_false).shape)
    share_true = np.count_nonzero(mask) / mask.size
    if share_true < _RARE:
        np.copyto(out, when_false)
        if share_true:
            np.copyto(out, when_true, where=mask)
    elif share_true > 1 - _RARE:
        np.copyto(out, when_true)
        if share_true < 1:
            np.copyto(out, when_false, where=~mask)
    else:
        _blend(mask, when_true, when_false, out)
    return out


def choose_bytes(mask: Mask, when_true: NDArray[np.uint8], when_false: NDArray[np.uint8]) -> NDArray[np.uint8]:
    """``np.where`` for bytes."""
    if mask.size < _FEWEST_TO_BLEND:
        return np.where(mask, when_true, when_false)
    return when_false ^ (mask.view(np.uint8) * (when_true ^ when_false))


def _blend(mask: Mask, when_true: Floats, when_false: Floats, out: Floats) -> None:
    """On the numbers' bits, with no branch: false XOR (mask · (true XOR false))."""
    bits = out.view(np.int64)
    true_bits = when_true.view(np.int64)
    false_bits = when_false.view(np.int64)
    if not false_bits.ndim and not false_bits:
        np.multiply(true_bits, mask, bits)
        return
    np.bitwise_xor(true_bits, false_bits, bits)
    np.multiply(bits, mask, bits)
    np.bitwise_xor(bits, false_bits, bits)
