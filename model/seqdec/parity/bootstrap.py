"""Jelinek and Cocke's bootstrap decoding of a group of frames whose last is the XOR of the others.

The codewords add to zero. So at each position, the frames not yet decoded have a known sum, and what the others
received is a second opinion on each one's symbol. With hard decisions that opinion is the state stream: the parity of
those frames' errors. A symbol and its state go to the search as one wider symbol, their log-likelihood ratio.
"""

from copy import deepcopy
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..channel.metric import Metric
from ..codes.crc import get_crc
from ..codes.encoding import encode_frames
from ..config import FrameConfig
from ..engines.engine import Engine
from ..engines.model import Model, decode_frames
from ..errors import SeqdecError, check_range
from ..kinds import check_config
from ..results import FrameResult
from ..support import Bits, Flags, Symbols, as_symbols, check_frames_are_rows, whole_units
from .outer import MAX_GROUP_FRAMES

_SCALE = 16  # metric units a bit
_LEVELS = 128
_RATIO_STEP = 0.2  # log-likelihood ratios, in bits


def check_bootstrap(config: FrameConfig) -> None:
    check_config(config, FrameConfig)
    if config.mode:
        raise SeqdecError("a mode's frames stand alone: drop --mode or --bootstrap")
    if not config.search.takes_soft:
        raise SeqdecError(f"bootstrap decoding needs a soft metric, and {config.algorithm} takes none: use another")


def _units_a_bit(config: FrameConfig) -> float:
    """The scale at which the metric is a Fano metric: where a symbol's two hypotheses add up to certainty."""
    scales = np.geomspace(0.5, 4096, 2000)
    with np.errstate(over="ignore"):
        excess = np.exp2(config.bit_metric.as_array()[0] / scales[:, np.newaxis] + config.rate).sum(axis=1) - 2
    # Of two solutions, the first is the channel on which the right path climbs.
    crossings = np.flatnonzero(np.diff(excess > 0))
    return float(scales[crossings[0] if crossings.size else np.abs(excess).argmin()])


@lru_cache(maxsize=8)
def _second_decoder(config: FrameConfig) -> tuple[FrameConfig, NDArray[np.float64]]:
    """The decoder for sharpened symbols, and the log-likelihood ratio for a 1 of each received value."""
    units = _units_a_bit(config)
    table = config.bit_metric.as_array()
    ratios = (np.arange(_LEVELS) - (_LEVELS - 1) / 2) * _RATIO_STEP
    scores = _SCALE * (1 - config.rate - np.log2(1 + np.exp2(np.stack((ratios, -ratios), axis=1))))
    metric = Metric(tuple((round(zero), round(one)) for zero, one in scores))
    scaled = {
        name: min(max(round(given * _SCALE / units), 1), 1 << 15)
        for name, given in config.search.given.items()
        if config.search.options()[name].in_metric_units
    }
    second = config.with_options(metric=metric.with_erasures() if config.bit_metric.has_erasures else metric, **scaled)
    return second, (table[:, 1] - table[:, 0]) / units


def _sharpen(ratios: NDArray[np.float64], total: Symbols, erasures: bool) -> Symbols:
    """Symbols for the second decoder, from a row of ratios for each frame and the sum of those frames' codewords."""
    leanings = np.tanh(-ratios * np.log(2) / 2)  # P(0) - P(1), which multiplies under XOR
    others = np.tile(1.0 - 2 * total, (len(ratios), 1))
    others[1:] *= np.cumprod(leanings[:-1], axis=0)
    others[:-1] *= np.cumprod(leanings[:0:-1], axis=0)[::-1]
    both = ratios - 2 * np.arctanh(np.clip(others, -0.9999, 0.9999)) / np.log(2)
    levels = np.clip(np.floor(both / _RATIO_STEP) + _LEVELS // 2, 0, _LEVELS - 1).astype(np.uint8)
    return levels << 1 | (both == 0) if erasures else levels


def undecided(result: FrameResult) -> Flags:
    """The frames that are erased or tentative."""
    return result.erased.copy() if result.tentative is None else result.erased | result.tentative


def _sum_of_a_group(config: FrameConfig, frames: int) -> Bits:
    """The data adds to zero. Each CRC has a constant part, the CRC of zeros, and those cancel only in pairs."""
    if config.crc and frames % 2:
        return get_crc(config.crc).append(np.zeros((1, config.data_bits), np.uint8)).ravel()
    return np.zeros(config.frame_bits, np.uint8)


def retry_group(config: FrameConfig, received: Symbols, found: FrameResult) -> None:
    """Improve `found`, a first pass over the rows `received`, in place, until a round decodes nothing more."""
    left = undecided(found)
    code = config.code
    length = config.frame_bits
    if not left.any():
        return
    second, ratios = _second_decoder(config)
    # Inversions, the start state and the tail add one fixed word to every codeword.
    offset = encode_frames(code, np.zeros(length, np.uint8))
    while left.any():
        rows = np.flatnonzero(left)
        known = np.bitwise_xor.reduce(found.bits[~left], axis=0) ^ _sum_of_a_group(config, len(left))
        if len(rows) == 1:
            found.bits[rows] = known
        else:
            total = encode_frames(code, known) ^ offset * (1 - len(rows) % 2)
            sharper = _sharpen(ratios[received[rows]], total, config.bit_metric.has_erasures)
            again = FrameResult.join(Model().frames(second, [sharper]))
            for name in ("steps", "stack_entries", "reorganisations"):
                if getattr(found, name) is not None and getattr(again, name) is not None:
                    getattr(found, name)[rows] += getattr(again, name)
            decoded = ~undecided(again)
            if not decoded.any():
                return
            rows = rows[decoded]
            found.bits[rows] = again.bits[decoded]
            if found.evidence is not None and again.evidence is not None:
                found.evidence[rows] = again.evidence[decoded]
        left[rows] = found.erased[rows] = False
        for flags in (found.tentative, found.rejected, found.crc_failed):
            if flags is not None:
                flags[rows] = False
        sent = encode_frames(code, found.bits[rows], length).reshape(len(rows), -1)
        heard = received[rows]
        found.metric[rows] = config.bit_metric.as_array()[heard, sent].sum(axis=1)
        present = heard & 1 == 0 if config.bit_metric.has_erasures else True
        found.corrected[rows] = ((heard >> (config.soft_bits - 1) != sent) & present).sum(axis=1)


def decode_bootstrap(config: FrameConfig, symbols: ArrayLike, engine: Engine | None = None) -> FrameResult:
    """Decode one group, its parity frame included. `engine` makes the first pass, and the model the later ones.

    Each attempt at a frame has the whole budget, and `steps` adds them up. With a CRC, the parity frame holds the
    XOR of the others' data, and a CRC of its own.
    """
    check_bootstrap(config)
    check_frames_are_rows(symbols, config.frame_symbols)
    received = whole_units(as_symbols(symbols, config.soft_bits), config.frame_symbols)
    check_range("a group's number of frames", len(received), 2, MAX_GROUP_FRAMES)
    found = deepcopy(decode_frames(config, received, engine))  # an engine's arrays may be read-only
    retry_group(config, received, found)
    return found
