"""Finding markers at any level and offset.

i --> leveller --> correlator --> is it due, or strong enough anyway? --> o
"""

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from seqdec import PacketConfig
from seqdec.link.envelope import LINK_MARKER
from seqdec.link.packets.config import LOOK_AHEAD, MARKER_SYMBOLS, SAMPLE_BITS
from seqdec.link.packets.finder import LATEST_MARKER, LEVEL_BITS, SHARES

from ..blocks.pipeline import later
from ..blocks.ram import block_ram
from ..link.correlator import Correlator, Pattern
from .parts import SAMPLE, place_bits, quantise, quantiser_clocks

_HEARD = data.StructLayout({"sample": SAMPLE_BITS, "move": SAMPLE_BITS})
"""A sample, and its distance from the one before."""


def finding_layout(config: PacketConfig) -> data.StructLayout:
    """A marker that begins at `start`, or else the silence after a burst."""
    return data.StructLayout({"start": place_bits(config), "is_marker": 1, "is_inverted": 1, "is_certain": 1})


class Leveller(wiring.Component):
    """Makes a level of each sample, once the 64 that follow it have come."""

    def __init__(self) -> None:
        super().__init__({"i": In(SAMPLE), "o": Out(data.StructLayout({"valid": 1, "symbol": LEVEL_BITS}))})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        write, read = block_ram(m, "window", _HEARD, 2 * LOOK_AHEAD)
        newest = Signal(_HEARD)
        is_full = Signal()
        with m.If(self.i.valid):
            m.d.sync += [
                newest.sample.eq(self.i.sample),
                newest.move.eq(abs(self.i.sample - newest.sample)),
                write.addr.eq(write.addr + 1),
                is_full.eq(is_full | (write.addr == LOOK_AHEAD)),
            ]
        has_newest = later(m, self.i.valid, name="has_newest")
        m.d.comb += [
            write.en.eq(has_newest),
            write.data.eq(newest),
            read.addr.eq(write.addr + 1 - LOOK_AHEAD),
        ]

        entering = Signal(_HEARD)
        leaving = Signal(_HEARD)
        m.d.sync += [
            entering.eq(newest),
            leaving.eq(Mux(is_full, read.data.as_value(), 0)),
        ]
        total = Signal(range(LOOK_AHEAD << SAMPLE_BITS))
        movement = Signal.like(total)
        with m.If(later(m, has_newest, name="slides")):
            m.d.sync += [
                total.eq(total + entering.sample - leaving.sample),
                movement.eq(movement + entering.move - leaving.move),
            ]

        # The sample that has just left the window is the one that it judges. A step is half of the mean movement.
        judged = later(m, leaving.sample, name="judged")
        deviation = later(m, Cat([0] * (LOOK_AHEAD.bit_length() - 1), judged) - total, name="deviation")
        first_step = later(m, movement, 2, name="first_step")
        steps = [first_step, later(m, first_step, name="second_step")]
        m.d.comb += [
            self.o.symbol.eq(quantise(m, "level", deviation.shift_left(1), steps, LEVEL_BITS)),
            self.o.valid.eq(later(m, has_newest & is_full, 3 + quantiser_clocks(LEVEL_BITS), name="has_level")),
        ]
        return m


class Finder(wiring.Component):
    """`has_found` is set for a clock with each finding."""

    def __init__(self, config: PacketConfig) -> None:
        self._config = config
        super().__init__({"i": In(SAMPLE), "has_found": Out(1), "o": Out(finding_layout(config))})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        period = self._config.period
        pattern = Pattern(int(LINK_MARKER, 16), MARKER_SYMBOLS, LEVEL_BITS, LEVEL_BITS, SHARES)
        m.submodules.leveller = leveller = Leveller()
        m.submodules.correlator = correlator = Correlator(pattern)
        m.d.comb += [
            leveller.i.eq(self.i),
            correlator.i.eq(leveller.o),
        ]

        verdict = correlator.o
        start = Signal(len(self.o.start), init=-(MARKER_SYMBOLS - 1) % (1 << len(self.o.start)))
        has_a_window = Signal()
        is_in_burst = Signal()
        since_marker = Signal(range(period + LATEST_MARKER + 1))
        is_due = Signal()
        is_overdue = Signal()
        is_marker = has_a_window & (verdict.strictly | (is_due & verdict.leniently))
        m.d.sync += [
            self.has_found.eq(verdict.valid & (is_marker | is_overdue)),
            self.o.start.eq(start),
            self.o.is_marker.eq(is_marker),
            self.o.is_inverted.eq(verdict.inverted),
            self.o.is_certain.eq(verdict.certainly),
        ]
        with m.If(verdict.valid):
            goes_on = is_in_burst & ~is_marker
            m.d.sync += [
                start.eq(start + 1),
                has_a_window.eq(has_a_window | start.all()),
                since_marker.eq(Mux(is_marker, 1, since_marker + 1)),
                is_due.eq(goes_on & (since_marker == period - 1)),
                is_overdue.eq(goes_on & (since_marker == period + LATEST_MARKER - 1)),
                is_in_burst.eq(is_marker | (is_in_burst & ~is_overdue)),
            ]
        return m
