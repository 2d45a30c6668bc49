"""The configuration of a frame decoder: a code, a search and a metric."""

from dataclasses import dataclass, replace
from functools import cached_property
from numbers import Real
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from ..algorithms.fano.search import RUN
from ..algorithms.search import Search
from ..algorithms.table import SEARCH_OPTIONS, find_search, searches_for
from ..codes.convolutional.quick_look import check_quick_look
from ..codes.crc import check_crc
from ..codes.encoding import check_frame_bits
from ..errors import SeqdecError
from ..modes.table import MODES
from ..support import Flags, Symbols, as_symbols, flag, whole_units
from .keywords import MIN_EVIDENCE, FrameKeywords, given_to_the_search
from .search_sizes import SearchSizes, sizes_of

# In a textbook's frames, a few errors look no different from noise.
_LEAST_JUDGED_BITS = 8
_LEAST_REDUNDANCY = 16


@dataclass(frozen=True, kw_only=True)
class FrameConfig(FrameKeywords):
    """A decoder for frames of `frame_bits` information bits and a tail.

    Each search's options are keywords too, as `seqdec decode --help` lists them. With a `mode`, symbols come in its
    transmitted order, and `make_config` sets the other fields to suit.

    >>> config = FrameConfig(frame_bits=100, algorithm="multiple-stack", transfers=2)
    >>> config.frame_symbols, config.search.transfers, config.search.later_stack_size
    (250, 2, 11)
    """

    def __post_init__(self) -> None:
        super().__post_init__()
        check_frame_bits(self.code, self.frame_bits)
        check_crc(self.crc, self.frame_bits, self.mode)
        self._check_mode()
        self._check_search()
        self._check_evidence()
        if self.quick_look:
            check_quick_look(self.code)

    def _check_mode(self) -> None:
        if not self.mode:
            return
        if self.puncture:
            raise SeqdecError("--mode sets the code: drop --puncture")
        if MODES[self.mode].frame_symbols != self.frame_symbols:
            raise SeqdecError(f"this code and frame length don't suit {self.mode}: use make_config(mode={self.mode!r})")

    def _check_search(self) -> None:
        # Two families' searches may share a name, so here it is the code that has to be blamed.
        for name, value in self.search.given.items():
            if name in SEARCH_OPTIONS and not any(name in kind.options() for kind in searches_for(self.code).values()):
                as_typed = flag(f"no_{name}" if value is False else name)
                raise SeqdecError(f"{as_typed} doesn't apply to the code {self.code}: drop it")
        self.search.check()
        if self.search.step_kind is None and self.max_steps != FrameConfig.max_steps:
            raise SeqdecError(f"--max-steps doesn't apply to {self.search}: drop it")
        widths = [width for width in (1, 2, 4, 8, 16) if width >= self.search.stride]
        if self.beat_branches not in widths:
            raise SeqdecError(f"--port-branches must be one of {', '.join(map(str, widths))}, not {self.port_branches}")

    def _check_evidence(self) -> None:
        if self.min_evidence is None:
            return
        if self.judge is False:
            raise SeqdecError("give --min-evidence or --no-judge, not both")
        most = self.sent_symbols - self.data_bits
        if not (isinstance(self.min_evidence, Real) and 0 <= self.min_evidence < most):
            raise SeqdecError(f"--min-evidence must be from 0 to below {most:,} here, not {self.min_evidence!r}")

    # The search.

    def _set_up(self, kind: type[Search], given: dict[str, Any]) -> Search:
        return kind(self.code, self.bit_metric, self.rate, self.frame_bits, self.budget, self.delta, given)

    @cached_property
    def search(self) -> Search:
        """The algorithm. Its options are attributes, with their defaults filled in."""
        return self._set_up(find_search(self.code, self.algorithm), given_to_the_search(self))

    def takes(self, name: str) -> bool:
        """Whether the field of this name means anything to the algorithm."""
        return name not in SEARCH_OPTIONS or self.search.takes(name)

    def settings(self) -> dict[str, Any]:
        values = {name: value for name, value in super().settings().items() if self.takes(name)}
        for name in self.search.options():
            if self.search.takes(name):
                values[name] = getattr(self.search, name)
        del values["search_options"], values["judge"], values["min_evidence"]
        if self.judges:
            values["min_evidence"] = self.least_evidence
        return values

    @property
    def budget(self) -> int:
        """Steps a frame."""
        return self.max_steps * self.branches

    def within(self, max_steps: int) -> Self:
        """With a budget of at most `max_steps`, if the search has one."""
        if self.search.step_kind is None:
            return self
        return replace(self, max_steps=min(self.max_steps, max_steps))

    @property
    def limits(self) -> list[str]:
        """The flags that would let this search try harder."""
        limits = [] if self.search.step_kind is None else ["--max-steps"]
        return limits + [flag(name) for name, option in self.search.options().items() if option.is_limit]

    # The frames.

    @property
    def branches(self) -> int:
        """A frame's length, tail included."""
        return self.code.frame_branches(self.frame_bits)

    @property
    def frame_symbols(self) -> int:
        return self.branches * self.code.n

    @property
    def sent(self) -> Flags:
        """Which of a frame's symbols puncturing leaves."""
        if self.puncture:
            return self.puncture.sent(self.frame_symbols)
        return np.ones(self.frame_symbols, np.bool_)

    @cached_property
    def sent_symbols(self) -> int:
        return int(self.sent.sum())

    @property
    def period(self) -> int:
        """Symbols on the air from one frame to the next."""
        return self.sent_symbols

    def split_frames(self, symbols: ArrayLike) -> Symbols:
        """`symbols`, checked, with a row for each frame, in the code's order rather than a mode's."""
        frames = whole_units(as_symbols(symbols, self.soft_bits), self.frame_symbols)
        if self.mode:
            return np.ascontiguousarray(frames[:, MODES[self.mode].places])
        return frames

    # The evidence rule.

    @property
    def judges(self) -> bool:
        """`judge`, or its default."""
        if self.judge is not None:
            return self.judge
        is_long = self.frame_bits >= _LEAST_JUDGED_BITS and self.sent_symbols - self.data_bits >= _LEAST_REDUNDANCY
        return is_long or self.min_evidence is not None

    @property
    def least_evidence(self) -> float:
        """`min_evidence`, or its default."""
        if self.min_evidence is not None:
            return float(self.min_evidence)
        metric = self.bit_metric
        is_soft = self.soft_bits - metric.has_erasures >= 3 and not metric.has_one_strength
        if self.mode and is_soft:
            return MODES[self.mode].soft_evidence or MIN_EVIDENCE
        return MIN_EVIDENCE

    @property
    def asks_for_the_rule(self) -> bool:
        """Whether judging was asked for, rather than left to the default."""
        return bool(self.judge) or self.min_evidence is not None

    # The core.

    @property
    def beat_branches(self) -> int:
        return self.port_branches or self.search.stride

    @property
    def patience(self) -> int:
        """Clocks without any input or output, after which a core has certainly hung."""
        return 100 * self.budget + (1 << 17)  # a core may clear a table after reset

    # What follows is kept for programs that were written for earlier versions.

    RUN: ClassVar[int] = RUN
    alignments: ClassVar[int] = 1
    envelope: ClassVar[None] = None

    @cached_property
    def stack(self) -> SearchSizes:
        """Every search's options in one record: this one's as in `search`, and the others' defaults."""
        others = [self._set_up(kind, {}) for kind in searches_for(self.code).values()]
        return sizes_of([self.search, *others])

    @property
    def estimates_erased(self) -> bool:
        return bool(self.quick_look)

    @property
    def unlinked(self) -> "FrameConfig":
        return self
