"""The order in which the polar tree is worked through.

The way from one leaf to the next is the same whatever was decided: g for the largest node that starts with the next
leaf, and then f for its left half, for that one's left half, and so on down to the leaf. After the last leaf, a pass
at the root's level collects the codeword.
"""

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from seqdec.algorithms.pac.polar_tree import LEAF_LEVEL
from seqdec.support import trailing_zeros

from ..blocks.branches import lookup
from ..ports import flags
from .sizes import Sizes
from .successors import REPETITION

_RAM_CLOCKS = 3  # from asking for one word until one can be asked for that needs it from the RAM
_DECISION_CLOCKS = 1  # between a leaf's LLRs and the g that needs its label


def job_layout(sizes: Sizes) -> data.StructLayout:
    """A clock's work for the processing elements: one `word` of the node at `level` that holds `leaf`.

    A node's words are made from its last to its first, which is the order in which its partial sums can be had.
    `is_forwarded`: the job just before made both operands. `follows_leaf`: it is the first after a decision.
    `is_opening`: it leads to the frame's first leaf, so all partial sums are zero.
    """
    return data.StructLayout(
        {
            "valid": 1,
            "leaf": range(sizes.leaves),
            "level": range(sizes.root_level + 1),
            "word": range(sizes.words),
            "is_forwarded": 1,
            "follows_leaf": 1,
            "is_opening": 1,
        }
    )


def position_of(sizes: Sizes, job: data.View, level: int) -> Value:
    """The place in the frame of the first LLR that a job at this `level` makes."""
    word = job.word[: max(level - sizes.word_level, 0)]
    return Cat(Const(0, level - len(word)), word, job.leaf[level - LEAF_LEVEL :])


def _gap_below(sizes: Sizes, level: int) -> int:
    """The clocks between a node's last word and the first of its left half, which needs its middle word."""
    words = sizes.words_at(level)
    if words == 1:
        return 0
    return max(_RAM_CLOCKS - words // 2, 0)


class Schedule(wiring.Component):
    """Gives out a `job` in nearly every clock, and leaves gaps where an operand would not be ready.

    Ports:
        start: begin a frame.
        resume: go on with what follows `resumed_leaf`.
        halt: stop, unless one of those two is set.
        stall: keep the job for another clock.
    """

    def __init__(self, sizes: Sizes) -> None:
        self._sizes = sizes
        inputs = flags(In, "start resume halt stall") | {"resumed_leaf": In(range(sizes.leaves))}
        super().__init__(inputs | {"job": Out(job_layout(sizes))})

    def _begin_next_leaf(self, m: Module, leaf: Value) -> None:
        job = self.job
        all_ones_below = Cat(leaf[: place + 1].all() for place in range(len(leaf)))
        m.d.sync += [
            job.leaf.eq(leaf + 1),
            job.word.eq(all_ones_below[self._sizes.word_level - LEAF_LEVEL :]),
            job.is_forwarded.eq(0),
            job.follows_leaf.eq(1),
            job.is_opening.eq(0),
            job.level.eq(LEAF_LEVEL),
        ]
        for place, is_reached in enumerate(all_ones_below):
            with m.If(is_reached):
                m.d.sync += job.level.eq(LEAF_LEVEL + place + 1)

    def _begin_left_half(self, m: Module, gap: Signal) -> None:
        sizes = self._sizes
        job = self.job
        levels = range(sizes.root_level + 1)
        clocks = lookup([_gap_below(sizes, level) for level in levels], job.level)
        m.d.sync += [
            job.level.eq(job.level - 1),
            job.word.eq(lookup([sizes.words_at(level - 1) - 1 for level in levels], job.level)),
            job.is_forwarded.eq(job.level <= sizes.word_level),
            job.valid.eq(clocks == 0),
            gap.eq(clocks),
        ]

    def elaborate(self, platform: object) -> Module:
        m = Module()
        sizes = self._sizes
        job = self.job
        gap = Signal(range(_RAM_CLOCKS))  # clocks until `job` is valid
        ends_leaf = job.valid & ~self.stall & ~self.halt & (job.level == LEAF_LEVEL)

        with m.If(self.start):
            m.d.sync += [
                job.eq(0),
                job.valid.eq(1),
                job.leaf.eq(sizes.code.first_leaf),
                job.level.eq(sizes.root_level - 1),
                job.word.eq(sizes.words_at(sizes.root_level - 1) - 1),
                job.is_opening.eq(1),
                gap.eq(0),
            ]
        with m.Elif(self.resume | ends_leaf):
            self._begin_next_leaf(m, Mux(self.resume, self.resumed_leaf, job.leaf))
            m.d.sync += [
                job.valid.eq(self.resume),
                gap.eq(Mux(self.resume, 0, _DECISION_CLOCKS)),
            ]
        with m.Elif(self.halt):
            m.d.sync += [
                job.valid.eq(0),
                gap.eq(0),
            ]
        with m.Elif(self.stall):
            pass
        with m.Elif(gap != 0):
            m.d.sync += [
                gap.eq(gap - 1),
                job.valid.eq(gap == 1),
            ]
        with m.Elif(job.valid):
            m.d.sync += job.follows_leaf.eq(0)
            with m.If(job.word != 0):
                m.d.sync += job.word.eq(job.word - 1)
            with m.Elif(job.level == sizes.root_level):
                m.d.sync += job.valid.eq(0)
            with m.Else():
                self._begin_left_half(m, gap)
        return m


def clean_clocks(sizes: Sizes) -> int:
    """What the jobs of a frame take if the search never goes back."""
    clocks = sizes.words
    for leaf in range(sizes.code.first_leaf, sizes.leaves):
        top_level = sizes.root_level - 1 if leaf == sizes.code.first_leaf else LEAF_LEVEL + trailing_zeros(leaf)
        clocks += sum(sizes.words_at(level) + _gap_below(sizes, level) for level in range(LEAF_LEVEL, top_level + 1))
        clocks += _DECISION_CLOCKS + (sizes.code.leaf_masks[leaf] == REPETITION)
    return clocks
