"""From a configuration to its core, and to Verilog."""

from collections.abc import Callable
from functools import partial
from pkgutil import resolve_name

from amaranth.back import verilog
from amaranth.lib import wiring

from seqdec import Config, FrameConfig, LinkConfig, SeqdecError, StreamConfig

from .blocks.frame_core import FrameCore
from .fano.stream import FanoStreamDecoder
from .link.parts import check_link
from .link.receiver import Receiver
from .wrappers.judge import JudgedDecoder, has_judge
from .wrappers.lanes import Lanes
from .wrappers.quick_look import QuickLookDecoder

_HOMES = (
    "fano.frame:FanoFrameDecoder",
    "two_way.decoder:TwoWayDecoder",
    "stack.decoder:StackDecoder",
)  # fmt: skip

FRAME_CORES: dict[str, type[FrameCore]] = {
    search.name: core for core in (resolve_name(f"{__package__}.{home}") for home in _HOMES) for search in core.runs
}
"""By the name of each search that has one."""


def _core_for(config: FrameConfig) -> type[FrameCore]:
    if config.algorithm not in FRAME_CORES:
        raise SeqdecError(f"no core runs the {config.algorithm} algorithm: use {', '.join(FRAME_CORES)}, or the model")
    return FRAME_CORES[config.algorithm]


def make_receiver(config: LinkConfig, *, branch_beats: bool = False, patient: bool = False) -> Receiver:
    """As `make_decoder`, with the choices that `Receiver` describes."""
    check_link(config)
    make_core = partial(_core_for(config), interruptible=True)
    return Receiver(config, make_core, branch_beats=branch_beats, patient=patient)


def core_of_an_engine(config: Config) -> wiring.Component:
    """It takes a branch a beat, and is bare: an engine judges for itself, and reports the evidence."""
    if isinstance(config, LinkConfig):
        return make_receiver(config.bare, branch_beats=True, patient=not config.is_timed)
    return make_decoder(config.bare)


def make_decoder(config: Config, *, runtime_settings: bool = False) -> wiring.Component:
    """The core that does what the model does with `config`. Raises SeqdecError if there is none.

    >>> core = make_decoder(FrameConfig(frame_bits=256))
    >>> list(core.signature.members), "module my_core" in to_verilog(core, "my_core")
    (['i', 'o', 'report', 'move'], True)
    """
    if isinstance(config, StreamConfig):
        return FanoStreamDecoder(config, runtime_settings=runtime_settings)
    if isinstance(config, LinkConfig):
        if runtime_settings:
            raise SeqdecError("a receiver's settings are fixed: drop --runtime-settings")
        return make_receiver(config)
    judged, estimating = [JudgedDecoder] * has_judge(config), [QuickLookDecoder] * bool(config.quick_look)
    lanes = [Lanes] * ((config.lanes or 1) > 1)
    # One judge serves all lanes. But the estimates of all their frames would fill a RAM, so those are made in each.
    make: Callable[..., wiring.Component] = partial(_core_for(config), runtime_settings=runtime_settings)
    for wrapper in (*judged, *estimating, *lanes) if estimating else (*lanes, *judged):
        make = partial(wrapper, make_core=make)
    return make(config)


def costly_options(config: Config | None) -> tuple[str, str]:
    """What to lower when block RAM runs out, and when logic does. None stands for an encoder."""
    if not isinstance(config, FrameConfig):
        return FanoStreamDecoder.COSTLY_OPTIONS
    memory, logic = FRAME_CORES[config.algorithm].costly_options(config)
    if config.envelope:
        return f"the size of the buffer, {memory}", f"--soft-bits or {logic}"
    return ("--lanes", "--lanes") if (config.lanes or 1) > 1 else (memory, logic)


def to_verilog(core: wiring.Component, name: str = "seqdec_core") -> str:
    """Verilog-2005, with a clock `clk` and a synchronous reset `rst`. It names no file of this machine."""
    return str(verilog.convert(core, name=name, emit_src=False, strip_internal_attrs=True))
