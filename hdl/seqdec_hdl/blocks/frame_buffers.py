"""Double buffers, so that a frame core loads the next frame and unloads the last while it searches."""

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from seqdec import FrameConfig, SeqdecError

from ..ports import branch_layout, flags, input_beat_count, output_beat_count, output_layout, unless_in_reset
from .branches import Weigher
from .ram import at_neighbours, uneven_ram


def check_beats(config: FrameConfig, weigher: Weigher) -> None:
    if config.beat_branches > 1 and weigher.latency:
        raise SeqdecError(
            "with --port-branches, soft symbols need a Fano or two-way core, a fixed table, and at most 4 bits"
        )


class FrameLoader(wiring.Component):
    """Collects frames from `i`. While `loaded` is set the oldest can be read, until `done` frees it."""

    frames_held = 2

    def __init__(
        self, config: FrameConfig, weigher: Weigher, overread: int = 0, branches_a_word: int = 1, reverse: bool = False
    ) -> None:
        """The reader takes words of records. It may look `overread` branches past the end, and ignores them.

        With `reverse`, the frame's last branch comes first, after any that only pad its beat.
        """
        self._config, self._weigher, self._way = config, weigher, -1 if reverse else 1
        self._words_a_beat = config.beat_branches // branches_a_word
        self._depth = -(-(config.branches + overread) // config.beat_branches)
        reader = {
            "address": In(range(self._depth * self._words_a_beat)),
            "data": Out(branches_a_word * weigher.record.size),
        }
        reader |= flags(In, "done read") | {"loaded": Out(1)}
        super().__init__({"i": In(stream.Signature(branch_layout(config)))} | reader)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        words, low_bits = self._words_a_beat, self._words_a_beat.bit_length() - 1
        writes, reads = uneven_ram(m, "received", len(self.data), 2 * self._depth * words, words, 1)
        first, last = (0, input_beat_count(self._config) - 1)[:: self._way]
        index = Signal(range(self._depth), init=first)
        write_bank, read_bank = Signal(), Signal()
        full = Signal(2)
        has_room = ~full.bit_select(write_bank, 1)
        accepted = self.i.valid & has_room
        symbols, n, weigher = list(self.i.payload.symbols), self._config.code.n, self._weigher
        branches = [symbols[start : start + n] for start in range(0, len(symbols), n)][:: self._way]
        records = (weigher.prepare(m, branch, index) | Const(0, weigher.record.size) for branch in branches)
        order, landing = Cat(accepted, write_bank, index), Const(0)
        for _ in range(weigher.latency):
            earlier, order = order, Signal(len(order))
            m.d.sync += order.eq(earlier)
            landing |= order[0] & (order[1] == read_bank)
        m.d.comb += [
            self.i.ready.eq(unless_in_reset(has_room)),
            self.loaded.eq(full.bit_select(read_bank, 1) & ~landing),
            at_neighbours(m, writes, order[1:], order[0]).eq(Cat(records)),
            self.data.eq(
                at_neighbours(m, reads, Cat(self.address[:low_bits], read_bank, self.address[low_bits:]), self.read)
            ),
        ]
        with m.If(accepted):
            m.d.sync += index.eq(index + self._way)
            with m.If(index == last):
                m.d.sync += [index.eq(first), write_bank.eq(~write_bank), full.bit_select(write_bank, 1).eq(1)]
        with m.If(self.done):
            m.d.sync += [read_bank.eq(~read_bank), full.bit_select(read_bank, 1).eq(0)]
        return m


class FrameUnloader(wiring.Component):
    """Takes a frame's words in any order. `send`, allowed while `idle`, then puts their bits out on `o`.

    A word has a power of two of branches, and its lowest bit comes first.
    """

    frames_held = 1
    """The other bank is that of the frame which is being searched, and the loader counts that."""

    def __init__(
        self, config: FrameConfig, report: data.Layout, branches_a_word: int = 1, **more: wiring.Member
    ) -> None:
        self._last = output_beat_count(config) - 1
        self._words_a_row = max(config.beat_branches // branches_a_word, 1)
        self._beats_a_row = max(branches_a_word // config.beat_branches, 1)
        self._depth = (config.branches // (branches_a_word * self._words_a_row) + 1) * self._words_a_row
        self._padding = -config.frame_bits % (config.code.k * config.beat_branches)
        writer = {"address": In(range(self._depth)), "word": In(branches_a_word * config.code.k)}
        writer["next_report"] = In(report)
        outputs = {"o": Out(stream.Signature(output_layout(config))), "report": Out(report), "idle": Out(1, init=1)}
        super().__init__(flags(In, "write send erased") | writer | outputs | more)

    def _stored(self, m: Module, name: str, writer: tuple[Value, ...], bank: Value, row: Value, read: Value) -> Value:
        """Adds a RAM for this `write`, `address` and `word`. Returns the `row` of its other bank, a clock later."""
        (write, address, word), low_bits = writer, self._words_a_row.bit_length() - 1
        (port,), reads = uneven_ram(m, name, len(word), 2 * self._depth, 1, self._words_a_row)
        m.d.sync += [
            port.addr.eq(Cat(address[:low_bits], bank, address[low_bits:])),
            port.data.eq(word),
            port.en.eq(write),
        ]
        return at_neighbours(m, reads, Cat(~bank, row), read)

    def _fetched(self, m: Module, bank: Value, row: Value, read: Value) -> Value:
        return self._stored(m, "decoded", (self.write, self.address, self.word), bank, row, read)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        place, low_bits = Signal(range(self._beats_a_row)), self._words_a_row.bit_length() - 1
        index = Signal(len(place) + len(self.address) - low_bits)
        bank, reading, advances = Signal(), Signal(), ~self.o.valid | self.o.ready
        row = self._fetched(m, bank, index[len(place) :], advances)
        m.d.comb += self.o.payload.bit.eq(
            Mux(self.o.payload.erased, 0, row.word_select(place, len(self.o.payload.bit)))
        )
        if self._padding:
            with m.If(self.o.payload.last):
                m.d.comb += self.o.payload.bit[-self._padding :].eq(0)
        with m.If(advances):
            m.d.sync += [self.o.valid.eq(reading), self.o.payload.last.eq(index == self._last), place.eq(index)]
            with m.If(reading):
                m.d.sync += [index.eq(index + 1), reading.eq(index != self._last)]
        with m.If(self.o.valid & self.o.ready & self.o.payload.last):
            m.d.sync += self.idle.eq(1)
        with m.If(self.idle):
            m.d.sync += [index.eq(0), self.o.payload.erased.eq(self.erased), self.report.eq(self.next_report)]
        with m.If(self.send):
            m.d.sync += [self.idle.eq(0), reading.eq(1), bank.eq(~bank)]
        return m
