"""The evidence rule in whole numbers, so that the model and the cores apply it alike.

A codeword's evidence is the sum over its symbols of log2(2 P(r | v) / (P(r | 0) + P(r | 1))), less its information
bits. On symmetric, independent noise, the chance that any codeword at all reaches e bits is at most 2^-e. That holds
whichever channel P describes. A channel near the true one only lets more of the right frames pass.

A CRC's bits are no information bits. Only one codeword in 2^crc passes it, so each of them is a bit of evidence.

A Fano metric differs from a symbol's term by an amount that doesn't depend on v, here called its lift. So the
evidence is the path metric plus the symbols' lifts.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from ..channel.metric import FINE_SCALE, real_fano_metric
from ..channel.models import default_channel
from ..config import FrameConfig
from ..config.keywords import MIN_EVIDENCE
from .convolutional import reach_of

_RESOLUTION = 512  # parts of a bit, at least
_LEAST_ODDS = 3  # that a symbol must give for its decision, to count as surviving
_WRONG_PATH_ERRORS = 1.1  # times those at capacity: with so many, a search can follow a wrong path for ever
_LENIENT_BIAS = 0.8  # times the rate
_MOST_END_LOSS = 23  # in bits: near the cutoff rate, 2 right frames in 100,000 lose more


@dataclass(frozen=True)
class EvidenceRule:
    """A frame's total is its score shifted left by `shift`, plus the lifts of its symbols."""

    counts_errors: bool
    """Whether the score is minus the symbols corrected. Otherwise it is the path metric."""
    shift: int
    lifts: tuple[int, ...]
    """For each received value."""
    units_a_bit: float
    least_total: int
    weak: range
    """The received values that say too little to fix a bit. Erased ones don't either."""
    most_debt: int
    """How far the information bits of a stretch may outnumber its surviving symbols."""
    is_lenient: bool
    """Whether the metric lets wrong paths climb."""
    end_branches: int = 0
    """Those at each end of a frame that alone check its first or its last bit. With 0 they are not tested."""
    most_end_loss: int = 0
    """What the path metric may lose over them."""

    def common_lift(self, has_erasures: bool) -> int | None:
        """The lift of every symbol that isn't erased, if they have but one."""
        lifts = set(self.lifts[:: 1 + has_erasures])
        return lifts.pop() if len(lifts) == 1 else None

    def credit(self, symbols: int) -> int:
        """What so many symbols of one lift leave for the score to lose: with hard decisions, the most errors."""
        return self.lifts[0] * symbols - self.least_total >> self.shift


def crossover_at_capacity(capacity: float) -> float:
    low = 0.0
    high = 0.5
    for _ in range(40):
        p = (low + high) / 2
        if 1 + p * math.log2(p) + (1 - p) * math.log2(1 - p) > capacity:
            low = p
        else:
            high = p
    return max(low, 1e-6)


def hard_crossover(config: FrameConfig) -> float:
    """The share of errors at which a frame just has the usual evidence. Weighing for it lets the most frames pass."""
    return crossover_at_capacity((config.data_bits + MIN_EVIDENCE) / config.sent_symbols)


def _soft_lifts(config: FrameConfig, table: NDArray[np.int64]) -> tuple[float, NDArray[np.float64]]:
    """The metric's units a bit, and each row's lift. A table doesn't state its scale, so that is fitted."""

    def lifts(scale: float) -> NDArray[np.float64]:
        return scale * (1 - np.logaddexp2(table[:, 0] / scale, table[:, 1] / scale))

    width = len(table).bit_length() - 1
    widest = np.ptp(table, axis=1).max()
    usual = widest / np.ptp(real_fano_metric(default_channel(config.rate, width), 0, width), axis=1).max()
    nearby = usual * 2 ** (np.array(sorted(range(-128, 129), key=abs)) / 64)
    for scale in (FINE_SCALE, *nearby):
        if 2 * scale <= widest and np.ptp(lifts(scale)) <= 1:  # a Fano metric has one lift, its bias, but for rounding
            return scale, np.full(len(table), lifts(scale).mean())
    return usual, lifts(usual)


@lru_cache(maxsize=64)
def evidence_rule(config: FrameConfig) -> EvidenceRule:
    metric = config.bit_metric
    spread = 1 + metric.has_erasures
    table = metric.as_array()[::spread]
    leanings = table[:, 1] - table[:, 0]
    counts_errors = metric.has_one_strength
    weak = range(0)
    if counts_errors:
        p = hard_crossover(config)
        scale = 1 / math.log2((1 - p) / p)
        lifts = np.full(len(table), scale * math.log2(2 * (1 - p)))
        errors = _WRONG_PATH_ERRORS * crossover_at_capacity(config.rate)
        is_lenient = (1 - errors) * metric.match + errors * metric.miss > 0
    else:
        scale, lifts = _soft_lifts(config, table)
        doubtful = np.flatnonzero(np.abs(leanings) < scale * math.log2(_LEAST_ODDS))
        if doubtful.size:
            weak = range(spread * int(doubtful[0]), spread * int(doubtful[-1] + 1))
        is_lenient = lifts.mean() / scale < _LENIENT_BIAS * config.rate
    shift = max(math.ceil(math.log2(_RESOLUTION / scale)), 0)
    whole = np.zeros(len(metric.table), np.int64)
    whole[::spread] = np.round(lifts * 2**shift)
    reach = reach_of(config.code, config.frame_symbols)
    return EvidenceRule(
        counts_errors=counts_errors,
        shift=shift,
        lifts=tuple(whole.tolist()),
        units_a_bit=float(scale * 2**shift),
        least_total=math.ceil((config.data_bits + config.least_evidence) * scale * 2**shift),
        weak=weak,
        most_debt=reach.most_debt,
        is_lenient=bool(is_lenient) and reach.can_stray and not config.search.finds_the_likeliest,
        end_branches=0 if counts_errors or config.mode else reach.end_branches,
        most_end_loss=round(_MOST_END_LOSS * scale),
    )
