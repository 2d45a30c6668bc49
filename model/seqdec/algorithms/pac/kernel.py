"""The compiled Fano search of a PAC code. `reference/pac.py` makes the same moves in plain Python."""

from typing import NamedTuple

import numpy as np

from ...channel.metric import Metric
from ...codes.pac.code import LEAF, PacCode
from ...codes.pac.likelihoods import llr_limit
from ...support import Bits, Counts, Symbols, inlined, trailing_zeros
from ..fano.step import LT, MBF, MBS, MF, MFTT
from ..kernel import DECODED, ERASED, Outcome, Trace, outcome
from ..tree import NO_BRANCH
from .leaves import input_table, label_table, next_state
from .polar_tree import LEAF_LEVEL, PolarTree

inlined(next_state)

# The rows of `path`, which has a column for each leaf.
_METRIC = 0  # the path metric before the leaf
_STATE = 1  # the convolution's state before it
_RANK = 2  # that of the successor which the path took there, or which is in view
_INPUTS = 3  # that successor's bits of v
_PATH_ROWS = 4

# A successor's *rank* is its penalty, and below that the four bits that mark the LLRs which it contradicts.
_NONE_TRIED = -1
_NONE_LEFT = 1 << 30

# One sum over the codeword gives both its metric and, in so many low bits, the symbols corrected.
_ERROR_BITS = 16
_ERROR_MASK = (1 << _ERROR_BITS) - 1


@inlined
def _first_bit_highest(inputs: int) -> int:
    return (inputs & 1) << 3 | (inputs & 2) << 1 | (inputs & 4) >> 1 | inputs >> 3


@inlined
class PacKernel(NamedTuple):
    polar: PolarTree
    path: Counts
    masks: Counts
    biases: Counts
    """Both are for each leaf."""
    first_leaf: int
    labels_by_input: Counts
    inputs_by_label: Counts
    channel_llrs: Counts
    symbol_scores: Counts
    delta: int
    tightens: bool
    budget: int
    trace: Trace | None

    def next_best(self, leaf: int, tried: int) -> tuple[int, int]:
        """The least rank above `tried` among the successors at this leaf, and that successor's inputs."""
        llrs = self.polar.llrs[LEAF_LEVEL]
        state = np.uint64(self.path[_STATE, np.uint64(leaf)])
        mask = self.masks[np.uint64(leaf)]
        signs = 0
        for place in range(LEAF):
            signs |= int(llrs[np.uint64(LEAF * leaf + place)] < 0) << place
        inputs = self.inputs_by_label[state, np.uint64(signs)]
        if tried == _NONE_TRIED and inputs & ~mask == 0:  # the usual case: one contradicts nothing
            return 0, inputs

        best = _NONE_LEFT << LEAF
        inputs = mask
        while True:  # through every value of the data bits
            errors = self.labels_by_input[state, np.uint64(inputs)] ^ signs
            penalty = 0
            for place in range(LEAF):
                penalty += abs(np.int64(llrs[np.uint64(LEAF * leaf + place)])) * (errors >> place & 1)
            rank = penalty << LEAF | errors
            best = min(best, rank << LEAF | inputs if rank > tried else best)
            if inputs == 0:
                return best >> LEAF, best & 0b1111
            inputs = inputs - 1 & mask

    def enter_leaf(self, leaf: int, inputs: int) -> None:
        """The leaf before this one has been given these inputs. The frame's end counts as a leaf too."""
        state = self.path[_STATE, np.uint64(leaf - 1)]
        self.path[_STATE, np.uint64(leaf)] = next_state(state, inputs)
        top_level = LEAF_LEVEL + trailing_zeros(leaf)
        self.polar.ascend(top_level, LEAF * leaf, self.labels_by_input[np.uint64(state), np.uint64(inputs)])
        if leaf < len(self.masks):
            self.polar.descend(top_level, LEAF * leaf)

    def enter_frame(self, received: Symbols) -> None:
        """The partial sums before the first leaf are zero, and nothing ever writes them."""
        root_level = len(self.polar.llrs) - 1
        root = self.polar.llrs[root_level]
        for place in range(len(received)):
            root[place] = self.channel_llrs[received[place]]
        self.polar.descend(root_level - 1, LEAF * self.first_leaf)

    def finish_frame(self, received: Symbols, bits: Bits, steps: int) -> Outcome:
        """The root's partial sums are the codeword."""
        count = 0
        for leaf in range(self.first_leaf, len(self.masks)):
            for place in range(LEAF):
                if self.masks[np.uint64(leaf)] >> place & 1:
                    bits[np.uint64(count)] = self.path[_INPUTS, np.uint64(leaf)] >> place & 1
                    count += 1
        codeword = self.polar.partial_sums[len(self.polar.llrs) - 1]
        total = 0
        for place in range(len(received)):
            total += self.symbol_scores[received[place], codeword[place]]
        return outcome(DECODED, steps, total & _ERROR_MASK, total >> _ERROR_BITS)

    def decode(self, received: Symbols, bits: Bits) -> Outcome:
        self.enter_frame(received)
        path = self.path
        leaf = self.first_leaf
        tried = _NONE_TRIED
        threshold = 0
        steps = 0
        while leaf < len(self.masks):
            if steps == self.budget:
                return outcome(ERASED, steps)
            steps += 1
            here = np.uint64(leaf)
            metric = path[_METRIC, here]
            rank, inputs = self.next_best(leaf, tried)
            if rank != _NONE_LEFT:
                path[_RANK, here] = rank
                path[_INPUTS, here] = inputs
            successor = metric + self.biases[here] - (path[_RANK, here] >> LEAF)
            before = path[_METRIC, np.uint64(leaf - 1)] if leaf > self.first_leaf else NO_BRANCH
            row = (
                leaf - self.first_leaf,
                _first_bit_highest(path[_INPUTS, here]),
                before,
                metric,
                successor,
                threshold,
            )

            if rank != _NONE_LEFT and successor >= threshold:
                action = MF
                if self.tightens and metric < threshold + self.delta:
                    action = MFTT
                    threshold = successor & -self.delta
                leaf += 1
                path[_METRIC, np.uint64(leaf)] = successor
                self.enter_leaf(leaf, inputs)
                tried = _NONE_TRIED
            elif before >= threshold:
                action = MBS
                leaf -= 1
                tried = path[_RANK, np.uint64(leaf)]
            else:
                action = LT
                threshold -= self.delta
                tried = _NONE_TRIED
            _record(self.trace, self, action, row, leaf, tried)
        return self.finish_frame(received, bits, steps)


@inlined
def _record(trace: Trace | None, kernel: PacKernel, action: int, row: tuple[int, ...], leaf: int, tried: int) -> None:
    """A trace also tells whether a move back finds another successor."""
    if trace is not None:
        if action == MBS and kernel.next_best(leaf, tried)[0] == _NONE_LEFT:
            action = MBF
        trace.record((action, *row))


def _symbol_scores(metric: Metric) -> Counts:
    """For each received value and each bit sent: its metric, and below that a 1 if it has to be corrected."""
    values = np.arange(len(metric.table))[:, np.newaxis]
    is_wrong = values >> metric.soft_bits - 1 != np.arange(2)
    if metric.has_erasures:
        is_wrong &= values % 2 == 0
    return metric.as_array() << _ERROR_BITS | is_wrong


def make_kernel(
    code: PacCode, metric: Metric, llrs: Counts, biases: list[int], limits: tuple[int, bool, int], trace: Trace
) -> PacKernel:
    """`limits` are the threshold step, whether the threshold may rise, and the budget."""
    levels = (code.order + 1, code.length)
    delta, tightens, budget = limits
    return PacKernel(
        polar=PolarTree(np.zeros(levels, np.int8), np.zeros(levels, np.uint8), np.int8(llr_limit(code.length))),
        path=np.zeros((_PATH_ROWS, len(code.leaf_masks) + 1), np.int64),
        masks=np.array(code.leaf_masks, np.int64),
        biases=np.array([0] * code.first_leaf + biases, np.int64),
        first_leaf=code.first_leaf,
        labels_by_input=label_table(),
        inputs_by_label=input_table(),
        channel_llrs=llrs,
        symbol_scores=_symbol_scores(metric),
        delta=delta,
        tightens=tightens,
        budget=budget,
        trace=trace if len(trace.rows) else None,
    )
