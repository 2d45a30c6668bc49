"""Making frames of one length from a source that may mark their ends early, or not at all."""

from amaranth import Module, Mux, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out


class FrameFiller(wiring.Component):
    """`o` has frames of so many `beats`, each marked with `last`. After an early `last`, zeros fill the frame."""

    def __init__(self, width: int, beats: int) -> None:
        self._beats = beats
        signature = stream.Signature(data.StructLayout({"bits": width, "last": 1}))
        super().__init__({"i": In(signature), "o": Out(signature)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        place = Signal(range(self._beats))
        is_filling = Signal()
        m.d.comb += [
            self.i.ready.eq(self.o.ready & ~is_filling),
            self.o.valid.eq(self.i.valid | is_filling),
            self.o.payload.bits.eq(Mux(is_filling, 0, self.i.payload.bits)),
            self.o.payload.last.eq(place == self._beats - 1),
        ]
        with m.If(self.o.valid & self.o.ready):
            m.d.sync += [
                place.eq(Mux(self.o.payload.last, 0, place + 1)),
                is_filling.eq((is_filling | self.i.payload.last) & ~self.o.payload.last),
            ]
        return m
