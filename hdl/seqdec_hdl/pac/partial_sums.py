"""The partial sums that g needs: the polar transform of the left half that has just been decided.

That half ends with the newest leaf, and is made of it and of ever larger *left neighbours*, which earlier g passes have
used. A node's sums are (left ^ right, right), so they are built from the end:

    | left neighbour of 16            | of 8            | of 4   | newest leaf
    | ^ everything on its right       | ^ the same      | ^ leaf | its label

Up to a word, that takes one clock, with the neighbours in registers. Each further word is a word of a neighbour, from
one RAM, plus a word that this pass has already made, from another.
"""

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from seqdec.algorithms.pac.polar_tree import LEAF_LEVEL
from seqdec.codes.pac.code import LEAF

from ..blocks.branches import lookup
from ..blocks.level import at_least
from ..blocks.ram import block_ram
from ..ports import flags
from .schedule import job_layout
from .sizes import Sizes


class PartialSums(wiring.Component):
    """Follows the jobs through the tree's three stages, and has `sums` ready for the one that is `computing`.

    Ports:
        is_g: whether the job that is `computing` is.
        label: the newest leaf's, while the first job after it is `reading`.
        neighbours: those that are smaller than a word. A search keeps them for each leaf, and can `restore` them.
    """

    def __init__(self, sizes: Sizes) -> None:
        self._sizes = sizes
        stages = dict.fromkeys(("asking", "reading", "computing"), In(job_layout(sizes)))
        inputs = flags(In, "is_g stall restore") | {"label": In(LEAF), "restored": In(sizes.lanes - LEAF)}
        super().__init__(stages | inputs | {"sums": Out(sizes.lanes), "neighbours": Out(sizes.lanes - LEAF)})

    def _neighbour(self, level: int) -> Value:
        size = 1 << level
        return self.neighbours[size - LEAF : 2 * size - LEAF]

    def _last_word(self) -> Value:
        """Of the half that ends with the newest leaf. If that is smaller than a word, it repeats."""
        known: Value = Const(0, LEAF)
        for level in range(LEAF_LEVEL, self._sizes.word_level):
            is_within = at_least(self.reading.level, level + 1)
            known = Cat(known ^ Mux(is_within, self._neighbour(level), 0), known)
        return known ^ self.label.replicate(self._sizes.lanes // LEAF)  # the label comes late, so it joins last

    def _words_made(self, job: data.View) -> Value:
        """So far, in this job's pass."""
        masks = [self._sizes.words_at(level) - 1 for level in range(self._sizes.root_level + 1)]
        return ~job.word & lookup(masks, job.level)

    def _left_word(self, job: data.View) -> Value:
        """The place in the frame of the word of partial sums that the job uses."""
        sizes = self._sizes
        parent_masks = [-2 * sizes.words_at(level) % sizes.words for level in range(sizes.root_level + 1)]
        parent = job.leaf[sizes.word_level - LEAF_LEVEL :] & lookup(parent_masks, job.level)
        return parent | job.word

    def _further_word(self, m: Module) -> Value:
        sizes = self._sizes
        levels = sizes.root_level - sizes.word_level
        keep, neighbour = block_ram(m, "large_neighbours", sizes.lanes, levels * sizes.words)
        note, noted = block_ram(m, "this_pass", sizes.lanes, sizes.words)

        # After 2^t words or more, the pass is within the neighbour of 2^t words, and adds its own word 2^t before.
        made = Signal(range(sizes.words))
        m.d.comb += [
            made.eq(self._words_made(self.asking)),
            neighbour.en.eq(~self.stall),
            noted.en.eq(~self.stall),
        ]
        for top_bit in range(levels):
            with m.If(made[top_bit] | (top_bit == 0)):
                m.d.comb += [
                    neighbour.addr.eq(Cat(self._left_word(self.asking), Const(top_bit, range(levels)))),
                    noted.addr.eq(made[:top_bit]),
                ]

        # A g pass leaves its sums for the later ones. The root's has no later one.
        job = self.computing
        is_kept = lookup([0] * sizes.word_level + [1] * levels + [0], job.level)
        m.d.comb += [
            keep.en.eq(job.valid & self.is_g & is_kept),
            keep.addr.eq(Cat(self._left_word(job), job.level - sizes.word_level)),
            keep.data.eq(self.sums),
            note.en.eq(job.valid),
            note.addr.eq(self._words_made(job)),
            note.data.eq(self.sums),
        ]

        # The two newest words have not been through the RAM yet.
        needs_newest = Signal()
        needs_second_newest = Signal()
        second_newest = Signal.like(self.sums, name="second_newest", reset_less=True)
        m.d.sync += second_newest.eq(self.sums)
        with m.If(~self.stall):
            m.d.sync += [
                needs_newest.eq(made[1:] == 0),
                needs_second_newest.eq(made[2:] == 0),
            ]
        return neighbour.data ^ Mux(needs_newest, self.sums, Mux(needs_second_newest, second_newest, noted.data))

    def elaborate(self, platform: object) -> Module:
        m = Module()
        further_word = self._further_word(m)
        with m.If(self.reading.is_opening):
            m.d.sync += self.sums.eq(0)
        with m.Elif(self.reading.follows_leaf):
            m.d.sync += self.sums.eq(self._last_word())
        with m.Else():
            m.d.sync += self.sums.eq(further_word)

        job = self.computing
        with m.If(self.restore):
            m.d.sync += self.neighbours.eq(self.restored)
        with m.Elif(job.valid & job.is_opening):
            m.d.sync += self.neighbours.eq(0)
        with m.Elif(job.valid & job.follows_leaf):
            for level in range(LEAF_LEVEL, self._sizes.word_level):
                with m.If(job.level == level):
                    m.d.sync += self._neighbour(level).eq(self.sums)
        return m
