"""A core behind AXI4-Stream ports."""

from collections.abc import Iterable
from functools import singledispatch

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import wiring

from seqdec import MODES, Config, FrameConfig, SeqdecError, StreamConfig
from seqdec.support.words import counted

from ..convolutional import stream_words_for
from ..cores import make_decoder
from ..families import words_for
from ..family import CodeWords
from ..ports import input_beat_count
from .deinterleaver import Deinterleaver
from .frame_ends import FrameEnds
from .module import AxiModule, Flow, whole_bytes

_MEANINGS = {
    "corrected": "symbol errors corrected",
    "steps": "search steps",
    "stack_entries": "net additions to the stack",
    "locked": "low from an overflow until a restart has proved itself",
    "overflows": "losses of lock",
    "fill": "branches that wait in the buffer",
    "match": "what a matching symbol scores",
    "penalty": "what a differing symbol loses; more than match",
    "threshold_step": "Fano's step; at least twice match",
    "metric": "the path metric, in two's complement,",
    "crc_failed": "a wrong CRC is the only fault",
    "alignment": "1 if the stream is taken as shifted by a symbol, plus 2 if as inverted",
    "write": "writes a row of the metric table, for the frames loaded afterwards",
    "symbol": "the row's symbol",
    "zero": "its metric if a 0 was sent: -512 to 63",
    "one": "its metric if a 1 was sent",
    "budget": "steps a frame",
}


class _AxiDecoder(AxiModule):
    """What the decoders of frames and of streams share."""

    def __init__(self, config: Config, words: CodeWords, runtime_settings: bool, input_clock: bool) -> None:
        super().__init__(input_clock)
        self.words = words
        self.decoder: wiring.Component = make_decoder(config, runtime_settings=runtime_settings)
        self.latency += self.decoder.latency

    def _add_symbols_in(self, config: Config, when_ready: str) -> None:
        beat = "a received branch"
        if config.beat_branches > 1:
            beat = f"{config.beat_branches} received branches, the first lowest. Each"
        layout = f"{counted(config.code.n, 'symbol')} of {counted(config.soft_bits, 'bit')}, {self.words.symbol_order}"
        if config.bit_metric.has_erasures:
            layout += ". A symbol's lowest bit marks it as erased"
        self._add_input("s_axis_tdata", f"{beat}: {layout}", whole_bytes(self._symbol_bits))
        self._add_input("s_axis_tvalid")
        self._add_output("s_axis_tready", when_ready)

    def _add_bits_out(self, tuser: str, tlast: str) -> None:
        bits = len(self.decoder.o.payload.bit)
        self._add_output("m_axis_tdata", f"{counted(bits, 'decoded bit')}, the first lowest", whole_bytes(bits))
        self._add_output("m_axis_tuser", tuser)
        self._add_output("m_axis_tlast", tlast)
        self._add_output("m_axis_tvalid")
        self._add_input("m_axis_tready")

    def _add_statuses(self, source: object, names: Iterable[str], scope: str = "") -> None:
        for name in names:
            value = getattr(source, name)
            if len(value):
                self._add_status(f"status_{name}", _MEANINGS[name] + scope, value)

    def _add_controls(self) -> None:
        for group, prefix in (("settings", "control"), ("table", "control_table")):
            if group in self.decoder.signature.members:
                settings = getattr(self.decoder, group)
                for name in settings.signature.members:
                    self._add_control(f"{prefix}_{name}", _MEANINGS[name], getattr(settings, name))

    @property
    def _symbol_bits(self) -> int:
        return len(self.decoder.i.payload.symbols.as_value())

    def _beats_in(self, m: Module, port: dict[str, Signal]) -> Flow:
        """The symbols, and above them `tlast` if the module has it."""
        fields = [port["s_axis_tdata"][: self._symbol_bits]]
        if "s_axis_tlast" in port:
            fields.append(port["s_axis_tlast"])
        return self._input(m, port, Cat(fields))

    def _put_out(self, m: Module, port: dict[str, Signal], bits: Value, is_flagged: Value) -> None:
        output = self.decoder.o
        m.d.comb += [
            port["m_axis_tdata"].eq(bits),
            port["m_axis_tuser"].eq(is_flagged),
            port["m_axis_tlast"].eq(output.payload.last),
            port["m_axis_tvalid"].eq(output.valid & port["aresetn"]),
            output.ready.eq(port["m_axis_tready"]),
        ]


class AxiFrameDecoder(_AxiDecoder):
    """s_axis --> [crossing] --> [frame ends] --> [deinterleaver] --> decoder --> m_axis"""

    def __init__(
        self, config: FrameConfig, runtime_settings: bool = False, input_clock: bool = False, input_last: bool = False
    ) -> None:
        super().__init__(config, words_for(config.code), runtime_settings, input_clock)
        self.config = config
        self.frame_decoder = config
        self.input_last = input_last
        self.deinterleaves = bool(config.mode and MODES[config.mode].interleaved)
        self.frames_held = self.decoder.frames_held
        if self.deinterleaves:
            self.frames_held += Deinterleaver.frames_held
            self.latency += Deinterleaver.clocks_a_branch * config.branches

        self._add_symbols_in(config, when_ready="low in reset")
        if input_last:
            self._add_input("s_axis_tlast", "each frame's last beat")
        self._add_bits_out(tuser="the frame is erased", tlast="the frame's last bit")
        report = self.decoder.report
        self._add_statuses(report, report.shape().members, " in the frame on m_axis, while it is valid")
        self._add_controls()

    def elaborate(self, platform: object) -> Module:
        m, port = self._begin()
        m.submodules.decoder = core = self.decoder
        beats = self._beats_in(m, port)
        slipped = Value.cast(0)
        if self.input_last:
            m.submodules.ends = ends = FrameEnds(self._symbol_bits, input_beat_count(self.config), self.frames_held)
            beats.into(m, ends.i)
            beats = Flow.out_of(ends.o)
            m.d.comb += ends.slipped.ready.eq(core.o.valid & core.o.ready & core.o.payload.last)
            slipped = ends.slipped.payload
        if self.deinterleaves:
            m.submodules.deinterleaver = deinterleaver = Deinterleaver(self.config)
            beats.into(m, deinterleaver.i)
            beats = Flow.out_of(deinterleaver.o)
        beats.into(m, core.i)
        self._put_out(m, port, Mux(slipped, 0, core.o.payload.bit), core.o.payload.erased | slipped)
        return m


class AxiStreamDecoder(_AxiDecoder):
    """s_axis --> [crossing] --> decoder --> m_axis"""

    def __init__(
        self, config: StreamConfig, runtime_settings: bool = False, input_clock: bool = False, input_last: bool = False
    ) -> None:
        if input_last:
            raise SeqdecError("a stream core always has s_axis_tlast: drop --input-last")
        super().__init__(config, stream_words_for(config.code), runtime_settings, input_clock)
        self.config = config
        self._add_symbols_in(config, when_ready="high, except in reset and between streams")
        self._add_input("s_axis_tlast", "ends the stream, and drains the buffer; tie it low for an endless one")
        self._add_bits_out(tuser="this bit is only the received one", tlast="the stream's last bit")
        self._add_statuses(self.decoder.status, self.decoder.status.signature.members)
        self._add_controls()

    def elaborate(self, platform: object) -> Module:
        m, port = self._begin()
        m.submodules.decoder = core = self.decoder
        self._beats_in(m, port).into(m, core.i)
        self._put_out(m, port, core.o.payload.bit, core.o.payload.undecoded)
        return m


@singledispatch
def AxiDecoder(
    config: Config, *, runtime_settings: bool = False, input_clock: bool = False, input_last: bool = False
) -> AxiModule:
    """The top module of a decoder for frames or for a stream."""
    raise TypeError(f"{config!r} describes neither frames nor a stream")


AxiDecoder.register(FrameConfig, AxiFrameDecoder)
AxiDecoder.register(StreamConfig, AxiStreamDecoder)
