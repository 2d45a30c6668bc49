"""What is left to do for a frame after its search: picking out the data bits, and scoring the codeword."""

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from seqdec import FrameConfig
from seqdec.codes.pac.code import LEAF

from ..blocks.branches import lookup
from ..blocks.pipeline import later
from ..blocks.ram import block_ram, part_of_word
from ..ports import branch_layout, flags, input_beat_count
from .path import choice_layout
from .sizes import Sizes
from .tree import codeword_layout


class Gatherer(wiring.Component):
    """Keeps the search's `choice` at each leaf. After `start`, it writes the frame's data bits, one in a clock.

    The search fills `search_bank` while the frame before is read from `bank`. `is_busy` rises a clock after `start`.
    """

    def __init__(self, sizes: Sizes) -> None:
        self._sizes = sizes
        inputs = flags(In, "search_bank bank start") | {"choice": In(choice_layout(sizes))}
        super().__init__(inputs | flags(Out, "is_busy write bit") | {"address": Out(range(sizes.code.dimension))})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        sizes = self._sizes
        entry = data.StructLayout({"inputs": LEAF, "mask": LEAF})
        keep, recall = block_ram(m, "choices", entry, 2 * sizes.leaves)
        leaf = Signal(range(sizes.leaves))
        is_asking = Signal()
        is_read = Signal()
        current = Signal(entry)  # its mask has the bits that are still to be written
        later_bits = (current.mask & current.mask - 1)[:LEAF]
        takes_next = ~later_bits.any()
        m.d.comb += [
            keep.en.eq(self.choice.valid),
            keep.addr.eq(Cat(self.choice.leaf, self.search_bank)),
            keep.data.inputs.eq(self.choice.inputs),
            keep.data.mask.eq(self.choice.mask),
            recall.en.eq(takes_next),
            recall.addr.eq(Cat(leaf, self.bank)),
            self.write.eq(current.mask.any()),
            self.bit.eq((current.inputs & current.mask & ~later_bits).any()),
            self.is_busy.eq(is_asking | is_read | self.write),
        ]
        m.d.sync += [
            current.mask.eq(later_bits),
            self.address.eq(self.address + self.write),
        ]
        with m.If(takes_next):
            m.d.sync += [
                current.eq(Mux(is_read, recall.data, 0)),
                is_read.eq(is_asking),
                is_asking.eq(is_asking & ~leaf.all()),
                leaf.eq(leaf + 1),
            ]
        with m.If(self.start):
            m.d.sync += [
                is_asking.eq(1),
                leaf.eq(sizes.code.first_leaf),
                self.address.eq(0),
            ]
        return m


class Tally(wiring.Component):
    """Keeps the search's `codeword`. After `start`, it compares that with the received beats in a RAM.

    The evidence rule needs `corrected` and `metric`. They are ready when `is_busy` falls. The banks are as above.
    """

    def __init__(self, config: FrameConfig, sizes: Sizes, report: data.StructLayout) -> None:
        self._config = config
        self._sizes = sizes
        super().__init__(
            {
                **flags(In, "search_bank bank start"),
                "codeword": In(codeword_layout(sizes)),
                "address": Out(range(input_beat_count(config))),
                "beat": In(branch_layout(config)),
                "is_busy": Out(1),
                "corrected": Out(report["corrected"].shape),
                "metric": Out(report["metric"].shape),
            }
        )

    def _add_up(self, m: Module, total: Signal, terms: list[Value], counts: Value) -> Value:
        """Adds a beat's `terms` to `total`, in pairs and a clock a round. Returns whether any are on their way."""
        is_pending = counts
        while True:
            terms = [later(m, term, name=f"{total.name}_{place}_of_{len(terms)}") for place, term in enumerate(terms)]
            counts = later(m, counts, name=f"{total.name}_counts_{len(terms)}")
            is_pending |= counts
            if len(terms) == 1:
                break
            terms = [one + other for one, other in zip(terms[::2], terms[1::2], strict=True)]
        with m.If(self.start):
            m.d.sync += total.eq(0)
        with m.Elif(counts):
            m.d.sync += total.eq(total + terms[0])
        return is_pending

    def elaborate(self, platform: object) -> Module:
        m = Module()
        metric = self._config.bit_metric
        count = len(self.beat.symbols)
        place_bits = (self._sizes.lanes // count).bit_length() - 1
        keep, recall = block_ram(m, "codewords", self._sizes.lanes, 2 * self._sizes.words)
        m.d.comb += [
            keep.en.eq(self.codeword.valid),
            keep.addr.eq(Cat(self.codeword.index, self.search_bank)),
            keep.data.eq(self.codeword.bits),
            recall.addr.eq(Cat(self.address[place_bits:], self.bank)),
        ]

        is_asking = Signal()
        m.d.sync += is_asking.eq(self.start | is_asking & ~self.address.all())
        with m.If(is_asking):
            m.d.sync += self.address.eq(self.address + 1)
        is_read = later(m, is_asking, name="is_read")
        is_held = later(m, is_read, name="is_held")
        sent = later(m, part_of_word(m, recall, self.address[:place_bits], count), name="sent")
        beat = Signal.like(self.beat, name="held_beat", reset_less=True)
        m.d.sync += beat.eq(self.beat)

        errors = []
        scores = []
        for symbol, bit in zip(beat.symbols, sent, strict=True):
            is_erased = symbol[0] if metric.has_erasures else 0
            errors.append(Mux(is_erased, 0, symbol[-1] ^ bit))
            scores.append(lookup(metric.as_array().ravel().tolist(), Cat(bit, symbol)))
        is_pending = self._add_up(m, self.corrected, errors, is_held)
        if len(self.metric):
            self._add_up(m, self.metric, scores, is_held)
        m.d.comb += self.is_busy.eq(is_asking | is_read | is_pending)
        return m
