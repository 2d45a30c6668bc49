"""The two ends of a packet link behind AXI4-Stream ports."""

from amaranth import Cat, Module, Signal, Value

from seqdec import PacketConfig
from seqdec.link.packets.config import SAMPLE_BITS

from ..cores import make_packet_receiver
from ..packets.transmitter import PacketTransmitter
from .axi_link import AxiSender
from .module import AxiModule

_BYTE = "a byte of a packet"


class AxiPacketReceiver(AxiModule):
    def __init__(self, config: PacketConfig, *, input_clock: bool = False) -> None:
        self.receiver = core = make_packet_receiver(config)
        super().__init__(input_clock)
        self.config = config
        self.latency += core.latency
        self._add_input("s_axis_tdata", "a sample, in offset binary. The core finds its level and offset", SAMPLE_BITS)
        self._add_output("s_axis_tready", "low in reset. A source may ignore it")
        self._add_input("s_axis_tvalid")
        self._add_output("m_axis_tdata", _BYTE, 8)
        self._add_output("m_axis_tuser", "with tlast: the packet is bad, and all of it must be thrown away")
        self._add_output("m_axis_tlast", "the packet's last byte")
        self._add_output("m_axis_tvalid")
        self._add_input("m_axis_tready")
        self._add_status("status_good", "packets that passed their CRC", core.status.good)
        self._add_status("status_lost", "packets that were heard in part, the bad ones included", core.status.lost)
        self._add_status("status_frames", "frames that were searched", core.status.frames)
        self._add_status("status_late", "frames that were lost because the buffer was full", core.status.late)
        self._add_status("status_errors", "symbol errors in all the frames that were decoded", core.status.corrected)
        if input_clock:
            self._add_output("status_overrun", "since reset, a sample came too fast to be taken")

    def elaborate(self, platform: object) -> Module:
        m, port = self._begin()
        m.submodules.receiver = core = self.receiver
        self._input(m, port, port["s_axis_tdata"]).into(m, core.i)
        if self.input_clock:
            self._show_overrun(m, port)
        m.d.comb += [
            port["m_axis_tdata"].eq(core.o.payload.data),
            port["m_axis_tuser"].eq(core.o.payload.is_bad),
            port["m_axis_tlast"].eq(core.o.payload.last),
            port["m_axis_tvalid"].eq(core.o.valid & port["aresetn"]),
            core.o.ready.eq(port["m_axis_tready"]),
        ]
        return m


class AxiPacketTransmitter(AxiSender):
    def __init__(self, config: PacketConfig, *, preamble: int = 0) -> None:
        self._core = core = PacketTransmitter(config, preamble=preamble)
        super().__init__()
        self.config = config
        self.preamble = preamble
        self._add_input("s_axis_tdata", _BYTE, 8)
        self._add_input("s_axis_tlast", "the packet's last byte")
        self._add_input("s_axis_tvalid")
        self._add_output("s_axis_tready")
        self._add_output("m_axis_tdata", "a symbol, in the lowest bit", 8)
        self._add_output("m_axis_tlast", "the burst's last symbol")
        self._add_output("m_axis_tvalid", "high throughout a burst, and low between bursts")
        self._add_input("m_axis_tready", "the modulator's pace")
        self._add_status("key", "for the radio: high from a burst's first symbol until its last is taken", core.key)
        self._add_status("status_sent", "packets whose burst has ended", core.status.sent)
        self._add_status(
            "status_fillers", "frames of zeros sent, because a packet came too slowly", core.status.fillers
        )

    def _payload_in(self, port: dict[str, Signal]) -> Value:
        return Cat(port["s_axis_tdata"], port["s_axis_tlast"])
