"""The packet transmitter."""

from amaranth import Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.fifo import SyncFIFO
from amaranth.lib.wiring import In, Out

from seqdec import PacketConfig
from seqdec.link.packets.config import check_preamble

from ..blocks.branches import lookup
from ..families import make_encoder
from ..link.parts import Splitter, marker_branches, scrambling, symbols_layout
from ..ports import COUNTER_BITS
from .framer import BYTE, Framer
from .parts import check_packets

_ENDINGS = 8  # more than the frames that the framer and any encoder hold


class BurstEncoder(wiring.Component):
    """From a packet's bytes to the branches of its burst, with `last` on the final one.

                                        a frame is ready
        SILENT --> MARKER <--------------------------------> FRAME --> SILENT, after a packet's last
                     ^-------------------------------------> FILLER
                                         none is ready

    A burst has no gaps. If the source is too slow for that, a frame of zeros goes out, which the receiver skips.
    `fills` is set for a clock for each of those.
    """

    def __init__(self, config: PacketConfig) -> None:
        check_packets(config)
        self._config = config
        branches = stream.Signature(data.StructLayout({"symbols": 2, "last": 1}))
        super().__init__({"i": In(stream.Signature(BYTE)), "o": Out(branches), "fills": Out(1)})

    def _send(self, m: Module, coded: stream.Interface, endings: SyncFIFO) -> None:
        config = self._config
        marker = marker_branches(config.envelope)
        place = Signal(range(config.decoder.branches))
        ends_frame = place == config.decoder.branches - 1
        advances = Signal()
        restarts = Signal()
        scrambled = scrambling(m, config.envelope, 2, advance=advances, restart=restarts)

        def put(symbols: Value, is_last: Value | int = 0) -> None:
            m.d.comb += advances.eq(1)
            m.d.sync += [
                self.o.valid.eq(1),
                self.o.payload.symbols.eq(symbols),
                self.o.payload.last.eq(is_last),
                place.eq(place + 1),
            ]

        def enter(state: str) -> None:
            m.d.comb += restarts.eq(1)
            m.d.sync += place.eq(0)
            m.next = state

        m.d.sync += self.fills.eq(0)
        with m.If(~self.o.valid | self.o.ready):
            m.d.sync += self.o.valid.eq(0)
            with m.FSM():
                with m.State("SILENT"), m.If(coded.valid):
                    put(Value.cast(marker[0]))
                    m.next = "MARKER"
                with m.State("MARKER"):
                    put(lookup(marker, place[: (len(marker) - 1).bit_length()]))
                    with m.If((place == len(marker) - 1) & coded.valid):
                        enter("FRAME")
                    with m.Elif(place == len(marker) - 1):
                        m.d.sync += self.fills.eq(1)
                        enter("FILLER")
                with m.State("FRAME"), m.If(coded.valid):
                    put(coded.payload.symbols ^ scrambled, is_last=ends_frame & endings.r_data)
                    m.d.comb += [
                        coded.ready.eq(1),
                        endings.r_en.eq(ends_frame),
                    ]
                    with m.If(ends_frame & endings.r_data):
                        enter("SILENT")
                    with m.Elif(ends_frame):
                        enter("MARKER")
                with m.State("FILLER"):
                    put(scrambled)
                    with m.If(ends_frame):
                        enter("MARKER")

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.framer = framer = Framer(self._config)
        m.submodules.encoder = encoder = make_encoder(self._config.code)
        m.submodules.endings = endings = SyncFIFO(width=1, depth=_ENDINGS)
        wiring.connect(m, wiring.flipped(self.i), framer.i)
        wiring.connect(m, framer.o, encoder.i)
        wiring.connect(m, framer.endings, endings.w_stream)
        self._send(m, encoder.o, endings)
        return m


class PacketTransmitter(wiring.Component):
    """Takes packets a byte a beat, and sends each as a burst, a symbol a beat.

        i --> CRC and headers --> encoder --> marker and scrambler --> preamble --> o

    Ports:
        i: a byte of `bits`, and `last` at a packet's end.
        o: `symbols[1]`, and `last` at a burst's end. It has a symbol in every clock of a burst, and none between.
        key: set from a burst's first symbol until its last has been taken. It comes straight from a register.
        status: counts the packets `sent`, and the `fillers` that stood in for data that came too late.
    """

    def __init__(self, config: PacketConfig, *, preamble: int = 0) -> None:
        check_preamble(preamble)
        self._preamble = preamble
        self._bursts = BurstEncoder(config)
        super().__init__(
            {
                "i": In(stream.Signature(BYTE)),
                "o": Out(stream.Signature(symbols_layout(1, 1))),
                "key": Out(1),
                "status": Out(wiring.Signature({"sent": Out(COUNTER_BITS), "fillers": Out(COUNTER_BITS)})),
            }
        )

    def _lead_with_preamble(self, m: Module, burst: stream.Interface) -> None:
        sent = Signal(range(self._preamble + 1), name="preamble_sent")
        is_in_preamble = Signal(init=self._preamble > 0)
        with m.If(~self.o.valid | self.o.ready):
            m.d.comb += burst.ready.eq(~is_in_preamble)
            m.d.sync += [
                self.o.valid.eq(burst.valid),
                self.o.payload.symbols[0].eq(Mux(is_in_preamble, ~sent[:1].any(), burst.payload.symbols[0])),
                self.o.payload.last.eq(burst.payload.last),
            ]
            with m.If(burst.valid & is_in_preamble):
                m.d.sync += [
                    sent.eq(sent + 1),
                    is_in_preamble.eq(sent != self._preamble - 1),
                ]
            with m.Elif(burst.valid & burst.payload.last):
                m.d.sync += [
                    sent.eq(0),
                    is_in_preamble.eq(is_in_preamble.init),
                ]

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.bursts = bursts = self._bursts
        m.submodules.splitter = splitter = Splitter(1)
        wiring.connect(m, wiring.flipped(self.i), bursts.i)
        m.d.comb += [
            splitter.i.payload.eq(bursts.o.payload.as_value()),
            splitter.i.valid.eq(bursts.o.valid),
            bursts.o.ready.eq(splitter.i.ready),
            self.key.eq(self.o.valid),
        ]
        self._lead_with_preamble(m, splitter.o)
        ends_burst = Signal()
        m.d.sync += [
            ends_burst.eq(self.o.valid & self.o.ready & self.o.payload.last),
            self.status.sent.eq(self.status.sent + ends_burst),
            self.status.fillers.eq(self.status.fillers + bursts.fills),
        ]
        return m
