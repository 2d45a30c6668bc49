"""What every frame decoder has."""

from functools import reduce
from typing import ClassVar

from amaranth import Module, Signal, Value, signed
from amaranth.hdl import ShapeLike
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from seqdec import FrameConfig, SeqdecError
from seqdec.algorithms.search import Search
from seqdec.evidence.rule import EvidenceRule
from seqdec.kinds import check_config

from ..ports import MOST_BEAT_BITS, branch_layout, output_layout

MAX_FRAME_BITS = 1 << 16


def _report_layout(config: FrameConfig, most_steps: int, tests_ends: bool) -> data.StructLayout:
    """A figure that this search lacks has no bits."""
    fields: dict[str, ShapeLike] = {
        "corrected": range(config.frame_symbols + 1),
        "steps": range(most_steps + 1),
        "stack_entries": range(1),
        "metric": 0,
    }
    if "stack_entries" in config.search.counts:
        fields["stack_entries"] = fields["steps"]
    if config.soft_bits > 1:  # with hard decisions the metric follows from `corrected`
        fields["metric"] = signed(config.frame_symbols.bit_length() + 13)
    if tests_ends:
        fields["frayed"] = 1
    return data.StructLayout(fields)


class FrameCore(wiring.Component):
    """A subclass names the searches that it `runs`, and gets a line in `cores.py`.

    Ports:
        i: `config.branches` branches for each frame, with no marker.
        o: `config.frame_bits` bits for each frame. A frame that is given up is all zeros, each beat `erased`.
        report: what it took to decode the frame on `o`, while `o.valid` is set.
        move: this clock's step. It costs nothing when left open.
        give_up, retires: only if `interruptible`. Erase the frame that is being searched; a search is over.
    """

    runs: ClassVar[tuple[type[Search], ...]]
    frames_held: int
    """The most frames whose first beat has come in, and whose last has not gone out."""
    beat_clocks = 1
    """The fewest clocks from one beat of `o` to the next."""
    finishing_clocks = 0
    """The most from the end of a search until its frame is offered, if that is more than a few."""
    can_test_ends: ClassVar[bool] = False
    """Whether it takes the keyword `ends`, a rule by which its report then says if the frame is `frayed`."""
    pace = "one step a clock"
    filling = "zeros"
    """For the datasheet: how fast it searches, and what an erased frame holds."""

    def __init__(
        self,
        config: FrameConfig,
        most_steps: int,
        move: data.Layout,
        interruptible: bool = False,
        ends: EvidenceRule | None = None,
        **more: wiring.Member,
    ) -> None:
        self._check(config)
        self.config = config
        self.interruptible = interruptible
        self.ends = ends
        self.latency = config.branches + 7
        """About how many clocks lie between the last beat in and the first out, for a clean frame in an idle core."""
        members = {
            "i": In(stream.Signature(branch_layout(config))),
            "o": Out(stream.Signature(output_layout(config))),
            "report": Out(_report_layout(config, most_steps, tests_ends=ends is not None)),
            "move": Out(move),
            **more,
        }
        if interruptible:
            members["give_up"] = In(1)
            members["retires"] = Out(1)
        super().__init__(members)

    def _end_total(self, end: str, change: Value) -> Signal:
        """For the metric over the "first" or the "last" `end` of the path. It is negative if too much is lost there."""
        assert self.ends
        width = max(len(change), self.ends.most_end_loss.bit_length() - 3) + self.ends.end_branches.bit_length()
        return Signal(signed(width), init=self.ends.most_end_loss, name=f"{end}_end_total")

    def _check(self, config: FrameConfig) -> None:
        check_config(config, FrameConfig)
        if type(config.search) not in self.runs:
            raise SeqdecError(f"{type(self).__name__} doesn't run {config.search}: use make_decoder")
        if config.frame_bits > MAX_FRAME_BITS:
            raise SeqdecError(f"a core's frames hold at most {MAX_FRAME_BITS:,} bits, not {config.frame_bits:,}")
        if config.asks_for_the_rule or config.quick_look:
            raise SeqdecError("--quick-look and the evidence rule go around a core: use make_decoder")
        if config.crc:
            raise SeqdecError("the check of a --crc goes around a core: use make_decoder")
        if branch_layout(config).size > MOST_BEAT_BITS:
            raise SeqdecError(f"a beat holds at most {MOST_BEAT_BITS} bits of symbols: lower --port-branches")

    @staticmethod
    def costly_options(config: FrameConfig) -> tuple[str, str]:
        """What to lower when block RAM runs out, and when logic does."""
        return "--frame-bits or --soft-bits", "the memory of --code"


class Wrapper(wiring.Component):
    """Goes around a frame core, and has its ports."""

    def __init__(self, config: FrameConfig, core: "FrameCore | Wrapper", **changed: wiring.Member) -> None:
        self.config = config
        self._core = core
        self.frames_held: int = core.frames_held
        self.latency: int = core.latency
        self.beat_clocks: int = core.beat_clocks
        self.finishing_clocks: int = core.finishing_clocks
        self.pace: str = core.pace
        self.filling: str = core.filling
        super().__init__(dict(core.signature.members) | changed)

    def _pass_through(self, m: Module, but: tuple[str, ...] = ()) -> None:
        """Connect each port to the core's, except those of these names."""
        for path, member, outer in self.signature.flatten(self):
            if path[0] in but:
                continue
            inner = Value.cast(reduce(getattr, path, self._core))
            if member.flow == In:
                m.d.comb += inner.eq(outer)
            else:
                m.d.comb += Value.cast(outer).eq(inner)
