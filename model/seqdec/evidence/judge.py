"""Applying the evidence rule to what a search found."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ..codes.convolutional.quick_look import estimate_bits
from ..codes.crc import get_crc
from ..codes.encoding import encode_frames
from ..config import FrameConfig
from ..modes.table import MODES
from ..results import FrameResult
from ..support import Bits, Counts, Flags, Symbols
from .convolutional import strays, worse_ends
from .dropouts import find_dropouts
from .rule import EvidenceRule, evidence_rule


def fill_erased(config: FrameConfig, found: FrameResult, received: Symbols) -> FrameResult:
    """With the quick-look estimate in the erased frames, if it is wanted."""
    return erase(config, found, found.erased, received) if config.quick_look else found


def erase(config: FrameConfig, found: FrameResult, which: Flags, received: Symbols) -> FrameResult:
    """`found`, with these frames as if the search had given up on them. `received` is in the code's order."""
    if not which.any():
        return found
    bits = found.bits.copy()
    bits[which] = 0
    if config.quick_look:
        bits[which] = estimate_bits(config.code, received[which] >> config.soft_bits - 1, config.frame_bits)
    corrected = found.corrected * ~which
    metric = found.metric * ~which
    found = replace(found, bits=bits, erased=found.erased | which, corrected=corrected, metric=metric)
    return found if found.tentative is None else replace(found, tentative=found.tentative & ~which)


def apply_crc(config: FrameConfig, found: FrameResult, received: Symbols) -> FrameResult:
    """`found`, with the frames erased that fail the CRC, if they have one."""
    if config.crc is None:
        return found
    failed = ~(found.erased | get_crc(config.crc).holds(found.bits))
    return erase(config, replace(found, crc=config.crc, crc_failed=failed), failed, received)


def _weigh_symbols(config: FrameConfig, rule: EvidenceRule, received: Symbols) -> tuple[Counts, Flags]:
    """What follows from the symbols alone: each frame's sum of lifts, and whether it has a dropout."""
    code = config.code
    has_erasures = config.bit_metric.has_erasures
    dropouts = np.zeros(len(received), np.bool_)
    erased = np.zeros(len(received), np.int64)
    if rule.weak or has_erasures:
        marks = rule.weak.start, len(rule.weak), int(has_erasures)
        find_dropouts(received, marks, code.k, code.n, rule.most_debt, dropouts, erased)
    lift = rule.common_lift(has_erasures)
    if lift is None:
        return np.array(rule.lifts, np.int32)[received].sum(axis=1), dropouts
    return lift * (config.frame_symbols - erased), dropouts


def symbol_terms(config: FrameConfig, bits: Bits, received: Symbols) -> NDArray[np.float64]:
    """What each symbol adds to the evidence of these frames, in bits. It is slow, since it encodes them again."""
    rule = evidence_rule(config)
    sent = encode_frames(config.code, bits, config.frame_bits).reshape(received.shape)
    scores = config.bit_metric.as_array()
    if rule.counts_errors:
        scores = np.where(scores < scores[:, ::-1], -1, 0)
    return (((scores << rule.shift) + np.array(rule.lifts)[:, np.newaxis]) / rule.units_a_bit)[received, sent]


def judge(config: FrameConfig, found: FrameResult, received: Symbols, rule: EvidenceRule | None = None) -> FrameResult:
    """`found` with its evidence, and with the frames erased that lack it or fail their CRC.

    `received` is in the code's order.
    """
    rule = rule or evidence_rule(config)
    lifts, dropouts = _weigh_symbols(config, rule, received)
    score = -found.corrected if rule.counts_errors else found.metric
    totals = (score << rule.shift) + lifts
    evidence = np.where(found.erased, 0, totals / rule.units_a_bit - config.data_bits)
    rejected = np.zeros(len(received), np.bool_)
    if config.judges:
        rejected |= dropouts | (totals < rule.least_total)
        if rule.end_branches and len(received):
            rejected |= (
                worse_ends(config.code, config.bit_metric.as_array(), found.bits, received) < -rule.most_end_loss
            )
        if rule.is_lenient and len(received):
            rejected |= strays(config.code, symbol_terms(config, found.bits, received))
    if config.mode and MODES[config.mode].distrusts_zeros:
        rejected |= ~found.bits.any(axis=1)
    rejected &= ~found.erased
    found = erase(config, replace(found, evidence=evidence, rejected=rejected), rejected, received)
    return apply_crc(config, found, received)
