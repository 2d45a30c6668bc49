"""From a configuration to its core, and to Verilog."""

from collections.abc import Callable
from functools import partial

from amaranth.back import verilog
from amaranth.lib import wiring

from seqdec import Config, FrameConfig, StreamConfig

from .fano.frame import FanoFrameDecoder
from .fano.stream import FanoStreamDecoder
from .judge import JudgedDecoder, has_judge
from .lanes import Lanes
from .quick_look import QuickLookDecoder
from .stack.decoder import StackDecoder


def make_decoder(config: Config, *, runtime_settings: bool = False) -> wiring.Component:
    """The core that does what the model does with `config`. Raises SeqdecError if there is none."""
    if isinstance(config, StreamConfig):
        return FanoStreamDecoder(config, runtime_settings=runtime_settings)
    core = partial(FanoFrameDecoder if config.algorithm == "fano" else StackDecoder, runtime_settings=runtime_settings)
    lane: Callable[[FrameConfig], wiring.Component] = core
    if has_judge(config):
        lane = partial(JudgedDecoder, make_core=lane)
    if config.quick_look:
        lane = partial(QuickLookDecoder, make_core=lane)
    return Lanes(config, lane) if (config.lanes or 1) > 1 else lane(config)


def to_verilog(core: wiring.Component, name: str = "seqdec_core") -> str:
    """Verilog-2005, with a clock `clk` and a synchronous reset `rst`. It names no file of this machine."""
    return str(verilog.convert(core, name=name, emit_src=False, strip_internal_attrs=True))
