"""The polar tree in hardware: from the channel's LLRs to those of each leaf.

`seqdec.algorithms.pac.polar_tree` is its model, and explains the terms.

                    asking          reading            computing
    schedule --> addresses --> RAMs a and b --> operands --> f or g --+--> leaf
                                    ^               ^                 |
                                    `---------------+-----------------'

A result that fits a word is the very next job's operands, so the way down from there takes a clock a level.
"""

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from seqdec.algorithms.pac.polar_tree import LEAF_LEVEL
from seqdec.codes.pac.code import LEAF

from ..blocks.pipeline import later
from ..ports import flags
from .element import ProcessingElement
from .llr_store import AddressMap, LlrRam
from .partial_sums import PartialSums
from .schedule import Schedule, job_layout, position_of
from .sizes import Sizes


def codeword_layout(sizes: Sizes) -> data.StructLayout:
    return data.StructLayout({"valid": 1, "index": range(sizes.words), "bits": sizes.lanes})


class PolarTree(wiring.Component):
    """Runs through the frame's leaves by itself, as long as each gets its label in time.

    Ports:
        channel: a word of some frame's LLRs. It is taken in a clock in which the search leaves the RAMs alone.
        bank: that of the frame which is searched.
        start, resume, resumed_leaf, halt: as for the `Schedule`. `halt` also drops the jobs that are under way.
        next_leaf: the leaf whose LLRs may come in the next clock.
        has_leaf, leaf, leaf_llrs: a leaf's LLRs. Its `label` is due in the next clock, or with `stall` a clock later.
        neighbours, restore, restored: as for the `PartialSums`.
        codeword: its words, after the last leaf. They are over when the tree `is_idle`.
    """

    def __init__(self, sizes: Sizes) -> None:
        self._sizes = sizes
        self._addresses = AddressMap(sizes)
        leaf = range(sizes.leaves)
        super().__init__(
            {
                "channel": In(stream.Signature(sizes.channel_word)),
                **flags(In, "bank start resume halt stall restore"),
                "resumed_leaf": In(leaf),
                "label": In(LEAF),
                "restored": In(sizes.lanes - LEAF),
                **flags(Out, "has_leaf is_idle"),
                "next_leaf": Out(leaf),
                "leaf": Out(leaf),
                "leaf_llrs": Out(data.ArrayLayout(sizes.llr, LEAF)),
                "neighbours": Out(sizes.lanes - LEAF),
                "codeword": Out(codeword_layout(sizes)),
            }
        )

    def _ask(self, m: Module, job: data.View, rams: tuple[LlrRam, LlrRam]) -> None:
        """Read the node above the job's."""
        address = Signal(range(self._addresses.depth))
        with m.Switch(job.level):
            for level in self._addresses.bases:
                with m.Case(level - 1):
                    position = position_of(self._sizes, job, level - 1)
                    m.d.comb += address.eq(self._addresses.address(level, position, self.bank))
        for ram in rams:
            m.d.comb += [
                ram.read_address.eq(address),
                ram.read.eq(~self.stall),
            ]

    def _plan(self, m: Module, job: data.View, goes_on: Value) -> data.View:
        """Works out, a clock ahead, what the job that is reading will do with its result."""
        sizes = self._sizes
        fields = {"is_g": 1, "writes_a": 1, "writes_b": 1, "address": range(self._addresses.depth)}
        plan = Signal(data.StructLayout(fields | {"small_level": sizes.word_level + 1}))
        m.d.sync += [
            plan.eq(0),
            plan.is_g.eq(job.leaf.shift_left(LEAF_LEVEL).bit_select(job.level, 1)),
            plan.small_level.eq(1 << job.level),  # one-hot, and zero for a node of several words
            self.has_leaf.eq(goes_on & (job.level == LEAF_LEVEL)),
        ]
        with m.Switch(job.level):
            for level in range(LEAF_LEVEL + 1, sizes.root_level):
                with m.Case(level):
                    position = position_of(sizes, job, level)
                    m.d.sync += plan.address.eq(self._addresses.address(level, position, self.bank))
                    if level <= sizes.word_level:
                        m.d.sync += Cat(plan.writes_a, plan.writes_b).eq(goes_on.replicate(2))
                    else:
                        m.d.sync += [
                            plan.writes_a.eq(goes_on & ~position[level - 1]),
                            plan.writes_b.eq(goes_on & position[level - 1]),
                        ]
        return plan

    def _second_half(self, m: Module, result: data.View, plan: data.View) -> data.View:
        """The result as RAM b takes it. A node that fits a word has its second half moved to the lowest lanes."""
        moved = Signal(result.shape())
        m.d.comb += moved.eq(result)
        for level in range(LEAF_LEVEL + 1, self._sizes.word_level + 1):
            half = 1 << level - 1
            with m.If(plan.small_level[level]):
                m.d.comb += [moved[lane].eq(result[half + lane]) for lane in range(half)]
        return moved

    def _store(self, m: Module, plan: data.View, rams: tuple[LlrRam, LlrRam], results: tuple[Value, Value]) -> None:
        sizes = self._sizes
        word = self.channel.payload
        is_busy = plan.writes_a | plan.writes_b
        widened = Signal(data.ArrayLayout(sizes.llr, sizes.lanes))
        for wide, narrow in zip(widened, word.llrs, strict=True):
            m.d.comb += [
                wide.magnitude.eq(narrow.magnitude),
                wide.negative.eq(narrow.negative),
            ]
        address = self._addresses.address(sizes.root_level, word.index.shift_left(sizes.word_level), word.bank)
        m.d.comb += self.channel.ready.eq(~is_busy)
        for half, (ram, result, writes) in enumerate(zip(rams, results, (plan.writes_a, plan.writes_b), strict=True)):
            m.d.comb += [
                ram.write.eq(Mux(is_busy, writes, self.channel.valid & (word.index[-1] == half))),
                ram.write_address.eq(Mux(is_busy, plan.address, address)),
                ram.write_data.eq(Mux(is_busy, result, widened)),
            ]

    def elaborate(self, platform: object) -> Module:
        m = Module()
        sizes = self._sizes
        m.submodules.schedule = schedule = Schedule(sizes)
        m.submodules.partial_sums = sums = PartialSums(sizes)
        m.submodules.ram_a = ram_a = LlrRam(sizes, self._addresses)
        m.submodules.ram_b = ram_b = LlrRam(sizes, self._addresses)

        asking = schedule.job
        reading = Signal(job_layout(sizes))
        computing = Signal(job_layout(sizes))
        goes_on = reading.valid & ~self.stall & ~self.halt
        with m.If(~self.stall):
            m.d.sync += reading.eq(asking)
        with m.If(self.halt):
            m.d.sync += reading.valid.eq(0)
        m.d.sync += [
            computing.eq(reading),
            computing.valid.eq(goes_on),
        ]
        self._ask(m, asking, (ram_a, ram_b))
        plan = self._plan(m, reading, goes_on)

        word = data.ArrayLayout(sizes.llr, sizes.lanes)
        a = Signal(word, name="operands_a", reset_less=True)
        b = Signal(word, name="operands_b", reset_less=True)
        result = Signal(word)
        for lane in range(sizes.lanes):
            m.submodules[f"element_{lane}"] = element = ProcessingElement(sizes.llr)
            m.d.comb += [
                element.a.eq(a[lane]),
                element.b.eq(b[lane]),
                element.is_g.eq(plan.is_g),
                element.partial_sum.eq(sums.sums[lane]),
                result[lane].eq(element.result),
            ]
        second_half = self._second_half(m, result, plan)
        self._store(m, plan, (ram_a, ram_b), (result, second_half))
        m.d.sync += [
            a.eq(ram_a.read_data),
            b.eq(ram_b.read_data),
        ]
        with m.If(reading.is_forwarded):
            for lane in range(sizes.lanes // 2):
                m.d.sync += [
                    a[lane].eq(result[lane]),
                    b[lane].eq(second_half[lane]),
                ]

        m.d.comb += [
            schedule.start.eq(self.start),
            schedule.resume.eq(self.resume),
            schedule.resumed_leaf.eq(self.resumed_leaf),
            schedule.halt.eq(self.halt),
            schedule.stall.eq(self.stall),
            sums.asking.eq(asking),
            sums.reading.eq(reading),
            sums.computing.eq(computing),
            sums.is_g.eq(plan.is_g),
            sums.stall.eq(self.stall),
            sums.label.eq(self.label),
            sums.restore.eq(self.restore),
            sums.restored.eq(self.restored),
            self.neighbours.eq(sums.neighbours),
            self.next_leaf.eq(reading.leaf),
            self.leaf.eq(computing.leaf),
            self.leaf_llrs.eq(Cat(result[lane] for lane in range(LEAF))),
            self.codeword.valid.eq(later(m, goes_on & (reading.level == sizes.root_level), name="is_at_root")),
            self.codeword.index.eq(computing.word),
            self.codeword.bits.eq(sums.sums),
            self.is_idle.eq(~reading.valid & ~computing.valid),
        ]
        return m
