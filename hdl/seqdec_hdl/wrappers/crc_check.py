"""Checking each frame's CRC, around any frame core."""

from collections.abc import Callable

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.fifo import SyncFIFO
from amaranth.lib.wiring import In, Out

from seqdec import FrameConfig, LinkConfig, get_crc

from ..blocks.crc import add_processor, algorithm_of
from ..blocks.frame_core import Wrapper
from ..blocks.ram import block_ram
from ..ports import data_beat_count, output_beat_count, output_layout
from .judge import has_judge


class CrcGate(wiring.Component):
    """Takes decoded frames, and passes on their data. A frame that fails its CRC comes out erased.

        i --+--> two banks of RAM ----------+--> o
            `--> CRC --> queue of verdicts -'

    The first beat out must carry the flag, and only the last beat in settles it. So a frame waits in one bank while
    the frame before it leaves the other. If the consumer doesn't stall, and frames come at least two clocks apart, as
    those of every core do, `i` never waits.

    Ports:
        i, i_report: whole frames, with zeros to fill the last beat, and what it took to decode each.
        o, report: the frames' data, and that report with `crc_failed` added.
    """

    frames_held = 2
    latency = 4
    """Clocks from a frame's last beat in to its first beat out."""

    def __init__(self, config: FrameConfig | LinkConfig, report: data.StructLayout) -> None:
        assert config.crc
        self._config = config
        self._crc = get_crc(config.crc)
        beats = stream.Signature(output_layout(config))
        checked_report = data.StructLayout({**report.members, "crc_failed": 1})
        super().__init__({"i": In(beats), "i_report": In(report), "o": Out(beats), "report": Out(checked_report)})

    def _sound_result(self) -> int:
        """The CRC of any sound frame together with the zeros that fill its last beat."""
        padding = -self._config.frame_bits % self._config.beat_bits
        frame = self._crc.append([[0]])[0].tolist()
        return int(algorithm_of(self._crc)(data_width=1).compute(frame + [0] * padding))

    def _check(self, m: Module, accepted: Value) -> SyncFIFO:
        """A queue that says of each whole frame whether its CRC is wrong."""
        # The beat may come straight from a block RAM, which leaves no time for the CRC's tree of XORs.
        beat = Signal.like(self.i.payload, name="checked_beat", reset_less=True)
        has_beat = Signal()
        is_complete = Signal()
        m.d.sync += [
            beat.eq(self.i.payload),
            has_beat.eq(accepted),
            is_complete.eq(has_beat & beat.last),
        ]
        processor = add_processor(m, self._crc, beat.bit, valid=has_beat, start=is_complete)
        m.submodules.verdicts = verdicts = SyncFIFO(width=1, depth=self.frames_held)
        m.d.comb += [
            verdicts.w_data.eq(processor.crc != self._sound_result()),
            verdicts.w_en.eq(is_complete),
        ]
        return verdicts

    def _store(self, m: Module, write: wiring.PureInterface, accepted: Value) -> None:
        """Fill the two banks in turn."""
        write_bank = Signal()
        write_place = Signal(range(output_beat_count(self._config)))
        m.d.comb += [
            write.addr.eq(Cat(write_bank, write_place)),
            write.data.eq(self.i.payload.bit),
            write.en.eq(accepted),
        ]
        with m.If(accepted):
            m.d.sync += [
                write_place.eq(Mux(self.i.payload.last, 0, write_place + 1)),
                write_bank.eq(write_bank ^ self.i.payload.last),
            ]

    def _fetch(self, m: Module, read: wiring.PureInterface, has_verdict: Value) -> None:
        """Empty the two banks in turn, as far as the data goes. This drives `o.valid` and `last`."""
        beats = data_beat_count(self._config)
        read_bank = Signal()
        read_place = Signal(range(beats))
        is_last = Signal()
        ends_data = read_place == beats - 1
        # While a frame's last beat is on offer, the verdict at hand is still that frame's.
        fetches = has_verdict & ~(self.o.valid & is_last)
        advances = ~self.o.valid | self.o.ready
        m.d.comb += [
            read.addr.eq(Cat(read_bank, read_place)),
            read.en.eq(advances),
            self.o.payload.last.eq(is_last),
        ]
        with m.If(advances):
            m.d.sync += self.o.valid.eq(fetches)
        with m.If(advances & fetches):
            m.d.sync += [
                is_last.eq(ends_data),
                read_place.eq(Mux(ends_data, 0, read_place + 1)),
                read_bank.eq(read_bank ^ ends_data),
            ]

    def elaborate(self, platform: object) -> Module:
        m = Module()
        config = self._config
        # A frame has an entry here from its last beat in to its last beat out. So room in it means a free bank.
        entry = Signal(data.StructLayout({"erased": 1, "report": self.i_report.shape()}), name="oldest_frame")
        m.submodules.frames = frames = SyncFIFO(width=len(entry.as_value()), depth=self.frames_held)
        accepted = self.i.valid & self.i.ready
        write, read = block_ram(m, "held", config.beat_bits, self.frames_held * output_beat_count(config))
        verdicts = self._check(m, accepted)
        self._store(m, write, accepted)
        self._fetch(m, read, verdicts.r_rdy)

        leaves = self.o.valid & self.o.ready & self.o.payload.last
        is_wrong = verdicts.r_data
        m.d.comb += [
            self.i.ready.eq(frames.w_rdy),
            frames.w_data.eq(Cat(self.i.payload.erased, self.i_report)),
            frames.w_en.eq(accepted & self.i.payload.last),
            frames.r_en.eq(leaves),
            verdicts.r_en.eq(leaves),
            entry.eq(frames.r_data),
            self.o.payload.bit.eq(read.data),
            self.report.eq(entry.report),
            self.report.crc_failed.eq(is_wrong & ~entry.erased),
        ]
        with m.If(is_wrong | entry.erased):
            m.d.comb += [
                self.o.payload.erased.eq(1),
                self.o.payload.bit.eq(0),
                self.report.corrected.eq(0),
                self.report.metric.eq(0),
            ]
        crc_bits_in_last_beat = -config.data_bits % config.beat_bits
        if crc_bits_in_last_beat:
            with m.If(self.o.payload.last):
                m.d.comb += self.o.payload.bit[-crc_bits_in_last_beat:].eq(0)
        return m


class CheckedDecoder(Wrapper):
    """A frame core that puts out only each frame's data, and erases the frames that fail their CRC.

        i --> core --> gate --> o

    It has that core's ports, and `crc_failed` in its report.
    """

    def __init__(self, config: FrameConfig, make_core: Callable[[FrameConfig], wiring.Component]) -> None:
        # The evidence rule counts the CRC's bits. Nothing else within needs to know of them.
        core = make_core(config if has_judge(config) else config.bare)
        self._gate = CrcGate(config, core.report.shape())
        super().__init__(config, core, report=self._gate.signature.members["report"])
        self.frames_held += CrcGate.frames_held
        self.latency += (output_beat_count(config) - 1) * self.beat_clocks + CrcGate.latency
        self.beat_clocks = 1

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.core = core = self._core
        m.submodules.gate = gate = self._gate
        self._pass_through(m, but=("o", "report"))
        wiring.connect(m, core.o, gate.i)
        wiring.connect(m, gate.o, wiring.flipped(self.o))
        m.d.comb += [
            gate.i_report.eq(core.report),
            self.report.eq(gate.report),
        ]
        return m
