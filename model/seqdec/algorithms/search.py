"""What the rest of seqdec knows of a search."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any, ClassVar, NamedTuple

import numpy as np

from ..channel.metric import Metric
from ..codes.frame_code import FrameCode
from ..errors import SeqdecError
from ..results import FanoStep, FrameResult, StackStep
from ..support import Option, Symbols, compiled, flag, sources_of, span
from .kernel import ERASED, TENTATIVE, Kernel, Outcome, Trace, decode_frames

_STEPS_A_CALL = 50_000_000  # of Fano's: then the compiled loop returns, since it can't see Ctrl-C or show progress

THRESHOLD_STEP: Option[int] = Option(
    "Fano's step (default: 8 matches, streams 6; PAC codes 4 to 16)",
    lambda search: search.delta,
    span(1, 1 << 15),
    in_metric_units=True,
)
"""For each search that has a threshold."""


def make_trace(rows: int = 0, columns: int = 4) -> Trace:
    return Trace(np.zeros((rows, columns), np.int64), np.zeros(1, np.int64))


def _checking_order(option: Option[Any]) -> int:
    """A choice can decide which other options apply, and one option's value can limit another's."""
    if isinstance(option.allowed, tuple):
        return 0
    return 2 if option.depends_on_the_search else 1


class CoreTiming(NamedTuple):
    """What a link's model must know of a search's core, in clocks."""

    after_reset: int = 0
    """Until the first search can start."""
    between_starts: int = 0
    """At least."""


@dataclass(frozen=True)
class Search(ABC):
    """A search, set up for one kind of frame. A subclass has a `name`, an `Option` for each choice, and a kernel."""

    code: FrameCode
    metric: Metric
    rate: float
    frame_bits: int
    budget: int
    """Steps a frame."""
    delta: int
    """The threshold step, for a search that has one."""
    given: Mapping[str, Any]
    """The options that were not left to their defaults."""

    name: ClassVar[str]
    code_type: ClassVar[type[FrameCode]]
    """The codes that it decodes."""
    step_cost: ClassVar[float] = 1
    """The time of a step, roughly, in Fano's."""
    counts: ClassVar[tuple[str, ...]] = ()
    """Which of a `FrameResult`'s `stack_entries`, `reorganisations`, `tentative` and `search_clocks` it fills."""
    step_kind: ClassVar[type[FanoStep] | type[StackStep] | None] = StackStep
    """The rows of its trace. None if it is not sequential, and so has no trace and no budget."""
    has_one_stack: ClassVar[bool] = False
    """Whether its trace tells what waits to be extended."""
    takes_soft: ClassVar[bool] = True
    follows_the_metric: ClassVar[bool] = True
    """If not, it has a metric of its own, and the configuration's only weighs the evidence for what it finds."""
    finds_the_likeliest: ClassVar[bool] = False

    @abstractmethod
    def make_kernel(self, trace: Trace) -> Kernel:
        """One thread's. It records its steps in `trace`, as far as that has rows."""

    @classmethod
    @cache
    def options(cls) -> dict[str, Option[Any]]:
        options = {}
        for owner in reversed(cls.__mro__):  # so that a base class's come first
            for name in vars(owner):
                member = getattr(cls, name, None)
                if isinstance(member, Option):
                    options[name] = member
        return options

    def takes(self, name: str) -> bool:
        """Whether the option of this name has any effect."""
        return name in self.options()

    def __str__(self) -> str:
        return f"the {self.name} algorithm"

    def check(self) -> None:
        """Refuse what this search can't do."""
        if not (self.takes_soft or (self.metric.is_hard and self.metric.match >= 0)):
            raise SeqdecError(f"{self.name} takes hard decisions, with a match that scores: give --soft-bits 1")
        for name, option in sorted(self.options().items(), key=lambda item: _checking_order(item[1])):
            if self.takes(name):
                option.check(name, self)
        for name in self.given:
            if not self.takes(name):
                raise SeqdecError(f"{flag(name)} doesn't apply to {self}: drop it")

    def advice(self) -> str | None:
        """What a user should know of a choice that is allowed, but poor."""
        return None

    @property
    def branches(self) -> int:
        return self.code.frame_branches(self.frame_bits)

    @property
    def depth(self) -> int:
        """The steps of a whole path through the tree."""
        return self.branches

    @property
    def step_bits(self) -> int:
        """The input bits that one step of a trace decides."""
        return self.code.k

    @property
    def stride(self) -> int:
        """The most branches that a core crosses in a clock."""
        return 1

    @property
    def timing(self) -> CoreTiming | None:
        """None if the model can't tell how long a core takes."""
        return None

    def decode(self, frames: Symbols, kernel: Kernel | None = None) -> Iterator[FrameResult]:
        """Yields at least one result, and one for each fraction of a second's work. Each frame is a row."""
        kernel = kernel or self.make_kernel(make_trace())
        loop = compiled(decode_frames, *sorted(sources_of(kernel)))
        bits = np.zeros((len(frames), self.frame_bits), np.uint8)
        while True:
            outcomes = np.empty((len(Outcome._fields), len(frames)), np.int64)
            done = loop(kernel, frames, bits, outcomes, int(_STEPS_A_CALL / self.step_cost))
            state, steps, corrected, metric, entries, reorganisations, clocks = outcomes[:, :done].copy()
            more = {
                "stack_entries": entries,
                "reorganisations": reorganisations,
                "tentative": state == TENTATIVE,
                "search_clocks": clocks,
            }
            counted = {name: more[name] for name in self.counts}
            yield FrameResult(bits[:done], state == ERASED, steps, corrected, metric, **counted)
            frames = frames[done:]
            bits = bits[done:]
            if not len(frames):
                return

    def trace(self, frame: Symbols, limit: int) -> list[Any]:
        """The first `limit` steps on a table of one frame."""
        raise SeqdecError(f"{self} shows no trace")
