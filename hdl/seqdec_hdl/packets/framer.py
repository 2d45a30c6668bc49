"""Cutting packets into frames, as `seqdec.link.packets.framing` does."""

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, memory, stream, wiring
from amaranth.lib.crc.catalog import CRC32_ETHERNET
from amaranth.lib.wiring import In, Out

from seqdec import PacketConfig
from seqdec.link.packets.framing import COUNTS, CRC_BYTES, HEADER_BYTES, VERSION

from ..blocks.ram import block_ram, part_of_word
from ..ports import unless_in_reset
from .parts import HEADER

BYTE = data.StructLayout({"bits": 8, "last": 1})
_BANKS = 2


class Framer(wiring.Component):
    """Puts each frame together in a RAM, since its header is known only at its end.

                    the frame is full
        WAITING --> FILLING ----------------------> HEADER --> HEADER END --> WAITING
                       `------> PADDING --------------^
                    the CRC has ended

    Ports:
        i: a packet's bytes, and `last`.
        o: a frame's bits without a pause, and `last`.
        endings: for each frame, before it goes out, whether it is its packet's last.
    """

    def __init__(self, config: PacketConfig) -> None:
        self._config = config
        bit = data.StructLayout({"bits": 1, "last": 1})
        super().__init__(
            {"i": In(stream.Signature(BYTE)), "o": Out(stream.Signature(bit)), "endings": Out(stream.Signature(1))}
        )

    def _append_crc(self, m: Module) -> stream.Interface:
        """Returns the stream of a packet's bytes and those of its CRC."""
        body = stream.Signature(BYTE).create(path=("body",))
        m.submodules.crc = crc = CRC32_ETHERNET(data_width=8).create()
        is_in_crc = Signal()
        place = Signal(range(CRC_BYTES))
        moves = body.valid & body.ready
        m.d.comb += [
            self.i.ready.eq(unless_in_reset(body.ready & ~is_in_crc)),
            body.valid.eq(self.i.valid | is_in_crc),
            body.payload.bits.eq(Mux(is_in_crc, crc.crc.word_select(place, 8), self.i.payload.bits)),
            body.payload.last.eq(place == CRC_BYTES - 1),
            crc.data.eq(self.i.payload.bits),
            crc.valid.eq(moves & ~is_in_crc),
            crc.start.eq(moves & body.payload.last),
        ]
        with m.If(moves):
            m.d.sync += [
                place.eq(place + is_in_crc),
                is_in_crc.eq(Mux(is_in_crc, ~body.payload.last, self.i.payload.last)),
            ]
        return body

    def _store(self, m: Module, write: memory.WritePort, full: Signal) -> None:
        """Fill the banks in turn. `full` has a bit for each."""
        body = self._append_crc(m)
        bank = Signal()
        place = Signal(range(self._config.frame_bytes))
        frames = Signal(range(COUNTS))
        header = Signal(HEADER, init={"version": VERSION, "is_first": 1})
        ends_frame = place == self._config.frame_bytes - 1
        m.d.sync += write.en.eq(0)
        m.d.comb += self.endings.payload.eq(header.is_last)

        def put(address: Value | int, byte: Value | int) -> None:
            m.d.sync += [
                write.en.eq(1),
                write.addr.eq(Cat(bank, address)),
                write.data.eq(byte),
            ]

        with m.FSM():
            with m.State("WAITING"), m.If(~full.bit_select(bank, 1)):
                m.d.sync += place.eq(HEADER_BYTES)
                m.next = "FILLING"
            with m.State("FILLING"):
                m.d.comb += body.ready.eq(1)
                with m.If(body.valid):
                    put(place, body.payload.bits)
                    m.d.sync += [
                        place.eq(place + 1),
                        header.is_last.eq(body.payload.last),
                        header.number.eq(Mux(body.payload.last, place + 1 - HEADER_BYTES, frames)),
                    ]
                    with m.If(ends_frame):
                        m.next = "HEADER"
                    with m.Elif(body.payload.last):
                        m.next = "PADDING"
            with m.State("PADDING"):
                put(place, 0)
                m.d.sync += place.eq(place + 1)
                with m.If(ends_frame):
                    m.next = "HEADER"
            with m.State("HEADER"):
                put(0, header.as_value()[8:])
                m.d.comb += self.endings.valid.eq(1)
                with m.If(self.endings.ready):
                    m.next = "HEADER END"
            with m.State("HEADER END"):  # this byte is written a clock from now, and read eight clocks later
                put(1, header.as_value()[:8])
                m.d.sync += [
                    full.bit_select(bank, 1).eq(1),
                    bank.eq(~bank),
                    header.is_first.eq(header.is_last),
                    frames.eq(Mux(header.is_last, 0, frames + 1)),
                ]
                m.next = "WAITING"

    def _supply(self, m: Module, read: memory.ReadPort, full: Signal) -> None:
        bank = Signal(name="read_bank")
        place = Signal(range(self._config.frame_bits), name="read_bit")
        has_frame = full.bit_select(bank, 1)
        ends_frame = place == self._config.frame_bits - 1
        m.d.comb += [
            read.addr.eq(Cat(bank, place[3:])),
            read.en.eq(~self.o.valid | self.o.ready),
            self.o.payload.bits.eq(part_of_word(m, read, ~place[:3], 1)),
        ]
        with m.If(read.en):
            m.d.sync += [
                self.o.valid.eq(has_frame),
                self.o.payload.last.eq(ends_frame),
                place.eq(Mux(ends_frame, 0, place + has_frame)),
            ]
            with m.If(ends_frame):
                m.d.sync += [
                    full.bit_select(bank, 1).eq(0),
                    bank.eq(~bank),
                ]

    def elaborate(self, platform: object) -> Module:
        m = Module()
        write, read = block_ram(m, "banks", 8, _BANKS * self._config.frame_bytes)
        full = Signal(_BANKS)
        self._store(m, write, full)
        self._supply(m, read, full)
        return m
