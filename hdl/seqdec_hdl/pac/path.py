"""The path of a PAC search: what is decided at each leaf, and what a move back needs to know of it.

    tree, or record --> leaf --+--> best successor --> label --> tree
                               |         `--> record, and penalty --> offer
                               `--> next successor -----------------> offer

Going forward, it takes the best successor at once and lets the tree run on. Whether the threshold allows that is known
three clocks later. If not, the search drops what was done meanwhile, which has only written beyond the path's end.
"""

from amaranth import Cat, Module, Mux, Shape, Signal, Value, signed
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from seqdec.codes.pac.code import LEAF, MEMORY

from ..blocks.pipeline import later
from ..blocks.ram import block_ram
from ..blocks.table import Table
from ..ports import flags
from .sizes import Sizes
from .successors import (
    PATTERNS,
    REPETITION,
    BestSuccessor,
    NextSuccessor,
    inputs_of,
    penalty_of,
    ruled_out,
    signs_of,
    zero_label_of,
)
from .tree import PolarTree, codeword_layout

SCAN_CLOCKS = 3 + NextSuccessor.LATENCY
"""From a leaf's number on `named_leaf` until its `offer`."""


def gain_shape(sizes: Sizes) -> Shape:
    """That of a branch metric."""
    return signed(max(sizes.most_penalty, *sizes.search.biases).bit_length() + 1)


def choice_layout(sizes: Sizes) -> data.StructLayout:
    """The bits of v that a `leaf` has been given. The last choice for each leaf is the one that counts."""
    return data.StructLayout({"valid": 1, "leaf": range(sizes.leaves), "inputs": LEAF, "mask": LEAF})


class Path(wiring.Component):
    """Offers the search one successor after another. At most one of the first four ports is set.

    Ports:
        start: begin a frame.
        advancing: offer the best successor of each leaf in turn, as if the search took them all.
        scanning: offer the next untried successor of `named_leaf`, which may change in every clock.
        resume: go forward again from `named_leaf`. That takes the successor with `errors` if it `replays`, and
            otherwise begins with the best.
        offer: its `gain` is the branch metric. It may be the leaf's `last`, or `exhausted` if none was left.
            `valid` is for going forward; a scan's offers come after `SCAN_CLOCKS`.
        channel, bank, codeword, is_idle: the tree's.
    """

    def __init__(self, sizes: Sizes) -> None:
        self._sizes = sizes
        offer = {"valid": 1, "gain": gain_shape(sizes), "errors": LEAF, "inputs": LEAF, "last": 1, "exhausted": 1}
        super().__init__(
            {
                **flags(In, "start advancing scanning resume replays bank"),
                "named_leaf": In(range(sizes.leaves)),
                "errors": In(LEAF),
                "channel": In(stream.Signature(sizes.channel_word)),
                "offer": Out(data.StructLayout(offer)),
                "choice": Out(choice_layout(sizes)),
                "codeword": Out(codeword_layout(sizes)),
                "is_idle": Out(1),
            }
        )
        self._record = data.StructLayout(
            {
                "llrs": data.ArrayLayout(sizes.llr, LEAF),
                "state": MEMORY,
                "neighbours": sizes.lanes - LEAF,
                "tried": PATTERNS,
            }
        )

    def _look_up(self, m: Module, leaf: Value) -> data.View:
        """What the code and the metric fix for a leaf, a clock later."""
        sizes = self._sizes
        biases = [0] * sizes.code.first_leaf + sizes.search.biases
        layout = data.StructLayout({"mask": LEAF, "is_repetition": 1, "bias": range(max(biases) + 2)})
        rows = []
        for mask, bias in zip(sizes.code.leaf_masks, biases, strict=True):
            rows.append(layout.const({"mask": mask, "is_repetition": mask == REPETITION, "bias": bias}).as_bits())
        return Table(m, "leaves", layout, rows).read(leaf)

    def _make_offer(self, m: Module, taken: data.View, bias: Value, zero_errors: Value, scanned: data.View) -> None:
        """`taken` is the successor that was decided on. `scanned` trails `bias` and `zero_errors` by its latency."""
        offer = self.offer
        m.d.sync += [
            offer.valid.eq(taken.valid & self.advancing),
            offer.last.eq(taken.last),
            offer.errors.eq(scanned.errors),
            offer.exhausted.eq(self.scanning & scanned.is_closed),
        ]
        scanned_bias = later(m, bias, NextSuccessor.LATENCY, name="scanned_bias")
        scanned_zero_errors = later(m, zero_errors, NextSuccessor.LATENCY, name="scanned_zero_errors")
        with m.If(self.scanning):
            m.d.sync += [
                offer.gain.eq(scanned_bias - scanned.penalty),
                offer.inputs.eq(inputs_of(scanned.errors ^ scanned_zero_errors)),
            ]
        with m.Else():
            m.d.sync += [
                offer.gain.eq(taken.bias - taken.penalty),
                offer.inputs.eq(taken.inputs),
            ]

    def elaborate(self, platform: object) -> Module:
        m = Module()
        sizes = self._sizes
        m.submodules.tree = tree = PolarTree(sizes)
        m.submodules.best = best = BestSuccessor(sizes)
        m.submodules.next_best = next_best = NextSuccessor(sizes)
        keep, recall = block_ram(m, "records", self._record, sizes.leaves)
        fixed_next = self._look_up(m, Mux(self.advancing, tree.next_leaf, self.named_leaf))

        # The leaf in hand. It comes from the tree or from its record, and stays for at least two clocks.
        resumed = Signal()
        recalled_leaf = later(m, self.named_leaf, name="recalled_leaf")
        is_recalled = resumed | self.scanning
        leaf = Signal(range(sizes.leaves), reset_less=True)
        fixed = Signal.like(fixed_next, name="fixed", reset_less=True)
        llrs = Signal.like(tree.leaf_llrs, name="llrs", reset_less=True)
        state = Signal(MEMORY, reset_less=True)
        tried = Signal(PATTERNS, reset_less=True)
        is_replayed = Signal(reset_less=True)
        m.d.sync += resumed.eq(self.resume)
        with m.If(is_recalled | tree.has_leaf):
            m.d.sync += [
                fixed.eq(fixed_next),
                leaf.eq(Mux(is_recalled, recalled_leaf, tree.leaf)),
                llrs.eq(Mux(is_recalled, recall.data.llrs, tree.leaf_llrs)),
                tried.eq(Mux(self.scanning | resumed & self.replays, recall.data.tried, 0)),
                is_replayed.eq(resumed & self.replays),
            ]

        # A new leaf is `deciding` for a clock, after one of `adding` if it is a repetition, and then `decided`.
        arrives = (resumed | tree.has_leaf) & self.advancing
        adding = Signal()
        deciding = Signal()
        decided = Signal()
        m.d.sync += [
            adding.eq(arrives & fixed_next.is_repetition),
            deciding.eq(arrives & ~fixed_next.is_repetition | adding & self.advancing),
            decided.eq(deciding & self.advancing),
        ]
        zero_label = zero_label_of(state)
        signs = signs_of(llrs)
        zero_errors = Signal(LEAF)
        chosen_errors = Mux(is_replayed, self.errors, best.errors)
        errors = Signal(LEAF, reset_less=True)
        inputs = Signal(LEAF, reset_less=True)
        closed = ruled_out(fixed.mask, zero_errors) | tried
        m.d.comb += zero_errors.eq(signs ^ zero_label)
        m.d.sync += errors.eq(chosen_errors)
        m.d.comb += inputs.eq(inputs_of(errors ^ zero_errors))

        with m.If(self.start):
            m.d.sync += state.eq(0)
        with m.Elif(is_recalled):
            m.d.sync += state.eq(recall.data.state)
        with m.Elif(decided):
            m.d.sync += state.eq(Cat(state, inputs)[LEAF:])

        figures = {"penalty": range(sizes.most_penalty + 1), "bias": len(fixed.bias)}
        taken = Signal(data.StructLayout({"valid": 1, "inputs": LEAF, "last": 1, **figures}))
        m.d.sync += [
            taken.valid.eq(decided & self.advancing),
            taken.inputs.eq(inputs),
            taken.last.eq((closed | 1 << errors).all()),
            taken.penalty.eq(penalty_of(llrs, errors)),
            taken.bias.eq(fixed.bias),
        ]
        self._make_offer(m, taken, fixed.bias, zero_errors, next_best.best)

        wiring.connect(m, wiring.flipped(self.channel), tree.channel)
        m.d.comb += [
            best.llrs.eq(llrs),
            best.mask.eq(fixed.mask),
            best.zero_label.eq(zero_label),
            best.zero_errors.eq(zero_errors),
            next_best.llrs.eq(llrs),
            next_best.closed.eq(closed),
            keep.en.eq(decided),
            keep.addr.eq(leaf),
            keep.data.llrs.eq(llrs),
            keep.data.state.eq(state),
            keep.data.neighbours.eq(tree.neighbours),
            keep.data.tried.eq(tried | 1 << errors),
            recall.addr.eq(self.named_leaf),
            tree.bank.eq(self.bank),
            tree.start.eq(self.start),
            tree.resume.eq(self.resume),
            tree.resumed_leaf.eq(self.named_leaf),
            tree.halt.eq(~self.advancing),
            tree.stall.eq(adding),
            tree.label.eq(chosen_errors ^ signs),
            tree.restore.eq(resumed),
            tree.restored.eq(recall.data.neighbours),
            self.choice.valid.eq(decided),
            self.choice.leaf.eq(leaf),
            self.choice.inputs.eq(inputs),
            self.choice.mask.eq(fixed.mask),
            self.codeword.eq(tree.codeword),
            self.is_idle.eq(tree.is_idle),
        ]
        return m
