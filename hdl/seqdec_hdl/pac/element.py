"""A processing element: f or g of two LLRs, in a clock."""

from amaranth import Module, Mux, Signal
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out


class ProcessingElement(wiring.Component):
    """`result` is f(a, b). With `is_g` it is b + a, or with `partial_sum` set b - a, saturated."""

    def __init__(self, llr: data.StructLayout) -> None:
        super().__init__({"a": In(llr), "b": In(llr), "is_g": In(1), "partial_sum": In(1), "result": Out(llr)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        a = self.a.magnitude
        b = self.b.magnitude
        width = len(a)

        # All three are made side by side, so that no carry chain waits for another.
        total = Signal(width + 1)
        a_less_b = Signal(width + 1)
        b_less_a = Signal(width)
        m.d.comb += [
            total.eq(a + b),
            a_less_b.eq(a - b),
            b_less_a.eq(b - a),
        ]
        b_is_larger = a_less_b[width]
        a_is_negative = self.a.negative ^ self.partial_sum

        with m.If(~self.is_g):
            m.d.comb += [
                self.result.magnitude.eq(Mux(b_is_larger, a, b)),
                self.result.negative.eq(self.a.negative ^ self.b.negative),
            ]
        with m.Elif(a_is_negative == self.b.negative):
            m.d.comb += [
                self.result.magnitude.eq(total[:width] | total[width].replicate(width)),
                self.result.negative.eq(self.b.negative),
            ]
        with m.Else():
            m.d.comb += [
                self.result.magnitude.eq(Mux(b_is_larger, b_less_a, a_less_b)),
                self.result.negative.eq(Mux(b_is_larger, self.b.negative, a_is_negative)),
            ]
        return m
