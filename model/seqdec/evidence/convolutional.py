"""The tests that only a convolutional code needs.

Such a code checks each bit with only the symbols near it. So a strong frame's evidence can hide a stretch in which the
search has guessed: in a dropout, at a faded end, or along a wrong path.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..codes.convolutional.code import Code, convolutional
from ..codes.frame_code import FrameCode
from ..support import Bits, Counts, Flags, Symbols
from .ends import weigh_ends

_END_MEMORIES = range(16, 63)
_LEAST_DROPOUT_RATE = 0.25  # below it, noise alone makes most symbols of a good frame weak


class Reach(NamedTuple):
    """How far a code's checks reach."""

    most_debt: int
    """How far the information bits of a stretch may outnumber its surviving symbols."""
    end_branches: int
    """Those at each end of a frame that alone check its first or its last bit. With 0 they can't be tested."""
    can_stray: bool
    """Whether a search can leave the right path and come back to it."""


def _block_debt(code: FrameCode, frame_symbols: int) -> int:
    """A block code has no ends and no memory, but a dropout can still cover one of its codewords."""
    if code.rate < _LEAST_DROPOUT_RATE or code.shortest_burst is None:
        return frame_symbols
    return max(3 * code.shortest_burst // (4 * code.n), code.k)


def reach_of(code: FrameCode, frame_symbols: int) -> Reach:
    if not isinstance(code, Code):
        return Reach(most_debt=_block_debt(code, frame_symbols), end_branches=0, can_stray=False)
    degree = code.degree
    is_long = code.k == 1 and code.memory == degree and degree in _END_MEMORIES
    return Reach(
        most_debt=max(3 * degree // 4, code.k),  # the code could fill its whole degree, but check none of it
        end_branches=degree + 1 if is_long else 0,
        can_stray=True,
    )


def strays(code: FrameCode, terms: NDArray[np.float64]) -> Flags:
    """Whether some stretch of a codeword loses more evidence than the code's memory is worth.

    `terms` is what each symbol adds to the evidence. Under a sound metric a search can't hold to a wrong path for long.
    Under a lenient one it can, up to the tail.
    """
    running = np.cumsum(terms - code.rate, axis=1)
    losses = np.maximum.accumulate(np.maximum(running, 0), axis=1) - running
    return losses.max(axis=1) > convolutional(code).degree


def worse_ends(code: FrameCode, scores: Counts, bits: Bits, received: Symbols) -> Counts:
    """For each frame, the path metric over the worse of its two ends. `scores` is the metric's table."""
    code = convolutional(code)
    inversions = np.array([output in code.inverted for output in range(code.n)], np.int64)
    encoder = (np.array(code.register_masks), inversions, code.start_state, code.tail)
    least = np.empty(len(bits), np.int64)
    weigh_ends(np.ascontiguousarray(bits), received, encoder, scores, least)
    return least
