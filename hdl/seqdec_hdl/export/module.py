"""What every exported top module has: named ports, a clock, and perhaps a second one for its input."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from amaranth import ClockDomain, Elaboratable, Module, Signal, Value
from amaranth.lib import stream

from seqdec import FrameConfig

from ..verilog import to_rtlil
from .crossing import LATENCY, Crossing, synchronised


class Flow(NamedTuple):
    """A stream on its way from the ports to the core."""

    payload: Value
    valid: Value
    ready: Value

    def into(self, m: Module, sink: stream.Interface) -> None:
        m.d.comb += [
            sink.payload.eq(self.payload),
            sink.valid.eq(self.valid),
            self.ready.eq(sink.ready),
        ]

    @classmethod
    def out_of(cls, source: stream.Interface) -> "Flow":
        return cls(source.payload, source.valid, source.ready)


def whole_bytes(bits: int) -> int:
    """The width of a `tdata` that carries so many bits."""
    return bits + -bits % 8


@dataclass(frozen=True)
class Port:
    signal: Signal
    is_input: bool
    meaning: str
    usual: int | None = None
    """For a setting, its value in the configuration."""


class AxiModule(Elaboratable):
    """`ports` lists the top module's ports by name. With `input_clock`, a FIFO leads from `s_axis_aclk` to `aclk`."""

    frame_decoder: FrameConfig | None = None
    """Of a module that searches frames."""

    def __init__(self, input_clock: bool = False) -> None:
        self.input_clock = input_clock
        self.latency = LATENCY if input_clock else 0
        self.ports: dict[str, Port] = {}
        self._controls: dict[str, Signal] = {}
        self._statuses: dict[str, Value] = {}
        self._add_input("aclk", "the clock")
        self._add_input("aresetn", "synchronous reset, active low")
        if input_clock:
            self._add_input("s_axis_aclk", "the clock of the s_axis ports, unrelated to aclk")
            self._add_input("s_axis_aresetn", "its reset: assert it together with aresetn, for four clocks of each")

    @cached_property
    def rtlil(self) -> str:
        return to_rtlil(self, [port.signal for port in self.ports.values()])

    def _add_input(self, name: str, meaning: str = "", width: int = 1) -> None:
        self.ports[name] = Port(Signal(width, name=name), is_input=True, meaning=meaning)

    def _add_output(self, name: str, meaning: str = "", width: int = 1) -> None:
        self.ports[name] = Port(Signal(width, name=name), is_input=False, meaning=meaning)

    def _add_control(self, name: str, meaning: str, setting: Signal) -> None:
        """An input that drives a `setting` of the core."""
        self.ports[name] = Port(Signal(len(setting), name=name), is_input=True, meaning=meaning, usual=setting.init)
        self._controls[name] = setting

    def _add_status(self, name: str, meaning: str, value: Value) -> None:
        """An output that shows a `value` of the core."""
        self._add_output(name, meaning, len(value))
        self._statuses[name] = value

    def _begin(self) -> tuple[Module, dict[str, Signal]]:
        """A module with its clock, in which the status and control ports are connected."""
        m = Module()
        port = {name: port.signal for name, port in self.ports.items()}
        m.domains.sync = sync = ClockDomain()
        m.d.comb += [
            sync.clk.eq(port["aclk"]),
            sync.rst.eq(~port["aresetn"]),
        ]
        for name, value in self._statuses.items():
            m.d.comb += port[name].eq(value)
        for name, setting in self._controls.items():
            m.d.comb += setting.eq(port[name])
        return m, port

    def _input(self, m: Module, port: dict[str, Signal], payload: Value) -> Flow:
        """The input, in the module's own clock."""
        valid = port["s_axis_tvalid"]
        ready = port["s_axis_tready"]
        if not self.input_clock:
            return Flow(payload, valid, ready)
        m.domains.source = source = ClockDomain()
        m.submodules.crossing = crossing = Crossing(len(payload))
        m.d.comb += [
            source.clk.eq(port["s_axis_aclk"]),
            source.rst.eq(~port["s_axis_aresetn"]),
        ]
        m.d.comb += [
            crossing.i.payload.eq(payload),
            crossing.i.valid.eq(valid),
        ]
        m.d.comb += ready.eq(crossing.i.ready & port["s_axis_aresetn"])
        self._is_running = crossing.is_running
        return Flow.out_of(crossing.o)

    def _show_overrun(self, m: Module, port: dict[str, Signal]) -> None:
        """For an input that has a clock of its own, and can't wait."""
        is_refused = port["s_axis_tvalid"] & ~port["s_axis_tready"]
        overrun = Signal()
        m.d.source += overrun.eq(overrun | is_refused & self._is_running)
        m.d.comb += port["status_overrun"].eq(synchronised(m, "overrun", overrun, "sync"))
