"""What a simulator's harness or a board reads from a core, beside its two streams."""

from dataclasses import dataclass
from functools import singledispatch

from amaranth import Value
from amaranth.lib import wiring

from seqdec import Config, FrameConfig, LinkConfig, PacketConfig, StreamConfig
from seqdec.kinds import not_a_config

from .ports import steps_made


@dataclass(frozen=True)
class Probes:
    figures: list[Value]
    """What an engine reads with a `last` bit: steps, corrected symbols, stack entries or overflows, a soft metric.

    For packets, the last two are the packets lost and the frames searched.
    """
    figures_are_fleeting: bool
    """Whether they hold only while `o.valid` is set."""
    steps: Value | int
    """Those of this clock, where the model can tell their sum."""
    busy: Value | int = 0
    """Whether more will come out, where that doesn't follow from what went in."""


def _reported(core: wiring.Component) -> list[Value]:
    return [core.report.steps, core.report.corrected, core.report.stack_entries, core.report.metric]


@singledispatch
def probe(config: Config, core: wiring.Component, total_steps: Value) -> Probes:
    """`total_steps` is the caller's count of the steps since reset, for a core that keeps none."""
    raise not_a_config(config)


@probe.register
def _(config: FrameConfig, core: wiring.Component, total_steps: Value) -> Probes:
    return Probes(_reported(core), figures_are_fleeting=True, steps=steps_made(core.move))


@probe.register
def _(config: LinkConfig, core: wiring.Component, total_steps: Value) -> Probes:
    # The steps that a receiver spends on a frame which it then gives up mean nothing.
    return Probes(_reported(core), figures_are_fleeting=True, steps=0, busy=core.busy)


@probe.register
def _(config: PacketConfig, core: wiring.Component, total_steps: Value) -> Probes:
    figures = [core.status.steps, core.status.corrected, core.status.lost, core.status.frames]
    return Probes(figures, figures_are_fleeting=False, steps=0, busy=core.busy)


@probe.register
def _(config: StreamConfig, core: wiring.Component, total_steps: Value) -> Probes:
    figures = [total_steps, core.status.corrected, core.status.overflows, Value.cast(0)]
    return Probes(figures, figures_are_fleeting=False, steps=steps_made(core.move))
