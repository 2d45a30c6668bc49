"""The quick-look estimate, around any frame core."""

from collections.abc import Callable
from dataclasses import replace

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import wiring

from seqdec import FrameConfig
from seqdec.codes.convolutional.code import convolutional
from seqdec.codes.convolutional.quick_look import check_quick_look

from ..blocks.frame_core import Wrapper
from ..blocks.ram import block_ram
from ..ports import data_beat_count, input_beat_count


class QuickLookDecoder(Wrapper):
    """A frame core whose erased frames hold the quick-look estimate. Its ports and timing are that core's.

        i --+--> core ---------------+--> o
            `--> estimate --> ring --'

    The ring has room for all frames that the core can hold, so it needs no handshake of its own.
    """

    def __init__(self, config: FrameConfig, make_core: Callable[[FrameConfig], wiring.Component]) -> None:
        super().__init__(config, make_core(replace(config, quick_look=None)))
        self._look = check_quick_look(config.code)
        self.filling = "the quick-look estimate of its bits, uncorrected"

    def _sums(self) -> Value:
        """What the beat on `i` says of the bits that lie the code's delay before it."""
        code = convolutional(self.config.code)
        symbols = self.i.payload.symbols
        return Cat(
            Cat(symbols[branch * code.n + output][-1] ^ (output in code.inverted) for output in outputs).xor()
            for branch in range(self.config.beat_branches)
            for outputs in self._look.sums
        )

    def _estimate(self, m: Module) -> tuple[Value, Value]:
        """The beats of each frame's estimate, and when one is there."""
        skipped, shift = divmod(self._look.delay, self.config.beat_branches)
        beats = input_beat_count(self.config)
        sums = self._sums()
        index = Signal(range(beats))
        between_frames = Signal(init=1)
        # With a delay, a beat out straddles two beats in. So sums wait for the next beat, or for the frame's end.
        earlier_sums = Signal(len(sums))
        waiting = Signal()
        accepted = self.i.valid & self.i.ready
        with m.If(accepted):
            goes_on = waiting & ~between_frames & (index != skipped + data_beat_count(self.config))
            m.d.sync += [
                earlier_sums.eq(sums),
                waiting.eq((index == skipped) | goes_on),
            ]
            m.d.sync += [
                index.eq(Mux(index == beats - 1, 0, index + 1)),
                between_frames.eq(index == beats - 1),
            ]
        with m.Elif(between_frames):
            m.d.sync += waiting.eq(0)
        return Cat(earlier_sums, sums)[shift : shift + len(sums)], waiting & (accepted | between_frames)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.core = core = self._core
        wiring.connect(m, wiring.flipped(self), core)

        width = len(self.o.payload.bit)
        address_bits = (core.frames_held * data_beat_count(self.config) - 1).bit_length()
        store, fetch = block_ram(m, "estimates", width, 1 << address_bits)
        estimate, is_there = self._estimate(m)
        oldest = Signal(address_bits)
        m.d.comb += [
            store.data.eq(estimate),
            store.en.eq(is_there),
            fetch.addr.eq(Mux(self.o.valid & self.o.ready, oldest + 1, oldest)),
        ]
        m.d.sync += [
            store.addr.eq(store.addr + is_there),
            oldest.eq(fetch.addr),
        ]
        with m.If(core.o.payload.erased):
            m.d.comb += self.o.payload.bit.eq(fetch.data)
        padding = -self.config.data_bits % width
        if padding:
            with m.If(core.o.payload.last):
                m.d.comb += self.o.payload.bit[-padding:].eq(0)
        return m
