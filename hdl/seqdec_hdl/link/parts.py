"""What both ends of a link need."""

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from seqdec import LinkConfig, SeqdecError
from seqdec.kinds import check_config
from seqdec.link.envelope import SCRAMBLER_TAPS, Envelope

from ..blocks.frame_core import MAX_FRAME_BITS


def check_link(config: LinkConfig) -> None:
    check_config(config, LinkConfig)
    if config.code.n != 2 or config.bit_metric.has_erasures:
        raise SeqdecError("a link's cores take rate 1/2, without --puncture and --erasures: use the model")
    if config.frame_bits % config.beat_bits or config.frame_bits > MAX_FRAME_BITS:
        raise SeqdecError(f"a link's cores take whole bytes, up to {MAX_FRAME_BITS:,} bits, not {config.frame_bits:,}")


def scrambling(m: Module, envelope: Envelope, count: int, advance: Value, restart: Value) -> Value:
    """The next `count` bits of the scrambler's sequence, the first lowest."""
    # From all zeros the sequence stays zero, and synthesis removes it.
    state = Signal(8, init=0xFF if envelope.scramble else 0, name="scrambler")
    bits = list(state)
    for _ in range(count):
        bits.append(Cat(bits[tap - 8] for tap in SCRAMBLER_TAPS).xor())
    with m.If(restart):
        m.d.sync += state.eq(state.init)
    with m.Elif(advance):
        m.d.sync += state.eq(Cat(bits[count:]))
    return state[:count]


def marker_branches(envelope: Envelope) -> list[int]:
    """Two symbols each, the first lowest."""
    return [first | (second << 1) for first, second in envelope.marker_bits.reshape(-1, 2).tolist()]


def symbols_layout(width: int, count: int) -> data.StructLayout:
    return data.StructLayout({"symbols": data.ArrayLayout(width, count), "last": 1})


class Splitter(wiring.Component):
    """From a branch a beat to a symbol a beat, without a clock's delay."""

    def __init__(self, width: int) -> None:
        branches = stream.Signature(symbols_layout(width, 2))
        symbols = stream.Signature(symbols_layout(width, 1))
        super().__init__({"i": In(branches), "o": Out(symbols)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        holds = Signal()  # the first symbol has gone, and the second is on offer
        second = Signal.like(self.o.payload.symbols[0], name="second")
        is_last = Signal()
        m.d.comb += [
            self.i.ready.eq(self.o.ready & ~holds),
            self.o.valid.eq(self.i.valid | holds),
            self.o.payload.symbols[0].eq(Mux(holds, second, self.i.payload.symbols[0])),
            self.o.payload.last.eq(holds & is_last),
        ]
        with m.If(self.o.ready):
            m.d.sync += [
                holds.eq(self.i.valid & ~holds),
                second.eq(self.i.payload.symbols[1]),
                is_last.eq(self.i.payload.last),
            ]
        return m
