"""The packet receiver as an engine runs it."""

from amaranth import Module, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from seqdec.link.packets.config import SAMPLE_BITS

from ..link.parts import Splitter
from ..ports import branch_layout, output_layout
from .receiver import PacketReceiver


class Reporter(wiring.Component):
    """Takes two samples a beat, so that the pace can be as fine as a link's.

    An engine reads the counts with each `last` beat, but they can change after the last packet. So the input ends with
    a `last` beat that holds no samples. Once the receiver is done, that is answered by a beat that `is_the_end`.
    """

    def __init__(self, receiver: PacketReceiver) -> None:
        self.config = receiver.config
        self._receiver = receiver
        kept = {name: receiver.signature.members[name] for name in ("status", "move", "busy")}
        i = stream.Signature(branch_layout(self.config))
        super().__init__({"i": In(i), "o": Out(stream.Signature(output_layout(self.config))), **kept})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.splitter = splitter = Splitter(SAMPLE_BITS)
        m.submodules.receiver = receiver = self._receiver
        wiring.connect(m, receiver.status, wiring.flipped(self.status))
        has_ended = Signal()
        is_the_end = has_ended & ~receiver.busy
        with m.If(self.i.valid & self.i.ready & self.i.payload.last):
            m.d.sync += has_ended.eq(1)
        with m.If(is_the_end & self.o.ready):
            m.d.sync += has_ended.eq(0)
        m.d.comb += [
            splitter.i.valid.eq(self.i.valid & ~self.i.payload.last),
            splitter.i.payload.symbols.eq(self.i.payload.symbols),
            self.i.ready.eq(splitter.i.ready),
            receiver.i.valid.eq(splitter.o.valid),
            receiver.i.payload.eq(splitter.o.payload.symbols),
            splitter.o.ready.eq(receiver.i.ready),
            receiver.o.ready.eq(self.o.ready),
            self.o.valid.eq(receiver.o.valid | is_the_end),
            self.o.payload.bit.eq(receiver.o.payload.data),
            self.o.payload.is_bad.eq(receiver.o.payload.is_bad),
            self.o.payload.is_the_end.eq(is_the_end),
            self.o.payload.last.eq(receiver.o.payload.last | is_the_end),
            self.move.eq(receiver.move),
            self.busy.eq(receiver.busy | has_ended),
        ]
        return m
