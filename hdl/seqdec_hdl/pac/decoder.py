"""The decoder for PAC codes.

    i --> symbols --> converter --> search --> gatherer --> unloader --> o
             |                        `------> tally -------^
             `---------------------------------^

Each stage works on a frame of its own, so the search alone sets the pace. Within it, `tree.py` computes LLRs,
`path.py` decides leaves and remembers them, and `search.py` is the Fano algorithm.
"""

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, memory, wiring
from amaranth.lib.fifo import SyncFIFO

from seqdec import FrameConfig, SeqdecError
from seqdec.algorithms.pac.search import PacFano

from ..blocks.frame_buffers import FrameUnloader
from ..blocks.frame_core import FrameCore
from ..blocks.ram import block_ram
from ..ports import MOVE, input_beat_count, unless_in_reset
from .finish import Gatherer, Tally
from .intake import Converter
from .schedule import clean_clocks
from .search import PacSearch
from .sizes import Sizes

_SYMBOL_BANKS = 4  # a frame's symbols are needed from their arrival until the tally
_STAGE_BANKS = 2


def _frame_count(name: str) -> Signal:
    """Of the frames that have passed a stage. Its low bits are the bank of the next."""
    return Signal(range(2 * _SYMBOL_BANKS), name=name)


def _lead(ahead: Signal, behind: Signal) -> Value:
    return (ahead - behind)[: len(ahead)]


class PacDecoder(FrameCore):
    runs = (PacFano,)
    frames_held = _SYMBOL_BANKS + FrameUnloader.frames_held
    pace = "a step for each four bits of v, in about four clocks"

    def __init__(self, config: FrameConfig, *, runtime_settings: bool = False, interruptible: bool = False) -> None:
        super().__init__(config, config.budget, MOVE, interruptible)
        self._sizes = sizes = Sizes(config)
        if runtime_settings:
            raise SeqdecError("a PAC core's settings are fixed: drop --runtime-settings")
        if len(self.i.payload.symbols) > sizes.lanes:
            raise SeqdecError(
                f"a beat of this PAC core holds at most {sizes.lanes} symbols: lower --port-branches to "
                f"{sizes.lanes // 2}, or raise --processing-elements"
            )
        self.beat_clocks = config.beat_branches
        beats = input_beat_count(config)
        gathering = sum(max(mask.bit_count(), 1) for mask in sizes.code.leaf_masks[sizes.code.first_leaf :])
        self.finishing_clocks = max(beats + 3 + config.beat_branches.bit_length(), gathering + 2)
        self.latency = beats + clean_clocks(sizes) + self.finishing_clocks + self.beat_clocks + 14

    @staticmethod
    def costly_options(config: FrameConfig) -> tuple[str, str]:
        return "--processing-elements, or the length of --code", "--processing-elements"

    def _symbol_ram(self, m: Module, name: str, write_address: Value, accepted: Value) -> memory.ReadPort:
        """Two stages read the symbols, each at its own pace, so each has a copy."""
        depth = _SYMBOL_BANKS * input_beat_count(self.config)
        write, read = block_ram(m, name, self.i.payload.shape(), depth)
        m.d.comb += [
            write.en.eq(accepted),
            write.addr.eq(write_address),
            write.data.eq(self.i.payload),
        ]
        return read

    def _receive(self, m: Module, has_room: Value, arrived: Signal) -> tuple[memory.ReadPort, memory.ReadPort]:
        """Counts the frames that have `arrived`. Returns the converter's port to their beats, and the tally's."""
        beat = Signal(range(input_beat_count(self.config)))
        place = Cat(beat, arrived)
        accepted = self.i.valid & has_room
        m.d.comb += self.i.ready.eq(unless_in_reset(has_room))
        with m.If(accepted):
            m.d.sync += place.eq(place + 1)
        return self._symbol_ram(m, "to_convert", place, accepted), self._symbol_ram(m, "to_tally", place, accepted)

    def _finish(self, m: Module, search: PacSearch, gatherer: Gatherer, tally: Tally) -> Value:
        """Hands each searched frame to the unloader. Returns when that happens."""
        m.submodules.unloader = unloader = FrameUnloader(self.config, self.report.shape())
        layout = data.StructLayout({"erased": 1, "steps": len(search.steps)})
        m.submodules.outcomes = outcomes = SyncFIFO(width=layout.size, depth=_STAGE_BANKS)
        outcome = data.View(layout, outcomes.r_data)
        has_begun = Signal()
        # An erased frame has no codeword, and only some of its choices.
        starts = outcomes.r_rdy & ~has_begun & ~outcome.erased
        m.d.sync += has_begun.eq(outcomes.r_rdy & ~unloader.send)
        wiring.connect(m, unloader.o, wiring.flipped(self.o))
        m.d.comb += [
            outcomes.w_en.eq(search.done),
            outcomes.w_data.eq(Cat(search.erased, search.steps)),
            outcomes.r_en.eq(unloader.send),
            gatherer.choice.eq(search.choice),
            gatherer.start.eq(starts),
            tally.codeword.eq(search.codeword),
            tally.start.eq(starts),
            unloader.write.eq(gatherer.write),
            unloader.address.eq(gatherer.address),
            unloader.word.eq(gatherer.bit),
            unloader.send.eq(has_begun & ~gatherer.is_busy & ~tally.is_busy & unloader.idle),
            unloader.erased.eq(outcome.erased),
            unloader.next_report.steps.eq(outcome.steps),
            unloader.next_report.corrected.eq(Mux(outcome.erased, 0, tally.corrected)),
            unloader.next_report.metric.eq(Mux(outcome.erased, 0, tally.metric)),
            self.report.eq(unloader.report),
        ]
        return unloader.send

    def elaborate(self, platform: object) -> Module:
        m = Module()
        sizes = self._sizes
        m.submodules.converter = converter = Converter(self.config, sizes)
        m.submodules.search = search = PacSearch(sizes)
        m.submodules.gatherer = gatherer = Gatherer(sizes)
        m.submodules.tally = tally = Tally(self.config, sizes, self.report.shape())

        arrived = _frame_count("arrived")
        converted = _frame_count("converted")
        searched = _frame_count("searched")
        finished = _frame_count("finished")
        has_room = Signal()
        to_convert, to_tally = self._receive(m, has_room, arrived)
        finishes = self._finish(m, search, gatherer, tally)
        m.d.sync += [
            converted.eq(converted + converter.done),
            searched.eq(searched + search.done),
            finished.eq(finished + finishes),
        ]

        wiring.connect(m, converter.o, search.channel)
        m.d.comb += [
            has_room.eq(_lead(arrived, finished) != _SYMBOL_BANKS),
            converter.has_frame.eq((arrived != converted) & (_lead(converted, searched) != _STAGE_BANKS)),
            converter.bank.eq(converted[0]),
            to_convert.addr.eq(Cat(converter.address, converted)),
            to_convert.en.eq(converter.read),
            converter.beat.eq(to_convert.data),
            to_tally.addr.eq(Cat(tally.address, finished)),
            tally.beat.eq(to_tally.data),
            search.has_frame.eq((converted != searched) & (_lead(searched, finished) != _STAGE_BANKS)),
            search.bank.eq(searched[0]),
            self.move.eq(search.move),
        ]
        for stage in (gatherer, tally):
            m.d.comb += [
                stage.search_bank.eq(searched[0]),
                stage.bank.eq(finished[0]),
            ]
        if self.interruptible:
            m.d.comb += self.retires.eq(search.done)
            # A receiver changes `give_up` two clocks after a frame retires, and the next search starts as late.
            m.d.comb += search.give_up.eq(self.give_up)
            with m.If(_lead(arrived, searched) == _STAGE_BANKS):  # it keeps track of only so many frames
                m.d.comb += has_room.eq(0)
        return m
