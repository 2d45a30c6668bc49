"""Taking each frame from the ring to the decoder, and deciding which frames there is no time for.

           whole                        the decoder has room
CHOOSING --------> SURVEYING --> WAITING --------------------> LOADING --> DRAINING --.
  ^   |                             |                                                 |
  |   | silence, or stale           | stale                                           |
  `---+-----------------------------+-------------------------------------------------'
"""

from amaranth import Module, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from seqdec import PacketConfig
from seqdec.link.packets.config import MARKER_SYMBOLS

from ..blocks.pipeline import later
from ..ports import branch_layout, flags
from .buffer import READ_CLOCKS, FindingQueue, SampleRing
from .finder import finding_layout
from .parts import SAMPLE
from .scaler import Scaler

EVENT = data.StructLayout({"has_frame": 1, "is_certain": 1})
"""A frame that will come out of the decoder, or else a break in the burst. If that is certain, it cost frames."""
_MOST_UNSEARCHED = 2  # frames, in any decoder


class Loader(wiring.Component):
    """The input never waits. A hard frame can use the time that easy ones saved, until the ring is full behind it.

    Ports:
        o: a frame's branches, in as many clocks. It starts only when the decoder has room for all.
        give_up, retires: the decoder's.
        is_crowded: the ring is nearly full. A source that can wait should.
        is_late: for a clock, if a frame was given up or overwritten.
        has_work: there is something to do, even without more samples.
    """

    def __init__(self, config: PacketConfig) -> None:
        self._config = config
        super().__init__(
            {
                "i": In(SAMPLE),
                "has_found": In(1),
                "finding": In(finding_layout(config)),
                "o": Out(stream.Signature(branch_layout(config.decoder))),
                "events": Out(stream.Signature(EVENT)),
                "retires": In(1),
                **flags(Out, "give_up is_crowded is_late has_work"),
            }
        )

    def _tell(self, m: Module, *, has_frame: bool, is_certain: Value | int) -> None:
        m.d.sync += [
            self.events.valid.eq(1),
            self.events.payload.has_frame.eq(has_frame),
            self.events.payload.is_certain.eq(is_certain),
        ]

    def _tell_of_breaks(self, m: Module, is_silent: Value, is_dropped: Value) -> Value:
        """Breaks that follow each other are merged, so they never wait. Returns whether a frame's event may be told."""
        has_break = Signal()
        has_dropped = Signal()
        with m.If(self.events.ready):
            m.d.sync += self.events.valid.eq(0)
        with m.If(has_break & ~self.events.valid):
            self._tell(m, has_frame=False, is_certain=has_dropped)
            m.d.sync += [
                has_break.eq(0),
                has_dropped.eq(0),
            ]
        with m.If(is_silent | is_dropped):
            m.d.sync += has_break.eq(1)
        with m.If(is_dropped):
            m.d.sync += has_dropped.eq(1)
        return ~has_break & ~self.events.valid

    def _hurry_the_decoder(self, m: Module, is_waiting: Value, begins_loading: Value) -> None:
        unsearched = Signal(range(_MOST_UNSEARCHED + 1))
        is_held_up = is_waiting & (unsearched == _MOST_UNSEARCHED) & ~self.retires
        m.d.sync += [
            unsearched.eq(unsearched + begins_loading - self.retires),
            self.give_up.eq(is_held_up & self.is_crowded),
        ]

    def elaborate(self, platform: object) -> Module:
        m = Module()
        config = self._config
        m.submodules.ring = ring = SampleRing(config)
        m.submodules.queue = queue = FindingQueue(config)
        m.submodules.scaler = scaler = Scaler(config)
        oldest = queue.oldest
        is_silent = Signal()
        is_dropped = Signal()
        begins_loading = Signal()
        may_tell = self._tell_of_breaks(m, is_silent, is_dropped)

        clocks = {
            "SURVEYING": config.survey_symbols // 2,
            "LOADING": config.decoder.branches,
            "DRAINING": READ_CLOCKS + scaler.latency,
        }
        clocks_left = Signal(range(max(clocks.values())))
        is_over = clocks_left == 0
        m.d.sync += [
            clocks_left.eq(clocks_left - 1),
            ring.place.eq(ring.place + 2),
        ]

        def enter(state: str) -> None:
            m.d.sync += clocks_left.eq(clocks[state] - 1)
            m.next = state

        with m.FSM() as machine:
            with m.State("CHOOSING"), m.If(queue.has_oldest):
                m.d.sync += ring.place.eq(oldest.start)
                with m.If(~oldest.is_marker):
                    m.d.comb += is_silent.eq(1)
                with m.Elif(queue.is_stale):
                    m.d.comb += is_dropped.eq(1)
                with m.Elif(queue.is_whole):
                    enter("SURVEYING")
            with m.State("SURVEYING"), m.If(is_over):
                m.next = "WAITING"
            with m.State("WAITING"):
                m.d.sync += ring.place.eq(oldest.start + MARKER_SYMBOLS)
                with m.If(queue.is_stale):
                    m.d.comb += is_dropped.eq(1)
                    m.next = "CHOOSING"
                with m.Elif(self.o.ready & may_tell):
                    m.d.comb += begins_loading.eq(1)
                    self._tell(m, has_frame=True, is_certain=oldest.is_certain)
                    enter("LOADING")
            with m.State("LOADING"), m.If(is_over):
                enter("DRAINING")
            with m.State("DRAINING"), m.If(is_over):
                m.next = "CHOOSING"

        is_choosing = machine.ongoing("CHOOSING")
        self._hurry_the_decoder(m, machine.ongoing("WAITING"), begins_loading)
        m.d.sync += self.is_late.eq(is_dropped | (self.retires & self.give_up))
        m.d.comb += [
            ring.i.eq(self.i),
            queue.written.eq(ring.written),
            queue.append.eq(self.has_found),
            queue.finding.eq(self.finding),
            queue.remove.eq(is_silent | is_dropped | (machine.ongoing("DRAINING") & is_over)),
            scaler.pair.eq(ring.pair),
            scaler.clear.eq(later(m, is_choosing, READ_CLOCKS, name="clears")),
            scaler.surveys.eq(later(m, machine.ongoing("SURVEYING"), READ_CLOCKS, name="surveys")),
            scaler.scales.eq(later(m, machine.ongoing("LOADING"), READ_CLOCKS, name="scales")),
            scaler.is_inverted.eq(oldest.is_inverted),
            self.o.valid.eq(scaler.valid),
            self.o.payload.symbols.eq(scaler.symbols),
            self.is_crowded.eq(queue.has_oldest & queue.is_crowded),
            self.has_work.eq(~is_choosing | queue.remove | self.events.valid),
        ]
        return m
