"""From a configuration to its core, and to Verilog."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial, singledispatch
from pkgutil import resolve_name
from typing import Any

from amaranth.lib import wiring
from numpy.typing import ArrayLike

from seqdec import Config, FrameConfig, FrameResult, LinkConfig, Model, PacketConfig, SeqdecError, StreamConfig
from seqdec.algorithms.search import Search
from seqdec.evidence.judge import apply_crc, judge
from seqdec.evidence.rule import evidence_rule
from seqdec.kinds import not_a_config
from seqdec.support import as_symbols

from .blocks.frame_core import FrameCore
from .fano.stream import FanoStreamDecoder
from .link.parts import check_link
from .link.receiver import Receiver
from .packets.parts import check_packets
from .packets.receiver import PacketReceiver
from .packets.reporter import Reporter
from .wrappers.crc_check import CheckedDecoder
from .wrappers.judge import JudgedDecoder, has_judge
from .wrappers.lanes import Lanes
from .wrappers.quick_look import QuickLookDecoder

_HOMES = (
    "fano.frame:FanoFrameDecoder",
    "two_way.decoder:TwoWayDecoder",
    "stack.decoder:StackDecoder",
    "pac.decoder:PacDecoder",
)  # fmt: skip

_CORES: tuple[type[FrameCore], ...] = tuple(resolve_name(f"{__package__}.{home}") for home in _HOMES)

FRAME_CORES: dict[type[Search], type[FrameCore]] = {search: core for core in _CORES for search in core.runs}
"""By the class of each search that has one. Searches for different families of codes may share a name."""


def _core_for(config: FrameConfig) -> type[FrameCore]:
    if type(config.search) in FRAME_CORES:
        return FRAME_CORES[type(config.search)]
    others = [search.name for search in FRAME_CORES if isinstance(config.code, search.code_type)]
    if not others:
        raise SeqdecError(f"no core decodes {config.code}: use the model")
    raise SeqdecError(f"no core runs the {config.algorithm} algorithm: use {', '.join(others)}, or the model")


def tests_ends(config: FrameConfig) -> bool:
    """Whether the core of `config` applies that part of the evidence rule."""
    return has_judge(config) and _core_for(config).can_test_ends and evidence_rule(config).end_branches > 0


def _maker(config: FrameConfig, **options: Any) -> Callable[..., wiring.Component]:
    if tests_ends(config):
        options["ends"] = evidence_rule(config)
    return partial(_core_for(config), **options)


def predict(built: FrameConfig, symbols: ArrayLike, settings: FrameConfig | None = None) -> FrameResult:
    """What the core of `built` gives. Run-time `settings` change its search, and not its rule."""
    found = FrameResult.join(Model().frames((settings or built).bare, [as_symbols(symbols, built.soft_bits)]))
    if not has_judge(built):
        return apply_crc(built, found, built.split_frames(symbols))
    rule = replace(evidence_rule(built), is_lenient=False)  # a core doesn't keep its codeword's symbols
    if not tests_ends(built):
        rule = replace(rule, end_branches=0)
    weighed = replace(built, metric=settings.metric) if settings else built
    return judge(weighed, found, built.split_frames(symbols), rule)


def make_receiver(config: LinkConfig, *, branch_beats: bool = False, patient: bool = False) -> Receiver:
    """As `make_decoder`, with the choices that `Receiver` describes."""
    check_link(config)
    return Receiver(config, _maker(config.decoder, interruptible=True), branch_beats=branch_beats, patient=patient)


def make_packet_receiver(config: PacketConfig, *, patient: bool = False) -> PacketReceiver:
    """As `make_decoder`, with the choice that `PacketReceiver` describes."""
    check_packets(config)
    return PacketReceiver(config, _maker(config.decoder, interruptible=True), patient=patient)


@singledispatch
def core_of_an_engine(config: Config) -> wiring.Component:
    """It takes a branch a beat, and is bare: an engine weighs the evidence and checks any CRC itself."""
    return make_decoder(config.bare)


@core_of_an_engine.register
def _(config: LinkConfig) -> wiring.Component:
    return make_receiver(config.bare, branch_beats=True, patient=not config.is_timed)


@core_of_an_engine.register
def _(config: PacketConfig) -> wiring.Component:
    return Reporter(make_packet_receiver(config, patient=not config.is_timed))


def _wrappers(config: FrameConfig) -> list[Callable[..., wiring.Component]]:
    """What goes around the search's core, the innermost first."""
    wrappers: list[Callable[..., wiring.Component]] = []
    # One judge serves all lanes. But the estimates of all their frames would fill a RAM, so those are made in each.
    if _has_lanes(config) and not config.quick_look:
        wrappers.append(Lanes)
    if has_judge(config):
        wrappers.append(JudgedDecoder)
    if config.crc:
        wrappers.append(CheckedDecoder)
    if config.quick_look:
        wrappers.append(QuickLookDecoder)
        if _has_lanes(config):
            wrappers.append(Lanes)
    return wrappers


def _has_lanes(config: FrameConfig) -> bool:
    return config.lanes is not None and config.lanes > 1


@singledispatch
def _make_decoder(config: Config, runtime_settings: bool) -> wiring.Component:
    raise not_a_config(config)


@_make_decoder.register
def _(config: FrameConfig, runtime_settings: bool) -> wiring.Component:
    make = _maker(config, runtime_settings=runtime_settings)
    for wrapper in _wrappers(config):
        make = partial(wrapper, make_core=make)
    return make(config)


@_make_decoder.register
def _(config: LinkConfig | PacketConfig, runtime_settings: bool) -> wiring.Component:
    if runtime_settings:
        raise SeqdecError("a receiver's settings are fixed: drop --runtime-settings")
    return make_receiver(config) if isinstance(config, LinkConfig) else make_packet_receiver(config)


@_make_decoder.register
def _(config: StreamConfig, runtime_settings: bool) -> wiring.Component:
    return FanoStreamDecoder(config, runtime_settings=runtime_settings)


def make_decoder(config: Config, *, runtime_settings: bool = False) -> wiring.Component:
    """The core that does what the model does with `config`. Raises SeqdecError if there is none.

    >>> from seqdec_hdl import to_verilog
    >>> core = make_decoder(FrameConfig(frame_bits=256))
    >>> list(core.signature.members), "module my_core" in to_verilog(core, "my_core")
    (['i', 'o', 'report', 'move'], True)
    """
    return _make_decoder(config, runtime_settings)


@singledispatch
def costly_options(config: Config | None) -> tuple[str, str]:
    """What to lower when block RAM runs out, and when logic does. None stands for an encoder."""
    return FanoStreamDecoder.COSTLY_OPTIONS


@costly_options.register
def _(config: FrameConfig) -> tuple[str, str]:
    if _has_lanes(config):
        return "--lanes", "--lanes"
    return _core_for(config).costly_options(config)


@costly_options.register
def _(config: LinkConfig | PacketConfig) -> tuple[str, str]:
    memory, logic = costly_options(config.decoder)
    return f"--buffer, {memory}", f"--soft-bits or {logic}"
