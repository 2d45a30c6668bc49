"""The receiver's memory: the newest samples, and the findings that point into them."""

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from seqdec import PacketConfig
from seqdec.link.packets.config import SAMPLE_BITS

from ..blocks.level import at_least
from ..blocks.pipeline import later
from ..blocks.ram import block_ram
from ..ports import flags
from .finder import finding_layout
from .parts import SAMPLE, place_bits

PAIR = data.ArrayLayout(SAMPLE_BITS, 2)
READ_CLOCKS = 2
_CROWDED_MARGIN = 128  # samples, in which a search can be given up
_STALE_MARGIN = 16  # samples, that may come before reading begins
_SETTLING_CLOCKS = 4  # from a finding's address to its flags
_LEAST_FINDINGS = 256  # one block RAM
_SAMPLES_A_FINDING = 32  # a burst has more than twice as many


class SampleRing(wiring.Component):
    """Keeps every sample until it is overwritten. `pair` is the two from `place` on, `READ_CLOCKS` later."""

    def __init__(self, config: PacketConfig) -> None:
        self._depth = config.buffer_branches
        bits = place_bits(config)
        super().__init__({"i": In(SAMPLE), "written": Out(bits), "place": In(bits), "pair": Out(PAIR)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        write_even, read_even = block_ram(m, "even_samples", SAMPLE_BITS, self._depth)
        write_odd, read_odd = block_ram(m, "odd_samples", SAMPLE_BITS, self._depth)
        m.d.sync += self.written.eq(self.written + self.i.valid)
        for parity, write in enumerate((write_even, write_odd)):
            m.d.comb += [
                write.en.eq(self.i.valid & (self.written[0] == parity)),
                write.addr.eq(self.written[1:]),
                write.data.eq(self.i.sample),
            ]
        m.d.comb += [
            read_even.addr.eq(self.place[1:] + self.place[0]),
            read_odd.addr.eq(self.place[1:]),
        ]
        starts_odd = later(m, self.place[0], name="starts_odd")
        m.d.sync += self.pair.eq(
            Mux(starts_odd, Cat(read_odd.data, read_even.data), Cat(read_even.data, read_odd.data))
        )
        return m


class FindingQueue(wiring.Component):
    """While `has_oldest` is set, the flags tell how far the samples have moved on from that finding.

    Ports:
        is_whole: all of its frame is in the ring.
        is_crowded: the ring will soon overwrite it.
        is_stale: it is too late to read it.
    """

    def __init__(self, config: PacketConfig) -> None:
        self._config = config
        finding = finding_layout(config)
        inputs = flags(In, "append remove") | {"finding": In(finding), "written": In(place_bits(config))}
        super().__init__(inputs | {"oldest": Out(finding)} | flags(Out, "has_oldest is_whole is_crowded is_stale"))

    def elaborate(self, platform: object) -> Module:
        m = Module()
        ring_samples = 2 * self._config.buffer_branches
        depth = max(ring_samples // _SAMPLES_A_FINDING, _LEAST_FINDINGS)
        write, read = block_ram(m, "findings", self.finding.shape(), depth)
        # Only markers that overlap each other can fill it, and those are no frames.
        is_full = (write.addr + 1)[: len(write.addr)] == read.addr
        m.d.comb += [
            write.en.eq(self.append & ~is_full),
            write.data.eq(self.finding),
        ]
        age = Signal.like(self.written, name="age")
        settled = Signal(_SETTLING_CLOCKS)
        m.d.sync += [
            write.addr.eq(write.addr + write.en),
            read.addr.eq(read.addr + self.remove),
            settled.eq(Mux(self.remove, 0, Cat(write.addr != read.addr, settled))),
            self.oldest.eq(read.data),
            age.eq(self.written - self.oldest.start),
            self.is_whole.eq(at_least(age, self._config.period)),
            self.is_crowded.eq(at_least(age, ring_samples - _CROWDED_MARGIN)),
            self.is_stale.eq(at_least(age, ring_samples - _STALE_MARGIN)),
        ]
        m.d.comb += self.has_oldest.eq(settled[-1])
        return m
