"""Following the frames by their markers.

`seqdec.link.markers` makes the same decisions under the same names. Read it first: it defines the words and the states.
"""

from amaranth import Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from seqdec import LinkConfig
from seqdec.link.markers import LENIENT, MOST_MISSES, WINDOW, Handover, Lock, Place, first_states

from ..ports import COUNTER_BITS
from .correlator import Correlator, Pattern
from .parts import scrambling


def events_layout(config: LinkConfig) -> data.StructLayout:
    """What a symbol comes to. With `is_data`, `symbol` is a frame's next one, upright and unscrambled.

    After it, the frame may be over (`closes`), and the next or the same may begin (`starts`). A frame that is over may
    be searched once it is `released`, unless it is then `unheard`.
    """
    return data.StructLayout(
        {"symbol": config.soft_bits, "is_data": 1, "closes": 1, "starts": 1, "released": 1, "unheard": 1}
    )


class Synchroniser(wiring.Component):
    """Three state machines, which each take a step when a symbol leaves the correlator.

        place      SEARCHING --found--> HEAD --ends_head--> BODY --is_last--> MARKER
                                         ^---------- found or due, from any state

        lock       UNLOCKED --found and due--> CONFIRMED --missed or moved--> COASTING
                       ^                           ^-------found and due-------+  |
                       +------------------ MOST_MISSES missed in a row -----------+

        handover   NONE_YET --closes--> HOLDING --ends_head or contradicted--> RELEASED
                                           ^------------closes--------------+

    A symbol can come in every clock, so `is_found` and all that follows from it must settle within one. That is why the
    correlator gives its verdict for both bounds, and why the counters are compared a symbol ahead.

    Ports:
        i: a `symbol`, if it is `valid`.
        o: what it comes to, ten clocks later.
        locked: `lock` is CONFIRMED or COASTING.
        inverted: the polarity of the last marker that was found.
        slips: counts the markers that had moved.
    """

    def __init__(self, config: LinkConfig) -> None:
        self._config = config
        self._rules = config.rules
        rules = config.rules
        shares = {"strict": rules.strict, "lenient": LENIENT}
        self._correlator = Correlator(Pattern(rules.marker, rules.length, rules.soft_bits, rules.level_bits, shares))
        self._correlated = self._correlator.o

        first_place, first_lock, first_handover = first_states(config.rules)
        self._place = Signal(Place, init=first_place, name="place")
        self._lock = Signal(Lock, init=first_lock, name="lock")
        self._handover = Signal(Handover, init=first_handover, name="handover")

        # What the symbol that is leaving the correlator means. These count only while it is valid.
        self._is_found = Signal(name="is_found")
        self._is_due = Signal(name="is_due")
        self._ends_head = Signal(name="ends_head")
        self._is_last = Signal(name="is_last")
        self._starts = self._is_found | self._is_due
        self._is_moved = self._is_found & ~self._is_due
        self._is_in_frame = self._place.matches(Place.HEAD, Place.BODY)
        self._is_near_marker = self._place.matches(Place.MARKER, Place.HEAD)

        super().__init__(
            {
                "i": In(self._correlator.i.shape()),
                "o": Out(events_layout(config)),
                "locked": Out(1),
                "inverted": Out(1),
                "slips": Out(COUNTER_BITS),
            }
        )

    def _count_symbols(self, m: Module, name: str, restart: Value, marks: list[tuple[Signal, int]]) -> None:
        """A counter. Each register in `marks` is set while the count equals its number, which must not be 0."""
        count = Signal(range(self._config.period), name=name)
        with m.If(self._correlated.valid):
            m.d.sync += count.eq(Mux(restart, 0, count + 1))
            for is_there, mark in marks:
                m.d.sync += is_there.eq(~restart & (count == mark - 1))

    def _find_marker(self, m: Module, ends_first_marker: Value) -> None:
        # An input often starts with a marker, so one is expected there too, and at whole periods from there.
        is_expected = self._is_due | ((self._place == Place.SEARCHING) & ends_first_marker)
        is_ignored = self._is_last | ((self._lock == Lock.CONFIRMED) & ~self._is_near_marker)
        m.d.comb += self._is_found.eq(
            Mux(is_expected, self._correlated.leniently, self._correlated.strictly & ~is_ignored)
        )

    def _step_place(self, m: Module) -> None:
        place = self._place
        marks = [
            (self._ends_head, WINDOW - 1),
            (self._is_last, self._rules.frame - 1),
            (self._is_due, self._config.period - 1),
        ]
        self._count_symbols(m, "phase", self._starts | (place == Place.SEARCHING), marks)
        with m.If(self._correlated.valid):
            with m.If(self._starts):
                m.d.sync += place.eq(Place.HEAD)
            with m.Elif(self._ends_head):
                m.d.sync += place.eq(Place.BODY)
            with m.Elif(self._is_last):
                m.d.sync += place.eq(Place.MARKER)

    def _step_grid(self, m: Module) -> tuple[Value, Value]:
        """Returns whether a marker that began the input would end here, and whether this frame is past halfway."""
        period = self._config.period
        ends_first_marker = Signal()
        is_halfway = Signal()
        ends_period = Signal()
        marks = [
            (ends_first_marker, max(self._rules.length - 1, 1)),
            (is_halfway, period // 2),
            (ends_period, period - 1),
        ]
        # A marker in the BODY may be false. It starts a frame, but leaves the grid alone.
        is_trusted = self._is_found & (self._is_near_marker | (self._handover == Handover.NONE_YET))
        self._count_symbols(m, "grid", is_trusted | ends_period, marks)

        is_past_halfway = Signal()
        with m.If(self._correlated.valid):
            m.d.sync += is_past_halfway.eq(~self._starts & (is_past_halfway | is_halfway))
        return ends_first_marker, is_past_halfway

    def _step_lock(self, m: Module) -> Value:
        """Returns whether too many markers are missing for a frame to be searched."""
        lock = self._lock
        misses = Signal(MOST_MISSES)  # a 1 is shifted in for each, so that any count can be read from one bit
        m.d.comb += self.locked.eq(lock != Lock.UNLOCKED)
        if self._rules.length > 0:
            with m.If(self._correlated.valid & self._is_found):
                m.d.sync += misses.eq(0)
                m.d.sync += self.inverted.eq(self._correlated.inverted)
                with m.If(self._is_due):
                    m.d.sync += lock.eq(Lock.CONFIRMED)
                with m.Elif(lock == Lock.CONFIRMED):
                    m.d.sync += lock.eq(Lock.COASTING)
            with m.Elif(self._correlated.valid & self._is_due):
                m.d.sync += misses.eq((misses << 1) | 1)
                with m.If(misses[MOST_MISSES - 2]):  # this miss makes MOST_MISSES
                    m.d.sync += lock.eq(Lock.UNLOCKED)
                with m.Elif(lock == Lock.CONFIRMED):
                    m.d.sync += lock.eq(Lock.COASTING)
        return misses[self._rules.blinding_misses - 1]

    def _step_handover(self, m: Module, is_past_halfway: Value, is_blind: Value) -> None:
        heard = self._correlated
        handover = self._handover
        is_holding = handover == Handover.HOLDING

        # Past halfway, the new frame is nearer to the grid's next period than to this one, so this one needs a frame.
        is_cut_short = self._is_moved & self._is_in_frame & is_past_halfway
        closes = self._is_last | (is_cut_short & (handover == Handover.RELEASED))
        is_contradicted = self._is_moved | (self._is_found & (heard.inverted != self.inverted))
        releases = is_holding | closes
        if self._rules.waits:
            releases &= self._ends_head | is_contradicted

        # The marker after a held frame changes the count of misses, so the frame keeps the verdict that it closed with.
        closed_blind = Signal()
        frame_is_blind = Mux(is_holding, closed_blind, is_blind)
        with m.If(heard.valid):
            m.d.sync += closed_blind.eq(frame_is_blind)
            with m.If(releases):
                m.d.sync += handover.eq(Handover.RELEASED)
            with m.Elif(closes):
                m.d.sync += handover.eq(Handover.HOLDING)
        m.d.sync += [
            self.o.closes.eq(heard.valid & closes),
            self.o.released.eq(heard.valid & releases),
            self.o.unheard.eq(frame_is_blind | is_contradicted),
        ]

    def _count_slips(self, m: Module) -> None:
        has_slipped = Signal()  # a register, which keeps the counter's carry chain off the path from `is_found`
        m.d.sync += has_slipped.eq(self._correlated.valid & self._is_moved & (self._handover != Handover.NONE_YET))
        m.d.sync += self.slips.eq(self.slips + has_slipped)

    def _pass_symbol(self, m: Module) -> None:
        heard = self._correlated
        starts = heard.valid & self._starts
        turned = self.inverted ^ scrambling(m, self._config.envelope, 1, advance=heard.valid, restart=starts)
        m.d.sync += [
            self.o.symbol.eq(heard.symbol ^ turned.replicate(self._config.soft_bits)),
            self.o.is_data.eq(heard.valid & self._is_in_frame),
            self.o.starts.eq(starts),
        ]

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.correlator = self._correlator
        m.d.comb += self._correlator.i.eq(self.i)
        ends_first_marker, is_past_halfway = self._step_grid(m)
        self._find_marker(m, ends_first_marker)
        self._step_place(m)
        is_blind = self._step_lock(m)
        self._step_handover(m, is_past_halfway, is_blind)
        self._count_slips(m)
        self._pass_symbol(m)
        return m
