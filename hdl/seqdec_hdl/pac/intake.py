"""From received symbols to words of LLRs for the tree."""

from amaranth import Cat, Module, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from seqdec import FrameConfig

from ..blocks.branches import lookup
from ..ports import branch_layout, input_beat_count
from .sizes import Sizes


class Converter(wiring.Component):
    """Reads a frame's beats from a RAM, and puts out their LLRs a word at a time.

    Ports:
        has_frame: the RAM holds a frame, and the tree has room for it in `bank`.
        read, address, beat: the RAM's read port.
        done: the frame's last word is being taken.
    """

    def __init__(self, config: FrameConfig, sizes: Sizes) -> None:
        self._sizes = sizes
        self._beats = input_beat_count(config)
        super().__init__(
            {
                "has_frame": In(1),
                "bank": In(1),
                "read": Out(1),
                "address": Out(range(self._beats)),
                "beat": In(branch_layout(config)),
                "o": Out(stream.Signature(sizes.channel_word)),
                "done": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        word = self.o.payload
        llr = word.llrs.shape().elem_shape
        rows = [
            llr.const({"magnitude": abs(value), "negative": value < 0}) for value in self._sizes.search.llrs.tolist()
        ]
        table = [row.as_bits() for row in rows]
        beat = Signal.like(self.beat, name="held_beat", reset_less=True)
        llrs = Cat(lookup(table, symbol) for symbol in beat.symbols)  # half of the rows have the sign set
        beats_a_word = self._sizes.lanes // len(beat.symbols)

        # A beat is asked for, read and held, and then joins the word. All of that waits while a whole word does.
        is_busy = Signal()
        is_asking = Signal()
        stages = Signal(data.ArrayLayout(data.StructLayout({"valid": 1, "ends_word": 1}), 2))
        m.d.comb += [
            self.read.eq(~self.o.valid | self.o.ready),
            self.done.eq(self.o.valid & self.o.ready & word.index.all()),
        ]
        with m.If(self.read):
            m.d.sync += [
                stages[0].valid.eq(is_asking),
                stages[0].ends_word.eq(self.address[: beats_a_word.bit_length() - 1].all()),
                stages[1].eq(stages[0]),
                beat.eq(self.beat),
                self.o.valid.eq(stages[1].valid & stages[1].ends_word),
                word.llrs.eq(Cat(word.llrs, llrs)[len(llrs) :]),
                word.index.eq(word.index + self.o.valid),
            ]
            with m.If(is_asking):
                m.d.sync += [
                    self.address.eq(self.address + 1),
                    is_asking.eq(~self.address.all()),
                ]
        with m.If(self.has_frame & ~is_busy):
            m.d.sync += [
                is_busy.eq(1),
                is_asking.eq(1),
                word.bank.eq(self.bank),
            ]
        with m.If(self.done):
            m.d.sync += is_busy.eq(0)
        return m
