"""From the decoder's bytes to packets. `seqdec.link.packets.assembler` has the diagram of a packet's states."""

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.crc.catalog import CRC32_ETHERNET
from amaranth.lib.wiring import In, Out

from seqdec.link.packets.assembler import State
from seqdec.link.packets.framing import COUNTS, CRC_BYTES, MOST_BODY_BYTES, VERSION

from ..ports import flags
from .loader import EVENT
from .parts import HEADER

FRAME_BYTE = data.StructLayout({"data": 8, "last": 1})
PACKET_BYTE = data.StructLayout({"data": 8, "is_bad": 1, "last": 1})
_HELD_BYTES = CRC_BYTES + 1


class Assembler(wiring.Component):
    """Each frame of `i` follows its event. `passes` and `loses` are set for a clock for each packet.

    It holds five bytes back. So the CRC never goes out, and there is always a byte left with which to end a packet.
    A frame goes through these phases, which all wait while a byte is on offer:

        EVENT --> HEADER --> HEADER END --> OPENING --> ORDER --> CONTENT --> CLOSING
    """

    def __init__(self) -> None:
        self._packet = Signal(State, name="packet")
        self._held = Signal(data.ArrayLayout(8, _HELD_BYTES), name="held", reset_less=True)
        self._has_held = Signal(_HELD_BYTES, name="has_held")
        self._body_bytes = Signal(range(MOST_BODY_BYTES + 1), name="body_bytes")
        self._frames = Signal(range(COUNTS), name="frames")
        self._header = Signal(HEADER, name="header")
        self._crc = CRC32_ETHERNET(data_width=8).create()
        super().__init__(
            {
                "events": In(stream.Signature(EVENT)),
                "i": In(stream.Signature(FRAME_BYTE)),
                "o": Out(stream.Signature(PACKET_BYTE)),
                **flags(Out, "passes loses is_idle"),
            }
        )

    def _is(self, *states: State) -> Value:
        return self._packet.matches(*states)

    def _close(self, m: Module, then: State, is_good: Value | int = 0) -> None:
        m.d.sync += [
            self.o.valid.eq(1),
            self.o.payload.last.eq(1),
            self.o.payload.is_bad.eq(is_good == 0),
            self.passes.eq(is_good),
            self.loses.eq(is_good == 0),
            self._packet.eq(then),
        ]

    def _break_off(self, m: Module, has_cost_frames: Value) -> None:
        with m.If(self._is(State.ASSEMBLING)):
            self._close(m, State.INTERRUPTED)
        with m.Elif(has_cost_frames | ~self._is(State.IDLE)):
            m.d.sync += [
                self.loses.eq(has_cost_frames & self._is(State.IDLE)),
                self._packet.eq(State.INTERRUPTED),
            ]

    def _open(self, m: Module, has_header: Value) -> None:
        with m.If(has_header & self._header.is_first & self._is(State.ASSEMBLING)):
            self._close(m, State.IDLE)
        with m.Elif(has_header & self._header.is_first):
            m.d.comb += self._crc.start.eq(1)
            m.d.sync += [
                self._packet.eq(State.ASSEMBLING),
                self._has_held.eq(0),
                self._body_bytes.eq(0),
                self._frames.eq(0),
            ]
            m.next = "ORDER"
        with m.Else():
            m.next = "ORDER"

    def _check_order(self, m: Module, has_header: Value, is_certain: Value) -> None:
        header = self._header
        with m.If(~has_header):
            with m.If(is_certain & self._is(State.IDLE, State.INTERRUPTED)):
                m.d.sync += [
                    self.loses.eq(1),
                    self._packet.eq(State.SKIPPING),
                ]
        with m.Elif(~self._is(State.ASSEMBLING)):
            m.d.sync += [
                self.loses.eq(self._is(State.IDLE)),
                self._packet.eq(State.SKIPPING),
            ]
        with m.Elif(header.is_last | (header.number == self._frames)):
            m.d.sync += self._frames.eq(self._frames + 1)
        with m.Else():
            self._close(m, State.SKIPPING)

    def _add_byte(self, m: Module) -> None:
        """In a last frame, the header's number counts down the bytes that are left."""
        header = self._header
        is_used = Signal()
        is_too_long = Signal()
        with m.If(is_used & is_too_long):
            self._close(m, State.SKIPPING)
        with m.Elif(is_used):
            m.d.comb += self._crc.valid.eq(1)
            m.d.sync += [
                self._held.eq(Cat(self.i.payload.data, self._held)),
                self._has_held.eq(Cat(1, self._has_held)),
                self._body_bytes.eq(self._body_bytes + 1),
                header.number.eq(header.number - 1),
                self.o.valid.eq(self._has_held[-1]),
            ]
        m.d.comb += [
            is_used.eq(self._is(State.ASSEMBLING) & (~header.is_last | header.number.any())),
            is_too_long.eq(self._body_bytes == MOST_BODY_BYTES),
        ]

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.crc = crc = self._crc
        header = self._header
        has_header = header.version == VERSION
        is_certain = Signal()
        m.d.comb += crc.data.eq(self.i.payload.data)
        m.d.sync += [
            self.passes.eq(0),
            self.loses.eq(0),
        ]
        with m.If(self.o.valid):
            m.d.sync += self.o.valid.eq(~self.o.ready)
        with m.Else():
            m.d.sync += [
                self.o.payload.data.eq(Mux(self._has_held[-1], self._held[-1], 0)),
                self.o.payload.is_bad.eq(0),
                self.o.payload.last.eq(0),
            ]
            with m.FSM() as phases:
                with m.State("EVENT"):
                    m.d.comb += self.events.ready.eq(1)
                    m.d.sync += is_certain.eq(self.events.payload.is_certain)
                    with m.If(self.events.valid & self.events.payload.has_frame):
                        m.next = "HEADER"
                    with m.Elif(self.events.valid):
                        self._break_off(m, self.events.payload.is_certain)
                for state, following in (("HEADER", "HEADER END"), ("HEADER END", "OPENING")):
                    with m.State(state), m.If(self.i.valid):
                        m.d.comb += self.i.ready.eq(1)
                        m.d.sync += header.eq(Cat(self.i.payload.data, header))
                        m.next = following
                with m.State("OPENING"):
                    self._open(m, has_header)
                with m.State("ORDER"):
                    self._check_order(m, has_header, is_certain)
                    m.next = "CONTENT"
                with m.State("CONTENT"), m.If(self.i.valid):
                    m.d.comb += self.i.ready.eq(1)
                    with m.If(has_header):
                        self._add_byte(m)
                    with m.If(self.i.payload.last):
                        m.next = "CLOSING"
                with m.State("CLOSING"):
                    with m.If(has_header & header.is_last):
                        m.d.sync += self._packet.eq(State.IDLE)
                        with m.If(self._is(State.ASSEMBLING)):
                            self._close(m, State.IDLE, is_good=crc.match_detected & self._has_held[-1])
                    m.next = "EVENT"
        m.d.comb += self.is_idle.eq(phases.ongoing("EVENT") & ~self.o.valid & ~self.events.valid)
        return m
