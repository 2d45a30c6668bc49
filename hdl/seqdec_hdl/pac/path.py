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


def _fixed_layout(sizes: Sizes) -> data.StructLayout:
    """What the code and the metric fix for a leaf."""
    return data.StructLayout({"mask": LEAF, "is_repetition": 1, "bias": range(max(sizes.search.biases) + 1)})


def _record_layout(sizes: Sizes) -> data.StructLayout:
    """All that it takes to go on from a leaf again. `tried` has a bit for each pattern of errors."""
    llrs = data.ArrayLayout(sizes.llr, LEAF)
    return data.StructLayout({"llrs": llrs, "state": MEMORY, "neighbours": sizes.lanes - LEAF, "tried": PATTERNS})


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

        # The leaf in hand. It comes from the tree or from its record. Going forward, it stays until it is decided.
        self._leaf = Signal(range(sizes.leaves), name="leaf", reset_less=True)
        self._fixed = Signal(_fixed_layout(sizes), name="fixed", reset_less=True)
        self._llrs = Signal(data.ArrayLayout(sizes.llr, LEAF), name="llrs", reset_less=True)
        self._state = Signal(MEMORY, name="state", reset_less=True)
        self._tried = Signal(PATTERNS, name="tried", reset_less=True)
        self._is_replayed = Signal(name="is_replayed", reset_less=True)

        # A new leaf is `deciding` for a clock, after one of `adding` if it is a repetition, and is then `decided`.
        self._adding = Signal(name="adding")
        self._deciding = Signal(name="deciding")
        self._decided = Signal(name="decided")

    def _look_up(self, m: Module, leaf: Value) -> data.View:
        """What is fixed for this leaf, a clock later."""
        sizes = self._sizes
        layout = _fixed_layout(sizes)
        biases = [0] * sizes.code.first_leaf + sizes.search.biases
        rows = []
        for mask, bias in zip(sizes.code.leaf_masks, biases, strict=True):
            rows.append(layout.const({"mask": mask, "is_repetition": mask == REPETITION, "bias": bias}).as_bits())
        return Table(m, "leaves", layout, rows).read(leaf)

    def _take_leaf(self, m: Module, tree: PolarTree, record: data.View) -> None:
        """`record` is that of the leaf which was named a clock ago."""
        fixed = self._look_up(m, Mux(self.advancing, tree.next_leaf, self.named_leaf))
        recalled_leaf = later(m, self.named_leaf, name="recalled_leaf")
        resumed = later(m, self.resume, name="resumed")
        is_recalled = resumed | self.scanning
        with m.If(is_recalled | tree.has_leaf):
            m.d.sync += [
                self._fixed.eq(fixed),
                self._leaf.eq(Mux(is_recalled, recalled_leaf, tree.leaf)),
                self._llrs.eq(Mux(is_recalled, record.llrs, tree.leaf_llrs)),
                self._tried.eq(Mux(self.scanning | resumed & self.replays, record.tried, 0)),
                self._is_replayed.eq(resumed & self.replays),
            ]
        with m.If(self.start):
            m.d.sync += self._state.eq(0)
        with m.Elif(is_recalled):
            m.d.sync += self._state.eq(record.state)
        with m.Elif(self._decided):
            m.d.sync += self._state.eq(Cat(self._state, self.choice.inputs)[LEAF:])
        m.d.comb += [
            tree.restore.eq(resumed),
            tree.restored.eq(record.neighbours),
        ]

        arrives = (resumed | tree.has_leaf) & self.advancing
        m.d.sync += [
            self._adding.eq(arrives & fixed.is_repetition),
            self._deciding.eq(arrives & ~fixed.is_repetition | self._adding & self.advancing),
            self._decided.eq(self._deciding & self.advancing),
        ]

    def _decide(self, m: Module, tree: PolarTree, zero_errors: Signal) -> Value:
        """Gives the tree the leaf's label. Returns that successor's errors, a clock later."""
        m.submodules.best = best = BestSuccessor(self._sizes)
        zero_label = zero_label_of(self._state)
        signs = signs_of(self._llrs)
        chosen = Mux(self._is_replayed, self.errors, best.errors)
        errors = Signal(LEAF, name="errors_taken", reset_less=True)
        m.d.sync += errors.eq(chosen)
        m.d.comb += [
            zero_errors.eq(signs ^ zero_label),
            best.llrs.eq(self._llrs),
            best.mask.eq(self._fixed.mask),
            best.zero_label.eq(zero_label),
            best.zero_errors.eq(zero_errors),
            tree.stall.eq(self._adding),
            tree.label.eq(chosen ^ signs),
            self.choice.valid.eq(self._decided),
            self.choice.leaf.eq(self._leaf),
            self.choice.inputs.eq(inputs_of(errors ^ zero_errors)),
            self.choice.mask.eq(self._fixed.mask),
        ]
        return errors

    def _offer_taken(self, m: Module, errors: Value, closed: Value) -> None:
        """The successor that was decided on, in two clocks."""
        is_taken = later(m, self._decided & self.advancing, name="is_taken")
        penalty = later(m, penalty_of(self._llrs, errors), name="penalty")
        bias = later(m, self._fixed.bias, name="bias")
        m.d.sync += [
            self.offer.valid.eq(is_taken & self.advancing),
            self.offer.gain.eq(bias - penalty),
            self.offer.inputs.eq(later(m, self.choice.inputs, name="inputs_taken")),
            self.offer.last.eq(later(m, (closed | 1 << errors).all(), name="is_last")),
            self.offer.exhausted.eq(0),
        ]

    def _offer_scanned(self, m: Module, zero_errors: Value, closed: Value) -> None:
        """During a scan, the best successor that is left takes that one's place."""
        m.submodules.next_best = next_best = NextSuccessor(self._sizes)
        m.d.comb += [
            next_best.llrs.eq(self._llrs),
            next_best.closed.eq(closed),
        ]
        bias = later(m, self._fixed.bias, NextSuccessor.LATENCY, name="scanned_bias")
        scanned_zero_errors = later(m, zero_errors, NextSuccessor.LATENCY, name="scanned_zero_errors")
        best = next_best.best
        m.d.sync += self.offer.errors.eq(best.errors)
        with m.If(self.scanning):
            m.d.sync += [
                self.offer.gain.eq(bias - best.penalty),
                self.offer.inputs.eq(inputs_of(best.errors ^ scanned_zero_errors)),
                self.offer.exhausted.eq(best.is_closed),
            ]

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.tree = tree = PolarTree(self._sizes)
        keep, recall = block_ram(m, "records", _record_layout(self._sizes), self._sizes.leaves)
        zero_errors = Signal(LEAF)  # those of the successor whose inputs are 0000
        closed = ruled_out(self._fixed.mask, zero_errors) | self._tried

        self._take_leaf(m, tree, recall.data)
        errors = self._decide(m, tree, zero_errors)
        self._offer_taken(m, errors, closed)
        self._offer_scanned(m, zero_errors, closed)

        wiring.connect(m, wiring.flipped(self.channel), tree.channel)
        m.d.comb += [
            keep.en.eq(self._decided),
            keep.addr.eq(self._leaf),
            keep.data.llrs.eq(self._llrs),
            keep.data.state.eq(self._state),
            keep.data.neighbours.eq(tree.neighbours),
            keep.data.tried.eq(self._tried | 1 << errors),
            recall.addr.eq(self.named_leaf),
            tree.bank.eq(self.bank),
            tree.start.eq(self.start),
            tree.resume.eq(self.resume),
            tree.resumed_leaf.eq(self.named_leaf),
            tree.halt.eq(~self.advancing),
            self.codeword.eq(tree.codeword),
            self.is_idle.eq(tree.is_idle),
        ]
        return m
