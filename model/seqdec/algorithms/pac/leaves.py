"""What the convolution and the polar transform do within one leaf. In every number here, the first bit is the lowest.

A leaf's *label* is the polar transform of its four bits of u. The leaf's LLRs are about those four bits.
"""

from functools import cache

import numpy as np

from ...codes.pac.code import DELAYS, LEAF, MEMORY
from ...support import Counts

STATES = 1 << MEMORY
"""A state is the last bits of v."""


def next_state(state: int, inputs: int) -> int:
    return (state | inputs << MEMORY) >> LEAF


def label_of(state: int, inputs: int) -> int:
    """`inputs` are the leaf's bits of v."""
    history = state | inputs << MEMORY
    label = 0
    for delay in DELAYS:
        label ^= history >> MEMORY - delay & 0b1111
    label ^= label >> 1 & 0b0101
    return label ^ label >> 2


@cache
def label_table() -> Counts:
    """Indexed by state and inputs."""
    return np.array([[label_of(state, inputs) for inputs in range(1 << LEAF)] for state in range(STATES)], np.int64)


@cache
def input_table() -> Counts:
    """Indexed by state and label."""
    return np.argsort(label_table(), axis=1)
