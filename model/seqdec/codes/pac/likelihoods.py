"""The log-likelihood ratios (LLRs) that a PAC decoder works with, and how they are distributed.

An LLR is a whole number here, and positive for a 0. The decoder combines two of them in one of two ways:

    f(a, b) = the smaller magnitude, with the product of the signs      ("min-sum")
    g(a, b) = b + a or b - a, as the bit between them is 0 or 1, saturated

*Density evolution* follows the distribution of an LLR through these steps. It tells how reliable each position is
without any simulation.
"""

import math

import numpy as np
from numpy.typing import NDArray

from ...channel.models import Gaussian
from ...channel.theory import capacity
from ...support import Counts

_MOST_CLEAN_LLR = 6
_LEAST_CLEAN_LLR = 1.5
CHANNEL_LLR_BITS = 5
"""With the sign. They hold any symbol's LLR, since a symbol's range ends at twice the clean level."""

# Codes of this size start to work so far from Shannon's limit, in dB. These were fitted to simulations.
_LEAST_GAP_DB = 1.2
_GAP_OF_ONE_BIT_DB = 11.5
_GAP_AN_OCTAVE_DB = 0.4  # for each halving of the rate below 1/2
_MOST_GAP_DB = 7.0

Densities = NDArray[np.float64]
"""A row for each LLR, with the probabilities of its values from -limit to +limit. A 0 is taken as sent."""


def llr_bits(length: int) -> int:
    """Inside the decoder, with the sign. In a long code, saturating earlier costs ten times the frames."""
    return 6 if length <= 128 else 7


def llr_limit(length: int) -> int:
    return (1 << llr_bits(length) - 1) - 1


def clean_llr(rate: float) -> float:
    """That of a symbol without noise. At a lower rate each symbol says less, and more of them add up to a bit.

    So the scale falls with the rate. A unit then stays worth about the same, and the sums saturate no sooner.
    """
    return min(max(2 * rate * _MOST_CLEAN_LLR, _LEAST_CLEAN_LLR), _MOST_CLEAN_LLR)


def channel_llrs(soft_bits: int, rate: float) -> Counts:
    """For each value of a symbol in offset binary."""
    count = 1 << soft_bits
    clean_level = max(count / 4, 0.5)
    distances = (count - 1) / 2 - np.arange(count)
    magnitudes = np.floor(np.abs(distances) * clean_llr(rate) / clean_level + 0.5)
    return (np.sign(distances) * magnitudes).astype(np.int64)


def design_channel(length: int, dimension: int, soft_bits: int) -> Gaussian:
    """The channel on which such a code loses about one frame in 1,000. Its Eb/N0 is a multiple of 0.05 dB."""
    rate = dimension / length
    too_low = -2.0
    enough = 15.0
    while enough - too_low > 0.001:
        middle = (too_low + enough) / 2
        if capacity(Gaussian(middle, rate), soft_bits) < rate:
            too_low = middle
        else:
            enough = middle
    gap = _LEAST_GAP_DB + _GAP_OF_ONE_BIT_DB / math.sqrt(min(dimension, length - dimension))
    if rate < 0.5:
        gap += _GAP_AN_OCTAVE_DB * math.log2(0.5 / rate)
    return Gaussian(round(20 * (enough + min(gap, _MOST_GAP_DB))) / 20, rate)


def _after_f(densities: Densities, limit: int) -> Densities:
    # The chances of a magnitude of at least 1, 2 and so on, with each sign.
    positive = np.cumsum(densities[:, :limit:-1], axis=1)[:, ::-1]
    negative = np.cumsum(densities[:, :limit], axis=1)[:, ::-1]
    alike = positive**2 + negative**2
    unlike = 2 * positive * negative
    zero = densities[:, limit : limit + 1]
    return np.hstack((-np.diff(unlike, append=0)[:, ::-1], zero * (2 - zero), -np.diff(alike, append=0)))


def _after_g(densities: Densities, limit: int) -> Densities:
    sums = np.array([np.convolve(density, density) for density in densities])
    saturated = sums[:, limit:-limit].copy()
    saturated[:, 0] += sums[:, :limit].sum(axis=1)
    saturated[:, -1] += sums[:, -limit:].sum(axis=1)
    return saturated


def evolve(channel: Gaussian, soft_bits: int, limit: int, stages: int) -> Densities:
    """After so many stages, for each of the 2^stages parts of u in their order, if all earlier bits are right."""
    densities = np.zeros((1, 2 * limit + 1))
    np.add.at(densities[0], channel_llrs(soft_bits, channel.rate) + limit, channel.transitions(soft_bits)[:, 0])
    for _ in range(stages):
        pairs = np.stack((_after_f(densities, limit), _after_g(densities, limit)), axis=1)
        densities = pairs.reshape(-1, 2 * limit + 1)
        densities /= densities.sum(axis=1, keepdims=True)  # each stage would double any error of rounding
    return densities


def mean_penalties(densities: Densities) -> NDArray[np.float64]:
    """The mean of what the true bit pays: the LLR's magnitude, where its sign is wrong."""
    limit = densities.shape[1] // 2
    return densities[:, :limit] @ np.arange(limit, 0, -1)


def error_chances(densities: Densities) -> NDArray[np.float64]:
    limit = densities.shape[1] // 2
    return densities[:, :limit].sum(axis=1) + densities[:, limit] / 2
