"""The receiver."""

from collections.abc import Callable

from amaranth import Cat, Module, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from seqdec import FrameConfig, LinkConfig
from seqdec.link.timing import BYTE_CLOCKS

from ..ports import COUNTER_BITS, output_beat_count, output_layout, unless_in_reset
from ..wrappers.crc_check import CrcGate
from ..wrappers.judge import JudgedDecoder
from .parts import Splitter, check_link
from .ring import BACKLOG_BITS, FrameRing
from .synchroniser import Synchroniser

ERROR_SCALE_BITS = 4
"""`status.errors` is the mean of about 16 frames' `corrected`, times 16."""
_QUIET_CLOCKS = 31  # more than any pause between a symbol and the work that it causes, or in a frame's output


class Receiver(wiring.Component):
    """Finds the frames in symbols that can't wait, decodes them, and puts them out a byte a beat.

        i --> synchroniser --> ring --> decoder --> evidence rule --> bytes --> [CRC] --> o

    The CRC is checked on the bytes. There it never holds up the decoder, so the same frames find time as without it.

    Ports:
        i: `symbols[1]`, taken in every clock. With `branch_beats` two, in at most every other clock.
        o: `bit[8]`, the first lowest, `erased` and `last`.
        report, move: the decoder's. An erased frame's steps mean nothing.
        status: `locked`, `inverted`; counts of frames `good` and `erased`, and of `slips`; `fill`, in frames; `errors`.
        busy: it has work in hand, or just had.

    With `patient`, `i.ready` falls before the buffer can fill, for a source that can wait after all.
    """

    def __init__(
        self,
        config: LinkConfig,
        make_core: Callable[[FrameConfig], wiring.Component],
        *,
        branch_beats: bool = False,
        patient: bool = False,
    ) -> None:
        check_link(config)
        self.config = config
        self._branch_beats = branch_beats
        self._patient = patient
        frames = config.decoder
        core = JudgedDecoder(frames, make_core) if frames.judges else make_core(frames.bare)
        self._core = core
        self.latency = core.latency + config.branches + 23
        self._gate = CrcGate(config, core.report.shape()) if config.crc else None
        if self._gate:
            self.latency += (output_beat_count(config) - 1) * BYTE_CLOCKS + CrcGate.latency
        symbols = data.StructLayout({"symbols": data.ArrayLayout(config.soft_bits, 2 if branch_beats else 1)})
        status = wiring.Signature(
            {
                "locked": Out(1),
                "inverted": Out(1),
                "good": Out(COUNTER_BITS),
                "erased": Out(COUNTER_BITS),
                "slips": Out(COUNTER_BITS),
                "fill": Out(BACKLOG_BITS),
                "errors": Out(len(core.report.corrected) + ERROR_SCALE_BITS),
            }
        )
        super().__init__(
            {
                "i": In(stream.Signature(symbols)),
                "o": Out(stream.Signature(output_layout(config))),
                "report": (self._gate or core).signature.members["report"],
                "move": core.signature.members["move"],
                "status": Out(status),
                "busy": Out(1),
            }
        )

    def _listen(self, m: Module, synchroniser: Synchroniser) -> None:
        """Pass the input to the synchroniser, a symbol a clock, through a register."""
        heard = Signal.like(synchroniser.i, name="heard")
        m.d.comb += synchroniser.i.eq(heard)
        is_crowded = Signal()
        if self._patient:
            m.d.sync += is_crowded.eq(self.status.fill[1:].any())  # two frames or more
        if not self._branch_beats:
            m.d.comb += self.i.ready.eq(unless_in_reset(~is_crowded))
            m.d.sync += heard.eq(Cat(self.i.valid & ~is_crowded, self.i.payload))
            return
        m.submodules.splitter = splitter = Splitter(self.config.soft_bits)
        m.d.comb += [
            splitter.i.payload.symbols.eq(self.i.payload.symbols),
            splitter.o.ready.eq(1),
            splitter.i.valid.eq(self.i.valid & ~is_crowded),
            self.i.ready.eq(unless_in_reset(splitter.i.ready & ~is_crowded)),
        ]
        m.d.sync += heard.eq(Cat(splitter.o.valid, splitter.o.payload.symbols))

    def _decoded(self, m: Module, is_taken: Value) -> tuple[Value, data.View, data.View]:
        """The decoder's `valid`, payload and report. The timing is the same without the rule, which has a register."""
        core = self._core
        if self.config.decoder.judges:
            m.d.comb += core.o.ready.eq(is_taken)
            return core.o.valid, core.o.payload, core.report
        valid = Signal(name="held_valid")
        beat = Signal.like(core.o.payload, name="held_beat")
        report = Signal.like(core.report, name="held_report")
        m.d.comb += core.o.ready.eq(~valid | is_taken)
        with m.If(core.o.ready):
            m.d.sync += [
                valid.eq(core.o.valid),
                beat.eq(core.o.payload),
                report.eq(core.report),
            ]
        return valid, beat, report

    def _pack(self, m: Module, packed: stream.Interface, packed_report: data.View) -> None:
        """Gather the decoder's bits into bytes. A byte takes eight clocks to fill, and at least one to leave."""
        valid, beat, report = self._decoded(m, is_taken=~packed.valid)
        byte = packed.payload
        bit_count = Signal(3)
        with m.If(packed.valid):
            m.d.sync += packed.valid.eq(~packed.ready)
        with m.Elif(valid):
            m.d.sync += [
                byte.bit.eq(Cat(byte.bit[1:], beat.bit)),
                byte.erased.eq(beat.erased),
                byte.last.eq(beat.last),
                packed_report.eq(report),
                bit_count.eq(bit_count + 1),
                packed.valid.eq(bit_count.all()),
            ]

    def _count(self, m: Module) -> None:
        """Update the status after each frame. It works from registered copies, so that it adds no long path."""
        status = self.status
        ended = Signal()
        was_erased = Signal()
        corrected = Signal.like(self.report.corrected, name="last_corrected")
        m.d.sync += [
            ended.eq(self.o.valid & self.o.ready & self.o.payload.last),
            was_erased.eq(self.o.payload.erased),
            corrected.eq(self.report.corrected),
        ]
        # The running mean keeps 15/16 of itself and adds the new frame. The first good frame sets it outright.
        has_estimate = Signal()
        kept = Signal.like(status.errors, name="errors_kept")
        m.d.sync += kept.eq(status.errors - status.errors[ERROR_SCALE_BITS:])
        with m.If(ended & was_erased):
            m.d.sync += status.erased.eq(status.erased + 1)
        with m.Elif(ended):
            m.d.sync += [
                status.good.eq(status.good + 1),
                has_estimate.eq(1),
                status.errors.eq(kept + corrected),
            ]
            with m.If(~has_estimate):
                m.d.sync += status.errors.eq(corrected << ERROR_SCALE_BITS)

    def _show_busy(self, m: Module, ring: FrameRing) -> None:
        # A frame that waits for the next marker is not work, since only more input can free it.
        has_frame = ring.backlog[1:].any() | (ring.backlog[0] & ~ring.is_pending)
        width = (_QUIET_CLOCKS + self._core.finishing_clocks).bit_length()
        quiet_clocks = Signal(width, init=(1 << width) - 1)
        m.d.comb += self.busy.eq(~quiet_clocks.all())
        m.d.sync += quiet_clocks.eq(quiet_clocks + self.busy)
        is_active = self.i.valid | self.o.valid | has_frame
        if self._gate:
            is_active |= self._gate.i.valid
        with m.If(is_active):
            m.d.sync += quiet_clocks.eq(0)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.synchroniser = synchroniser = Synchroniser(self.config)
        m.submodules.ring = ring = FrameRing(self.config)
        m.submodules.core = core = self._core
        wiring.connect(m, ring.o, core.i)
        m.d.comb += [
            ring.i.eq(synchroniser.o),
            ring.retires.eq(core.retires),
            core.give_up.eq(ring.give_up),
            self.status.locked.eq(synchroniser.locked),
            self.status.inverted.eq(synchroniser.inverted),
            self.status.slips.eq(synchroniser.slips),
            self.status.fill.eq(ring.backlog),
            self.move.eq(core.move),
        ]
        self._listen(m, synchroniser)
        if self._gate:
            m.submodules.gate = gate = self._gate
            self._pack(m, gate.i, gate.i_report)
            wiring.connect(m, gate.o, wiring.flipped(self.o))
            m.d.comb += self.report.eq(gate.report)
        else:
            self._pack(m, self.o, self.report)
        self._count(m)
        self._show_busy(m, ring)
        return m
