"""The transmitter."""

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from seqdec import LinkConfig

from ..blocks.branches import lookup
from ..blocks.ram import block_ram, part_of_word
from ..families import make_encoder
from ..ports import COUNTER_BITS, unless_in_reset
from ..wrappers.crc_encoder import CrcEncoder
from .parts import Splitter, check_link, marker_branches, scrambling, symbols_layout


class LinkEncoder(wiring.Component):
    """As the code's own encoder, but each frame gets any CRC, follows its marker, and is scrambled."""

    def __init__(self, config: LinkConfig) -> None:
        self._config = config
        code = config.code
        self._encoder = CrcEncoder(code, config.crc, config.frame_bits) if config.crc else make_encoder(code)
        super().__init__(dict(self._encoder.signature.members))

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.encoder = encoder = self._encoder
        wiring.connect(m, wiring.flipped(self.i), encoder.i)
        branches = marker_branches(self._config.envelope)
        coded = encoder.o
        in_marker = Signal(init=bool(branches))
        place = Signal(range(len(branches)))
        is_free = ~self.o.valid | self.o.ready
        passes = coded.valid & coded.ready
        ends_frame = passes & coded.payload.last
        body = coded.payload.symbols ^ scrambling(m, self._config.envelope, 2, advance=passes, restart=ends_frame)
        # The marker goes out only while the frame's first branch waits, so none is sent without a frame behind it.
        m.d.comb += coded.ready.eq(is_free & ~in_marker)
        with m.If(is_free):
            m.d.sync += [
                self.o.valid.eq(coded.valid),
                self.o.payload.last.eq(coded.payload.last & ~in_marker),
                self.o.payload.symbols.eq(Mux(in_marker, lookup(branches or [0], place), body)),
            ]
        with m.If(is_free & coded.valid & in_marker):
            m.d.sync += [
                place.eq(place + 1),
                in_marker.eq(place != len(branches) - 1),
            ]
        with m.If(ends_frame):
            m.d.sync += [
                place.eq(0),
                in_marker.eq(bool(branches)),
            ]
        return m


class Transmitter(wiring.Component):
    """Takes data a byte a beat, and has a symbol ready for the modulator in every clock.

        i --> two frames of RAM --> encoder --> marker and scrambler --> o

    It is silent from reset until the first frame is whole. From then on, a frame of zeros goes out whenever none is.
    Any CRC is added to each frame, those of zeros included.

    Ports:
        i: `bits[8]`, the first lowest. Frames are counted, not marked.
        o: `symbols[1]`, or with `branch_beats` two, and `last` at each frame's end.
        status: counts the frames that were begun with data, as `sent`, and those without, as `idle`.
    """

    def __init__(self, config: LinkConfig, *, branch_beats: bool = False) -> None:
        check_link(config)
        self._config = config
        self._branch_beats = branch_beats
        status = wiring.Signature({"sent": Out(COUNTER_BITS), "idle": Out(COUNTER_BITS)})
        i = data.StructLayout({"bits": config.beat_bits})
        o = symbols_layout(1, 2 if branch_beats else 1)
        super().__init__({"i": In(stream.Signature(i)), "o": Out(stream.Signature(o)), "status": Out(status)})

    def _store(self, m: Module, write: wiring.PureInterface, full: Signal) -> None:
        """Fill the two banks in turn. `full` has a bit for each."""
        frame_bytes = self._config.data_bits // self._config.beat_bits
        write_bank = Signal()
        byte = Signal(range(frame_bytes), name="write_byte")
        has_room = ~full.bit_select(write_bank, 1)
        m.d.comb += [
            self.i.ready.eq(unless_in_reset(has_room)),
            write.addr.eq(Cat(write_bank, byte)),
            write.data.eq(self.i.payload.bits),
            write.en.eq(self.i.valid & has_room),
        ]
        with m.If(write.en):
            m.d.sync += byte.eq(byte + 1)
            with m.If(byte == frame_bytes - 1):
                m.d.sync += [
                    byte.eq(0),
                    write_bank.eq(~write_bank),
                    full.bit_select(write_bank, 1).eq(1),
                ]

    def _supply(self, m: Module, read: wiring.PureInterface, full: Signal, bits: stream.Interface) -> None:
        """Give the encoder a frame from a full bank, or else a frame of zeros, a bit a beat."""
        length = self._config.data_bits
        read_bank = Signal()
        place = Signal(range(length), name="read_bit")
        is_first = Signal(init=1)
        is_data = Signal()  # settled at a frame's first bit, so data that comes later waits for the next frame
        began = Signal()
        has_frame = full.bit_select(read_bank, 1)
        advances = Mux(bits.valid, bits.ready, has_frame)  # `valid` rises with the first whole frame, and stays up
        m.d.comb += [
            read.addr.eq(Cat(read_bank, place[3:])),
            read.en.eq(advances),
            bits.payload.bits.eq(part_of_word(m, read, place[:3], 1) & is_data),
        ]
        m.d.sync += began.eq(advances & is_first)
        with m.If(advances):
            is_last = place == length - 1
            m.d.sync += [
                bits.valid.eq(1),
                bits.payload.last.eq(is_last),
                is_first.eq(is_last),
                place.eq(Mux(is_last, 0, place + 1)),
                is_data.eq(Mux(is_first, has_frame, is_data)),
            ]
            with m.If(is_last & is_data):
                m.d.sync += [
                    read_bank.eq(~read_bank),
                    full.bit_select(read_bank, 1).eq(0),
                ]
        with m.If(began):
            m.d.sync += [
                self.status.sent.eq(self.status.sent + is_data),
                self.status.idle.eq(self.status.idle + ~is_data),
            ]

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.encoder = encoder = LinkEncoder(self._config)
        width = self._config.beat_bits
        write, read = block_ram(m, "data", width, 2 * self._config.data_bits // width)
        full = Signal(2)
        self._store(m, write, full)
        self._supply(m, read, full, encoder.i)
        branches = wiring.flipped(self.o)
        if not self._branch_beats:
            m.submodules.splitter = splitter = Splitter(1)
            wiring.connect(m, splitter.o, branches)
            branches = splitter.i
        m.d.comb += [
            branches.payload.eq(encoder.o.payload.as_value()),
            branches.valid.eq(encoder.o.valid),
            encoder.o.ready.eq(branches.ready),
        ]
        return m
