"""The packet receiver."""

from collections.abc import Callable

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.fifo import SyncFIFO
from amaranth.lib.wiring import In, Out

from seqdec import FrameConfig, PacketConfig
from seqdec.link.packets.config import SAMPLE_BITS

from ..blocks.pipeline import later
from ..ports import COUNTER_BITS, unless_in_reset
from .assembler import PACKET_BYTE, Assembler
from .finder import Finder
from .loader import EVENT, Loader
from .parts import SAMPLE, check_packets

COUNTS = ("good", "lost", "frames", "late", "corrected", "steps")
_EVENTS = 8  # more than the frames that any decoder holds
_QUIET_CLOCKS = 63  # more than any pause between a sample and the work that it causes
_OWN_CLOCKS = 16  # that a frame takes outside the survey, the scaler's pipeline and the decoder


class PacketReceiver(wiring.Component):
    """Finds bursts in samples that can't wait, at any level and offset, and puts out their packets a byte a beat.

        i --+--> finder ---.
            |              v
            `--------> loader: ring, scaler --> decoder --> bytes --> assembler --> o
                           `------------------- events ------------------^

    Ports:
        i: an unsigned `sample`, taken in every clock.
        o: a byte of `data`, `last` at a packet's end, and there `is_bad` unless the packet has passed its CRC.
        status: counts of packets that were `good` and `lost`; of `frames` searched, and of those for which it was too
            `late`; of symbols `corrected`, and of `steps`.
        move: the decoder's.
        busy: it has work in hand, or just had.

    With `patient`, `i.ready` falls before the buffer can fill, for a source that can wait after all.
    """

    def __init__(
        self, config: PacketConfig, make_core: Callable[[FrameConfig], wiring.Component], *, patient: bool = False
    ) -> None:
        check_packets(config)
        self.config = config
        self._patient = patient
        self._core = core = make_core(config.decoder)
        loading = config.survey_symbols // 2 + config.decoder.branches + config.soft_bits
        self.latency = loading + core.latency + 9 * config.frame_bytes + _OWN_CLOCKS
        """About how many clocks lie between a burst's last sample and its last byte, if it is clean and alone."""
        super().__init__(
            {
                "i": In(stream.Signature(data.StructLayout({"sample": SAMPLE_BITS}))),
                "o": Out(stream.Signature(PACKET_BYTE)),
                "status": Out(wiring.Signature(dict.fromkeys(COUNTS, Out(COUNTER_BITS)))),
                "move": core.signature.members["move"],
                "busy": Out(1),
            }
        )

    def _listen(self, m: Module, loader: Loader) -> data.View:
        is_waiting = Signal()
        if self._patient:
            m.d.sync += is_waiting.eq(loader.is_crowded)
        else:
            m.d.comb += self._core.give_up.eq(loader.give_up)
        heard = Signal(SAMPLE)
        m.d.comb += self.i.ready.eq(unless_in_reset(~is_waiting))
        m.d.sync += [
            heard.valid.eq(self.i.valid & ~is_waiting),
            heard.sample.eq(self.i.payload.sample),
        ]
        return heard

    def _gather_bytes(self, m: Module, byte: stream.Interface) -> None:
        """A byte takes eight clocks to fill, and at least one to leave."""
        bits = self._core.o
        count = Signal(3)
        m.d.comb += bits.ready.eq(~byte.valid)
        with m.If(byte.valid):
            m.d.sync += byte.valid.eq(~byte.ready)
        with m.Elif(bits.valid):
            m.d.sync += [
                byte.payload.data.eq(Cat(bits.payload.bit, byte.payload.data)),
                byte.payload.last.eq(bits.payload.last),
                count.eq(count + 1),
                byte.valid.eq(count.all()),
            ]

    def _count(self, m: Module, loader: Loader, assembler: Assembler) -> None:
        core = self._core
        ends_frame = core.o.valid & core.o.ready & core.o.payload.last
        amounts: dict[str, Value] = {
            "good": assembler.passes,
            "lost": assembler.loses,
            "frames": later(m, ends_frame, name="ended_frame"),
            "late": loader.is_late,
            "corrected": later(m, Mux(ends_frame, core.report.corrected, 0), name="more_corrected"),
            "steps": later(m, Mux(ends_frame, core.report.steps, 0), name="more_steps"),
        }
        for name, amount in amounts.items():
            counter = getattr(self.status, name)
            m.d.sync += counter.eq(counter + amount)

    def _show_busy(self, m: Module, is_active: Value) -> None:
        quiet_clocks = Signal(range(_QUIET_CLOCKS + 1), init=_QUIET_CLOCKS)
        m.d.comb += self.busy.eq(quiet_clocks != _QUIET_CLOCKS)
        m.d.sync += quiet_clocks.eq(Mux(is_active, 0, quiet_clocks + self.busy))

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.finder = finder = Finder(self.config)
        m.submodules.loader = loader = Loader(self.config)
        m.submodules.core = core = self._core
        m.submodules.events = events = SyncFIFO(width=EVENT.size, depth=_EVENTS)
        m.submodules.assembler = assembler = Assembler()
        heard = self._listen(m, loader)
        wiring.connect(m, loader.o, core.i)
        wiring.connect(m, assembler.o, wiring.flipped(self.o))
        m.d.comb += [
            finder.i.eq(heard),
            loader.i.eq(heard),
            loader.has_found.eq(finder.has_found),
            loader.finding.eq(finder.o),
            loader.retires.eq(core.retires),
            events.w_en.eq(loader.events.valid),
            events.w_data.eq(loader.events.payload),
            loader.events.ready.eq(events.w_rdy),
            assembler.events.valid.eq(events.r_rdy),
            assembler.events.payload.eq(events.r_data),
            events.r_en.eq(assembler.events.ready),
            self.move.eq(core.move),
        ]
        self._gather_bytes(m, assembler.i)
        self._count(m, loader, assembler)
        self._show_busy(m, self.i.valid | loader.has_work | ~assembler.is_idle)
        return m
