"""The stream core's two ends: the input buffer, and the release of final bits."""

from amaranth import Elaboratable, Module, Mux, Signal
from amaranth.lib import data, stream
from amaranth.lib.fifo import SyncFIFO

from seqdec import StreamConfig

from ..level import Level
from ..ports import COUNTER_BITS, branch_layout, output_layout, unless_in_reset
from ..ram import block_ram


class InputBuffer(Elaboratable):
    """A ring that takes every branch offered, and overwrites the oldest if it must.

    `fill` counts far beyond the ring's size, so an overwritten branch keeps its place in the stream.
    After `last`, `i.ready` is low until `clear`, and padding pushes the last branches within the search's reach.
    """

    def __init__(self, config: StreamConfig) -> None:
        self._config = config
        self.i = stream.Signature(branch_layout(config)).create(path=("i",))
        self.clear = Signal()
        self.consume = Signal()
        self.fill = Level((1 << COUNTER_BITS) - 1)
        self.available = self.fill.at_least(1)
        self.overflowing = self.fill.at_least(config.buffer + 1)
        self.overwritten = self.fill.at_least(config.loss_level + 1)
        self.ended = Signal()
        """No more branches will come."""

        self.read = Signal()
        self.address = Signal(range(config.ring_size))
        self.data = Signal.like(self.i.payload.symbols)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.fill = self.fill
        write, read = block_ram(m, "received", self.data.shape(), self._config.ring_size)
        closed = Signal()
        padded = Signal(self._config.LOOKAHEAD)  # fills with ones
        m.d.comb += self.i.ready.eq(unless_in_reset(~closed))
        m.d.sync += [
            write.en.eq(Mux(closed, ~padded[-1], self.i.valid)),
            write.data.eq(self.i.payload.symbols),
        ]
        with m.If(write.en):
            m.d.sync += write.addr.eq(write.addr + 1)
        with m.If(self.clear):
            m.d.sync += [closed.eq(0), padded.eq(0), self.ended.eq(0), write.addr.eq(0)]
        with m.Elif(closed):
            m.d.sync += [padded.eq(padded << 1 | 1), self.ended.eq(padded[-1])]
        with m.Else():
            m.d.sync += closed.eq(self.i.valid & self.i.payload.last)
        m.d.comb += [
            self.fill.change.eq(write.en ^ self.consume),
            self.fill.falling.eq(~write.en),
            read.addr.eq(self.address),
            read.en.eq(self.read),
            self.data.eq(read.data),
        ]
        return m


class Releaser(Elaboratable):
    """Remembers the path's last branches. Each `advance` of the search puts out the one that became final."""

    def __init__(self, config: StreamConfig) -> None:
        self._config = config
        self._size = 1 << (config.backsearch + config.LOOKAHEAD).bit_length()
        self.o = stream.Signature(output_layout(config)).create(path=("o",))
        self.corrected = Signal(COUNTER_BITS)

        self.write = Signal()
        self.position = Signal(range(self._size))
        raw = config.code.k * config.alignments
        self.decision = Signal(
            data.StructLayout({"bit": config.code.k, "raw": raw, "errors": range(config.code.n + 1)})
        )
        self.alignment = Signal(range(config.alignments))
        """Picks from `raw`, which has the received bits under each alignment."""

        self.clear = Signal()
        self.advance = Signal()
        self.undecoded = Signal()
        self.last = Signal()
        self._pending = Level(config.OUTPUT_SLOTS)
        self.busy = self._pending.at_least(1)
        self.blocked = self._pending.at_least(config.OUTPUT_SLOTS)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        config = self._config
        m.submodules.pending = pending = self._pending
        m.submodules.queue = queue = SyncFIFO(width=output_layout(config).size, depth=config.OUTPUT_SLOTS)
        write, read = block_ram(m, "path", self.decision.shape(), self._size)
        m.d.comb += [write.addr.eq(self.position), write.data.eq(self.decision), write.en.eq(self.write)]

        # The oldest position starts before the stream does, and nothing goes out until it gets there.
        oldest = Signal.like(self.position, init=self._size - config.backsearch)
        started = Signal()
        with m.If(self.clear):
            m.d.sync += [oldest.eq(oldest.init), started.eq(0)]
        with m.Elif(self.advance):
            m.d.sync += [oldest.eq(oldest + 1), started.eq(started | (oldest == config.LOOKAHEAD - 1))]
        released, taken = self.advance & started, self.o.valid & self.o.ready
        m.d.comb += [read.addr.eq(oldest), pending.change.eq(released ^ taken), pending.falling.eq(taken)]

        fetched, undecoded, last = Signal(), Signal(), Signal()
        staged, errors = Signal(output_layout(config)), Signal.like(self.decision.errors)
        m.d.sync += [fetched.eq(released), undecoded.eq(self.undecoded), last.eq(self.last)]
        m.d.sync += [
            queue.w_en.eq(fetched),
            staged.bit.eq(Mux(undecoded, read.data.raw.word_select(self.alignment, config.code.k), read.data.bit)),
            staged.undecoded.eq(undecoded),
            staged.last.eq(last),
            errors.eq(Mux(fetched & ~undecoded, read.data.errors, 0)),
            self.corrected.eq(self.corrected + errors),
        ]
        m.d.comb += [
            queue.w_data.eq(staged),
            self.o.payload.eq(queue.r_data),
            self.o.valid.eq(queue.r_rdy),
            queue.r_en.eq(self.o.ready),
        ]
        return m
