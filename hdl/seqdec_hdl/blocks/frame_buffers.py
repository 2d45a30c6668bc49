"""Double buffers, so that a frame core loads the next frame and unloads the last while it searches."""

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, memory, stream, wiring
from amaranth.lib.wiring import In, Out

from seqdec import FrameConfig, SeqdecError

from ..ports import branch_layout, flags, input_beat_count, output_beat_count, output_layout, unless_in_reset
from .branches import Weigher
from .prefetch import prefetched
from .ram import block_ram, part_of_word


def check_beats(config: FrameConfig, weigher: Weigher) -> None:
    if config.beat_branches > 1 and weigher.latency:
        raise SeqdecError(
            "with --port-branches, soft symbols need a Fano or two-way core, a fixed table, and at most 4 bits"
        )


class FrameLoader(wiring.Component):
    """Collects frames from `i`. While `loaded` is set the oldest can be read, until `done` frees it."""

    frames_held = 2

    def __init__(
        self,
        config: FrameConfig,
        weigher: Weigher,
        overread: int = 0,
        branches_a_word: int = 1,
        reverse: bool = False,
        prefetch: bool = False,
    ) -> None:
        """The reader takes words of records. It may look `overread` branches past the end, and ignores them.

        With `reverse`, the frame's last branch comes first, after any that only pad its beat.

        With `prefetch`, the data passes a register, and `address` must be one further on. The reader then also says
        whether it moves `forward`, and gives the record that it has `returned` if not. It first reads address 0 once.
        """
        self._config = config
        self._weigher = weigher
        self._prefetch = prefetch
        self._way = -1 if reverse else 1
        self._words_a_beat = config.beat_branches // branches_a_word
        self._depth = -(-(config.branches + overread) // config.beat_branches)
        reader = {
            "address": In(range(self._depth * self._words_a_beat)),
            "data": Out(branches_a_word * weigher.record.size),
        }
        reader |= flags(In, "done read") | {"loaded": Out(1)}
        if prefetch:
            reader |= {"forward": In(1), "returned": In(weigher.record.size)}
        super().__init__({"i": In(stream.Signature(branch_layout(config)))} | reader)

    def _data(self, m: Module, read: memory.ReadPort, place: Value) -> Value:
        if not self._prefetch:
            return part_of_word(m, read, place, len(self.data))
        read_place = Signal(len(place), reset_less=True)
        with m.If(self.read):
            m.d.sync += read_place.eq(place)
        return prefetched(m, "record", read.data, read_place, self.returned, self.read, self.forward)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        words = self._words_a_beat
        low_bits = self._words_a_beat.bit_length() - 1
        write, read = block_ram(m, "received", len(self.data) * words, 2 * self._depth)
        first, last = (0, input_beat_count(self._config) - 1)[:: self._way]
        index = Signal(range(self._depth), init=first)
        write_bank = Signal()
        read_bank = Signal()
        full = Signal(2)
        has_room = ~full.bit_select(write_bank, 1)
        accepted = self.i.valid & has_room
        symbols = list(self.i.payload.symbols)
        n = self._config.code.n
        weigher = self._weigher
        branches = [symbols[start : start + n] for start in range(0, len(symbols), n)][:: self._way]
        records = (weigher.prepare(m, branch, index) | Const(0, weigher.record.size) for branch in branches)
        # The order to write a record waits until it has been weighed. Until then its frame is still `landing`.
        order = Cat(accepted, write_bank, index)
        landing = Const(0)
        for stage in range(weigher.latency):
            earlier = order
            order = Signal(len(order), name=f"write_order_{stage}")
            m.d.sync += order.eq(earlier)
            landing |= order[0] & (order[1] == read_bank)
        m.d.comb += [
            self.i.ready.eq(unless_in_reset(has_room)),
            self.loaded.eq(full.bit_select(read_bank, 1) & ~landing),
            Cat(write.en, write.addr).eq(order),
            write.data.eq(Cat(records)),
            read.addr.eq(Cat(read_bank, self.address[low_bits:])),
            read.en.eq(self.read),
            self.data.eq(self._data(m, read, self.address[:low_bits])),
        ]
        with m.If(accepted):
            m.d.sync += index.eq(index + self._way)
            with m.If(index == last):
                m.d.sync += [
                    index.eq(first),
                    write_bank.eq(~write_bank),
                    full.bit_select(write_bank, 1).eq(1),
                ]
        with m.If(self.done):
            m.d.sync += [
                read_bank.eq(~read_bank),
                full.bit_select(read_bank, 1).eq(0),
            ]
        return m


class FrameUnloader(wiring.Component):
    """Takes a frame's words in any order. `send`, allowed while `idle`, then puts their bits out on `o`.

    A word has a power of two of branches, at most those of a beat, and its lowest bit comes first. A word goes out
    in each clock, so a beat takes `beat_clocks`. With wide beats, which are for speed, the RAM has a register after it.
    """

    frames_held = 1
    """The other bank is that of the frame which is being searched, and the loader counts that."""

    def __init__(
        self, config: FrameConfig, report: data.Layout, branches_a_word: int = 1, **more: wiring.Member
    ) -> None:
        self.beat_clocks = config.beat_branches // branches_a_word
        self._is_registered = config.beat_branches > 1
        self._last = output_beat_count(config) * self.beat_clocks - 1
        most_blocks = max(config.branches, config.frame_bits // config.code.k)  # a block code may have more of those
        self._depth = (most_blocks // config.beat_branches + 1) * self.beat_clocks
        self._padding = -config.frame_bits % (config.code.k * config.beat_branches)
        writer = {"address": In(range(self._depth)), "word": In(branches_a_word * config.code.k)}
        writer["next_report"] = In(report)
        outputs = {"o": Out(stream.Signature(output_layout(config))), "report": Out(report), "idle": Out(1, init=1)}
        super().__init__(flags(In, "write send erased") | writer | outputs | more)

    def _in_step(self, m: Module, value: Value, read: Value, name: str) -> Value:
        """`value`, delayed as much as any register after the RAM delays a word."""
        if not self._is_registered:
            return value
        delayed = Signal.like(value, name=name)
        with m.If(read):
            m.d.sync += delayed.eq(value)
        return delayed

    def _stored(self, m: Module, name: str, writer: tuple[Value, ...], bank: Value, index: Value, read: Value) -> Value:
        """Adds a RAM for this `write`, `address` and `word`. Returns a word of its other bank, a clock later."""
        write, address, word = writer
        store, fetch = block_ram(m, name, len(word), 2 * self._depth)
        m.d.sync += [
            store.addr.eq(Cat(bank, address)),
            store.data.eq(word),
            store.en.eq(write),
        ]
        m.d.comb += [
            fetch.addr.eq(Cat(~bank, index)),
            fetch.en.eq(read),
        ]
        return self._in_step(m, fetch.data, read, f"{name}_word")

    def _fetched(self, m: Module, bank: Value, index: Value, read: Value) -> Value:
        return self._stored(m, "decoded", (self.write, self.address, self.word), bank, index, read)

    def _beats(self, m: Module, word: Value, has_word: Value, is_last: Value, index: Value) -> tuple[Value, Value]:
        """Drives `o.valid` and `last`. Returns the beat's bits, and when the next word may come."""
        if self.beat_clocks == 1:
            m.d.comb += [
                self.o.valid.eq(has_word),
                self.o.payload.last.eq(is_last),
            ]
            return word, ~has_word | self.o.ready
        # A beat waits in a register of its own, so that the next is gathered meanwhile.
        beat = Signal.like(self.o.payload.bit, reset_less=True, name="beat")
        gathered = Signal(len(beat) - len(word), reset_less=True)
        beat_is_last = Signal()
        ends_beat = Signal()
        advances = ~ends_beat | ~self.o.valid
        with m.If(advances):
            m.d.sync += gathered.eq(Cat(gathered, word)[len(word) :])
            m.d.sync += ends_beat.eq(index[: self.beat_clocks.bit_length() - 1].all())
        m.d.comb += self.o.payload.last.eq(beat_is_last)
        with m.If(~self.o.valid):
            m.d.sync += [
                beat.eq(Cat(gathered, word)),
                beat_is_last.eq(is_last),
            ]
        m.d.sync += self.o.valid.eq(Mux(self.o.valid, ~self.o.ready, ends_beat))
        return beat, advances

    def elaborate(self, platform: object) -> Module:
        m = Module()
        index = Signal(len(self.address))
        bank = Signal()
        reading = Signal()
        advances = Signal()
        has_word = Signal()
        is_last = Signal()
        is_erased = Signal()
        word = Mux(is_erased, 0, self._fetched(m, bank, index, advances))
        due_index = self._in_step(m, index, advances, "due_index")
        is_due = self._in_step(m, reading, advances, "is_due")
        bits, is_free = self._beats(m, word, has_word, is_last, due_index)
        m.d.comb += [
            self.o.payload.bit.eq(bits),
            self.o.payload.erased.eq(is_erased),
            advances.eq(is_free),
        ]
        if self._padding:
            with m.If(self.o.payload.last):
                m.d.comb += self.o.payload.bit[-self._padding :].eq(0)
        with m.If(advances):
            m.d.sync += [
                has_word.eq(is_due),
                is_last.eq(due_index == self._last),
            ]
            with m.If(reading):
                m.d.sync += [
                    index.eq(index + 1),
                    reading.eq(index != self._last),
                ]
        with m.If(self.o.valid & self.o.ready & self.o.payload.last):
            m.d.sync += self.idle.eq(1)
        with m.If(self.idle):
            m.d.sync += [
                index.eq(0),
                is_erased.eq(self.erased),
                self.report.eq(self.next_report),
            ]
        with m.If(self.send):
            m.d.sync += [
                self.idle.eq(0),
                reading.eq(1),
                bank.eq(~bank),
            ]
        return m
