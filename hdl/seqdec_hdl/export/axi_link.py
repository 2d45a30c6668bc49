"""The encoder, and the two ends of a link, behind AXI4-Stream ports."""

from amaranth import Cat, Module, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.fifo import SyncFIFO

from seqdec import LinkConfig, SeqdecError
from seqdec.codes.crc import check_crc
from seqdec.codes.frame_code import FrameCode
from seqdec.support.words import counted

from ..convolutional import make_stream_encoder, stream_words_for
from ..cores import make_receiver
from ..families import make_encoder, words_for
from ..link.receiver import ERROR_SCALE_BITS
from ..link.transmitter import Transmitter
from ..wrappers.crc_encoder import CrcEncoder
from .crossing import DEPTH
from .module import AxiModule, Flow, whole_bytes

_BYTE = "a byte of data, whose highest bit goes first on the air"


def _symbols(branch_beats: bool, width: int) -> str:
    beat = "two symbols, the first lowest. Each is" if branch_beats else "a symbol:"
    return f"{beat} {counted(width, 'bit')}"


class AxiReceiver(AxiModule):
    def __init__(self, config: LinkConfig, *, input_clock: bool = False, branch_beats: bool = False) -> None:
        self.receiver = core = make_receiver(config, branch_beats=branch_beats)
        super().__init__(input_clock)
        self.config = config
        self.branch_beats = branch_beats
        self.frame_decoder = config.decoder
        self.latency += core.latency
        symbols = _symbols(branch_beats, config.soft_bits)
        self._add_input("s_axis_tdata", symbols, whole_bytes(len(core.i.payload.as_value())))
        self._add_output("s_axis_tready", "low in reset. A source may ignore it")
        self._add_input("s_axis_tvalid")
        self._add_output("m_axis_tdata", _BYTE, 8)
        self._add_output("m_axis_tuser", "the frame is erased")
        self._add_output("m_axis_tlast", "the frame's last byte")
        self._add_output("m_axis_tvalid")
        self._add_input("m_axis_tready")
        whole = config.frame_symbols << ERROR_SCALE_BITS
        meanings = {
            "locked": "from a marker that came when due, until four in a row are missed",
            "inverted": "the last marker had the other polarity",
            "good": "frames put out decoded",
            "erased": "frames put out erased",
            "slips": "markers that came at another place than was due",
            "fill": f"frames that wait or are searched. At {config.slots + 2}, the oldest is erased",
            "errors": f"the share of wrong symbols in about the last 16 good frames, times {whole:,}",
        }
        if not config.rules.length:
            meanings |= dict.fromkeys(("locked", "inverted", "slips"), "constant, since there is no marker")
        for name, meaning in meanings.items():
            self._add_status(f"status_{name}", meaning, getattr(core.status, name))
        self._add_status("status_corrected", "symbol errors in the frame on m_axis", core.report.corrected)
        if config.crc:
            self._add_status("status_crc_failed", "the frame on m_axis is erased for its CRC", core.report.crc_failed)
        if input_clock or branch_beats:
            self._add_output("status_overrun", "since reset, a beat came too fast to be taken")

    def elaborate(self, platform: object) -> Module:
        m, port = self._begin()
        m.submodules.receiver = core = self.receiver
        beats = self._input(m, port, port["s_axis_tdata"][: len(core.i.payload.as_value())])
        if self.input_clock:
            self._show_overrun(m, port)
        elif self.branch_beats:
            is_refused = port["s_axis_tvalid"] & ~port["s_axis_tready"]
            m.submodules.bursts = fifo = SyncFIFO(width=len(beats.payload), depth=DEPTH)
            m.d.comb += [
                fifo.w_data.eq(beats.payload),
                fifo.w_en.eq(beats.valid),
                beats.ready.eq(fifo.w_rdy & port["aresetn"]),
            ]
            m.d.sync += port["status_overrun"].eq(port["status_overrun"] | is_refused)
            beats = Flow(fifo.r_data, fifo.r_rdy, fifo.r_en)
        beats.into(m, core.i)
        m.d.comb += [
            Cat(port["m_axis_tdata"][::-1], port["m_axis_tuser"], port["m_axis_tlast"]).eq(core.o.payload),
            port["m_axis_tvalid"].eq(core.o.valid & port["aresetn"]),
            core.o.ready.eq(port["m_axis_tready"]),
        ]
        return m


class AxiSender(AxiModule):
    _core: wiring.Component

    def _payload_in(self, port: dict[str, Signal]) -> Value:
        raise NotImplementedError

    def elaborate(self, platform: object) -> Module:
        m, port = self._begin()
        m.submodules.sender = core = self._core
        m.d.comb += [
            core.i.payload.eq(self._payload_in(port)),
            core.i.valid.eq(port["s_axis_tvalid"]),
            port["s_axis_tready"].eq(core.i.ready),
            port["m_axis_tdata"].eq(core.o.payload.as_value()[:-1]),
            port["m_axis_tlast"].eq(core.o.payload.last),
            port["m_axis_tvalid"].eq(core.o.valid & port["aresetn"]),
            core.o.ready.eq(port["m_axis_tready"]),
        ]
        return m


class AxiEncoder(AxiSender):
    """The encoder of frames or, without the `tail`, of a stream. A `crc` ends each frame of `frame_bits`."""

    def __init__(
        self, code: FrameCode, *, tail: bool = True, crc: int | None = None, frame_bits: int | None = None
    ) -> None:
        if crc is None and frame_bits is not None:
            raise SeqdecError("--frame-bits doesn't apply to an encoder without --crc: drop it")
        self.crc = crc
        self.frame_bits: int | None = None
        """With the CRC. Without one, the encoder doesn't know it."""
        if tail and crc is not None:
            self._core = CrcEncoder(code, crc, frame_bits)
            self.frame_bits = self._core.frame_bits
            self.words = words_for(code)
            unit = "frame"
        elif tail:
            self._core = make_encoder(code)
            self.words = words_for(code)
            unit = "frame"
        else:
            check_crc(crc, frame_bits=None)
            self._core = make_stream_encoder(code)
            self.words = stream_words_for(code)
            unit = "stream"
        super().__init__()
        self.code = code
        self.tail = tail
        bits = f"a branch's information bits, the first lowest: {code.k} of them"
        self._add_input("s_axis_tdata", bits, whole_bytes(code.k))
        self._add_input("s_axis_tlast", f"the last beat of the {unit}'s data" if crc else f"the {unit}'s last beat")
        self._add_input("s_axis_tvalid")
        self._add_output("s_axis_tready")
        symbols = f"a branch's {counted(code.n, 'symbol')}, {self.words.symbol_order}"
        self._add_output("m_axis_tdata", symbols, whole_bytes(code.n))
        self._add_output("m_axis_tlast", f"the {unit}'s last branch")
        self._add_output("m_axis_tvalid")
        self._add_input("m_axis_tready")

    def _payload_in(self, port: dict[str, Signal]) -> Value:
        return Cat(port["s_axis_tdata"][: self.code.k], port["s_axis_tlast"])


class AxiTransmitter(AxiSender):
    def __init__(self, config: LinkConfig, *, branch_beats: bool = False) -> None:
        self._core = Transmitter(config, branch_beats=branch_beats)
        super().__init__()
        self.config = config
        self.branch_beats = branch_beats
        self._add_input("s_axis_tdata", _BYTE, 8)
        self._add_output("s_axis_tready", "low while two frames wait")
        self._add_input("s_axis_tvalid")
        self._add_output("m_axis_tdata", _symbols(branch_beats, 1), 8)
        self._add_output("m_axis_tlast", "the frame's last beat")
        self._add_output("m_axis_tvalid", "high from the first frame on")
        self._add_input("m_axis_tready", "the modulator's pace")
        self._add_status("status_sent", "frames of data begun", self._core.status.sent)
        self._add_status("status_idle", "frames of zeros begun, for lack of data", self._core.status.idle)

    def _payload_in(self, port: dict[str, Signal]) -> Value:
        return port["s_axis_tdata"][::-1]
