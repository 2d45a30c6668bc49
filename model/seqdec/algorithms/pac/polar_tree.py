"""The LLRs and the partial sums of successive cancellation, kept at every level so that a search can move back.

A *node* at level s covers 2^s neighbouring bits of u. The root is the whole frame, and has the channel's LLRs. A node's
left half gets its LLRs from the node's by f. Its right half gets them by g, which also needs the left half's *partial
sums*: the polar transform of the bits decided there.

A node's LLRs depend only on the bits before it. So whatever a search undoes, those of the nodes around it stay right.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...support import Bits, inlined

LEAF_LEVEL = 2


@inlined
class PolarTree(NamedTuple):
    llrs: NDArray[np.int8]
    """A row for each level. A node lies at the position of its first bit."""
    partial_sums: Bits
    """Likewise."""
    llr_limit: np.int8

    def compute_left(self, level: int, start: int) -> None:
        """The LLRs of the node at `level` and `start`, which is a left half."""
        size = 1 << level
        parent = self.llrs[level + 1]
        child = self.llrs[level]
        for place in range(size):
            a = parent[np.uint64(start + place)]
            b = parent[np.uint64(start + size + place)]
            # This equals f, and the processor does it for many values at once.
            child[np.uint64(start + place)] = max(min(a, b), np.int8(-max(a, b)))

    def compute_right(self, level: int, start: int) -> None:
        size = 1 << level
        parent = self.llrs[level + 1]
        child = self.llrs[level]
        left = self.partial_sums[level]
        highest = self.llr_limit
        lowest = np.int8(-highest)
        for place in range(size):
            a = parent[np.uint64(start - size + place)]
            b = parent[np.uint64(start + place)]
            total = np.int8(b - a) if left[np.uint64(start - size + place)] else np.int8(b + a)
            child[np.uint64(start + place)] = max(min(total, highest), lowest)

    def descend(self, top_level: int, position: int) -> None:
        """Compute the nodes that hold `position`, from `top_level` down to its leaf."""
        for level in range(top_level, LEAF_LEVEL - 1, -1):
            start = position >> level << level
            if position >> level & 1:
                self.compute_right(level, start)
            else:
                self.compute_left(level, start)

    def ascend(self, top_level: int, end: int, label: int) -> None:
        """Give the leaf before `end` its label, and sum up the nodes that end with it, as far as `top_level`."""
        for place in range(4):
            self.partial_sums[LEAF_LEVEL, np.uint64(end - 4 + place)] = label >> place & 1
        for level in range(LEAF_LEVEL, top_level):
            size = 1 << level
            halves = self.partial_sums[level]
            whole = self.partial_sums[level + 1]
            for place in range(size):
                right = np.uint64(end - size + place)
                left = np.uint64(end - 2 * size + place)
                whole[left] = halves[left] ^ halves[right]
                whole[right] = halves[right]
