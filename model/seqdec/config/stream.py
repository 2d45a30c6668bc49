"""The configuration of a stream decoder."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import ClassVar

from ..codes.catalogue import get_code
from ..codes.code import Code
from ..errors import SeqdecError, check_choice, check_range
from ..metric import Metric
from .common import STREAM_CODE, SearchConfig

RESYNC_RULES = ("skip", "newest")


def check_streamable(code: Code) -> None:
    if code.systematic_outputs is None:
        raise SeqdecError(
            f"a stream restarts from its raw information bits, so it needs a systematic code, and {code} is "
            f"not one: use {STREAM_CODE} or odp-sys-M"
        )
    if code.start_state or code.tail:
        raise SeqdecError("a stream starts in state zero and has no tail")


@dataclass(frozen=True, kw_only=True)
class StreamConfig(SearchConfig):
    """Forney and Bower's Fano decoder for an endless stream. The defaults are their code and metric."""

    code: Code = field(default_factory=lambda: get_code(STREAM_CODE))
    speed_factor: int = 10
    """Clocks from one branch to the next."""
    buffer: int = 4096
    """Branches that may wait ahead of the search's furthest point."""
    backsearch: int = 240
    """Branches that the search may retreat from its furthest point."""
    resync: str = "skip"
    realign: bool = False
    """Whether to try the other symbol phases and polarity when restarts keep failing."""

    _STEP_IN_MATCHES: ClassVar[int] = 6

    # The core's costs in time, which the model follows.
    LOOKAHEAD: ClassVar[int] = 3
    """A branch is searched only once this many more have arrived."""
    INPUT_LATENCY: ClassVar[int] = 2
    """Clocks from an arrival until the search knows of it."""
    OUTPUT_LATENCY: ClassVar[int] = 3
    """Clocks from a bit's release until the consumer can take it."""
    OUTPUT_SLOTS: ClassVar[int] = 4
    """Released bits that can wait for the consumer."""

    PROBATION_STEPS: ClassVar[int] = 1500
    """Steps in which a restart must gain `probation_branches`."""
    TRIES_AN_ALIGNMENT: ClassVar[int] = 16
    """Restarts that must fail in a row under the confirmed alignment. From then on, all take turns."""

    def __post_init__(self) -> None:
        super().__post_init__()
        check_streamable(self.code)
        if self.realign and self.puncture:
            raise SeqdecError("a punctured stream must start with its pattern: give --no-realign")
        check_range("the speed factor", self.speed_factor, 1, 10_000)
        check_range("the buffer", self.buffer, 4, 1 << 20)
        check_range("the backsearch limit", self.backsearch, 2, 1 << 14)
        check_choice("the resynchronisation rule", self.resync, RESYNC_RULES)

    @cached_property
    def bit_metric(self) -> Metric:
        return (
            Metric.hard(1, -11)
            if self.metric is None and self.rate == 0.5 and not self.puncture
            else super().bit_metric
        )

    @property
    def hop(self) -> int:
        """The least that a resynchronisation moves on. It must refill the encoder's memory."""
        return max(48, self.code.memory + self.LOOKAHEAD * self.realign)

    @property
    def alignments(self) -> int:
        """How many to try: each symbol phase, then each inverted, unless inversion leaves the code as it is."""
        transparent = all(sum(map(int.bit_count, column)) % 2 for column in zip(*self.code.generators, strict=True))
        return self.code.n * (1 if transparent else 2) if self.realign else 1

    @property
    def probation_branches(self) -> int:
        """At most the backsearch limit, so that no bit counts as decoded before the restart has proved itself."""
        return min(100, self.backsearch)

    @property
    def drain_steps(self) -> int:
        """Steps that one branch may take once the stream has ended and nothing can overflow."""
        return self.buffer * self.speed_factor

    @property
    def ring_size(self) -> int:
        """Branches of input RAM: the buffer, the backsearch and some slack, rounded up to a power of two."""
        return 1 << (self.buffer + self.backsearch + 15).bit_length()

    @property
    def loss_level(self) -> int:
        """The backlog beyond which a branch has been overwritten. Only a stalled consumer gets it there."""
        return self.ring_size - 8
