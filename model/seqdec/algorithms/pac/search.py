"""The Fano search of a PAC code: its options, its metric and its checks.

The code tree has a level for each leaf, which is four bits of v. A path has a successor for each value of the next
leaf's data bits, so a frozen leaf gives it just one. A successor's branch metric is the leaf's *bias*, less its
*penalty*: the sum of the magnitudes of those of the leaf's four LLRs that it contradicts.
"""

import re
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import ClassVar

import numpy as np

from ...codes.pac.code import LEAF, PacCode
from ...codes.pac.likelihoods import channel_llrs, design_channel, evolve, llr_limit, mean_penalties
from ...errors import SeqdecError
from ...results import FanoStep
from ...support import SPEED, Counts, Option, Symbols, span
from ..fano.step import TRACE_COLUMNS, fano_steps
from ..kernel import Trace
from ..search import Search, make_trace
from .kernel import PacKernel, make_kernel

MOST_BIAS = 127
PROCESSING_ELEMENTS = (8, 16, 32, 64)
THRESHOLD_STEPS = (1, 2, 4, 8, 16, 32, 64)
_BIAS_FACTOR = 1.25  # with less the true path often sinks, and with more a wrong one can climb


@lru_cache(maxsize=64)
def design_biases(code: PacCode, soft_bits: int) -> str:
    """A little more than the true path's mean penalty in each leaf from the first, on the code's design channel."""
    channel = design_channel(code.length, code.dimension, soft_bits)
    leaves = evolve(channel, soft_bits, llr_limit(code.length), code.order - 2)[code.first_leaf :]
    # Rounding the running total keeps the many small biases from all becoming zero.
    totals = np.round(np.cumsum(_BIAS_FACTOR * LEAF * mean_penalties(leaves))).astype(np.int64)
    return ",".join(map(str, np.diff(totals, prepend=0)))


def _usual_step(search: "PacFano") -> int:
    """Few frozen bits catch a wrong path late, so a short code or a high rate needs a fine step."""
    code = search.code
    if code.length <= 128 or code.rate > 0.8:
        return 4
    return 8 if code.length <= 512 or code.rate > 0.6 else 16


def _usual_elements(search: "PacFano") -> int:
    return 16 if search.code.length <= 512 else 32


@dataclass(frozen=True)
class PacFano(Search):
    code: PacCode

    name = "fano"
    code_type = PacCode
    step_cost = 40
    step_kind = FanoStep
    follows_the_metric = False

    threshold_step: ClassVar[Option[int]] = Option(
        "Fano's step", _usual_step, span(THRESHOLD_STEPS[0], THRESHOLD_STEPS[-1])
    )
    tighten: ClassVar[Option[bool]] = Option(
        "whether a PAC code's threshold may rise (default: above 128 symbols)",
        lambda search: search.code.length > 128,
        negatable=True,
    )
    leaf_biases: ClassVar[Option[str]] = Option(
        "a PAC code's biases, as 5,3,...: one for each leaf from the first with data (default: by density evolution)",
        lambda search: design_biases(search.code, search.symbol_bits),
        str,
    )
    processing_elements: ClassVar[Option[int]] = Option(
        "LLRs that a PAC core computes in a clock: 8, 16, 32 or 64 (default 16; 32 above 512 symbols)",
        _usual_elements,
        span(PROCESSING_ELEMENTS[0], PROCESSING_ELEMENTS[-1]),
        group=SPEED,
    )

    def __str__(self) -> str:
        return f"the search of {self.code}"

    def check(self) -> None:
        super().check()
        if self.threshold_step not in THRESHOLD_STEPS:
            raise SeqdecError(f"--threshold-step must be a power of two for a PAC code, not {self.threshold_step}")
        allowed = [count for count in PROCESSING_ELEMENTS if count <= self.code.length // 2]
        if self.processing_elements not in allowed:
            raise SeqdecError(
                f"--processing-elements must be one of {', '.join(map(str, allowed))} for {self.code}, "
                f"not {self.processing_elements}"
            )
        self._check_biases()
        table = self.metric.as_array()[:: 1 + self.metric.has_erasures]
        if (np.diff(table[:, 1] - table[:, 0]) < 0).any():
            raise SeqdecError("a PAC code's search reads a larger symbol as a surer 1, and this metric doesn't")

    def _check_biases(self) -> None:
        is_list = isinstance(self.leaf_biases, str) and re.fullmatch("[0-9]{1,3}(, ?[0-9]{1,3})*", self.leaf_biases)
        if not is_list or len(self.biases) != self.depth or max(self.biases) > MOST_BIAS:
            raise SeqdecError(
                f"--leaf-biases must list {self.depth} whole numbers from 0 to {MOST_BIAS} for {self.code}, "
                "with commas between them"
            )

    @property
    def depth(self) -> int:
        """The leaves that a whole path has."""
        return self.code.length // LEAF - self.code.first_leaf

    @property
    def step_bits(self) -> int:
        return LEAF

    @cached_property
    def biases(self) -> list[int]:
        """For each depth."""
        return [int(bias) for bias in self.leaf_biases.split(",")]

    @property
    def symbol_bits(self) -> int:
        """Those of a symbol's bits that the search reads, without an erasure mark."""
        if self.metric.has_one_strength:
            return 1
        return self.metric.soft_bits - self.metric.has_erasures

    @cached_property
    def llrs(self) -> Counts:
        """For each received value. They don't depend on the noise: min-sum gives the same order at any scale."""
        llrs = channel_llrs(self.symbol_bits, self.code.rate)
        llrs = np.repeat(llrs, len(self.metric.table) // len(llrs))
        if self.metric.has_erasures:
            llrs[1::2] = 0
        return llrs

    def make_kernel(self, trace: Trace) -> PacKernel:
        limits = (self.threshold_step, bool(self.tighten), self.budget)
        return make_kernel(self.code, self.metric, self.llrs, self.biases, limits, trace)

    def trace(self, frame: Symbols, limit: int) -> list[FanoStep]:
        trace = make_trace(limit, TRACE_COLUMNS)
        next(self.decode(frame, self.make_kernel(trace)))
        return fano_steps(trace.rows[: trace.filled[0]])
