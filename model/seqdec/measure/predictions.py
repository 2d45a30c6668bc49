"""What a rate-1/2 core loses, from the Pareto law.

A search outlasts N clocks with a chance of A * N^-rho. Theory gives rho. A, the mean effort and the cost of an overflow
are fitted to simulations with rho from 0.7 to 2.7. `speed` is always the clocks that a branch lasts on the air.
"""

import math
from typing import NamedTuple

import numpy as np

from ..channel.models import BinarySymmetric, Channel
from ..channel.theory import pareto_exponent

_MOST_EXPONENT = 8.0
_LEAST_EXPONENT = 0.72
# Mean steps a branch against rho.
_STREAM_EFFORT = (
    (1.0, 1.05, 1.13, 1.29, 1.46, 1.67, 1.93, 2.27, 2.74, 5),
    (12, 8.8, 5.8, 3.6, 2.6, 2.0, 1.66, 1.41, 1.23, 1.02),
)
_LEAST_HEADROOM = 1.2  # speed over mean effort; with less, the buffer never empties and the fits fail
_RAW_BITS_AN_OVERFLOW = 700
_SOFT_OVERFLOWS = 1.9
_FRAME_EXPONENTS = (0.73, 0.86, 0.99, 1.14, 1.29, 1.46, 1.63, 2.27, 5)
_ONE_WAY_CLOCKS = (40, 12, 6.3, 3.75, 2.62, 2.13, 1.76, 1.36, 1.02)
_TWO_WAY_CLOCKS = (5.35, 3.0, 2.0, 1.5, 1.21, 1.03, 0.9, 0.71, 0.56)


def exponent(channel: Channel, soft_bits: int) -> float:
    return min(
        pareto_exponent(channel if soft_bits > 1 else BinarySymmetric(channel.p), 0.5, soft_bits), _MOST_EXPONENT
    )


def predict_stream(channel: Channel, soft_bits: int, speed: int, branches: int) -> float:
    """The bit error rate of the default stream code with so large a buffer. It is p where the core can't keep up."""
    rho = exponent(channel, soft_bits)
    effort = float(np.interp(rho, *_STREAM_EFFORT))
    if rho <= 1 or speed < _LEAST_HEADROOM * effort:
        return channel.p
    overflows = 1.6 * math.exp(1.75 * (rho - 1)) * (speed * branches) ** -rho * (1 + 0.5 * effort / speed)
    return channel.p * min(_RAW_BITS_AN_OVERFLOW * overflows * (_SOFT_OVERFLOWS if soft_bits > 1 else 1), 1.0)


def crowding(mean_clocks: float, period_clocks: float) -> float:
    """By this factor a receiver loses more frames than if each found the buffer empty."""
    if period_clocks < _LEAST_HEADROOM * mean_clocks:
        return math.inf
    return 1 + 0.3 * mean_clocks / (period_clocks - mean_clocks)


class FrameEffort(NamedTuple):
    """The clocks a branch that a core takes over 1,024-bit frames of a long code."""

    rho: float
    is_two_way: bool

    @property
    def mean(self) -> float:
        return float(np.interp(self.rho, _FRAME_EXPONENTS, _TWO_WAY_CLOCKS if self.is_two_way else _ONE_WAY_CLOCKS))

    def beyond(self, clocks: float) -> float:
        """The share of frames that take more. Two searches double the exponent, until their footprints run out."""
        rho = self.rho
        if rho < _LEAST_EXPONENT:
            return 1.0
        if not self.is_two_way:
            return min(math.exp(-0.5 - 4.2 * (rho - 1)) * math.pow(clocks - 2, -rho), 1.0)
        untraced = math.exp(-7.6 - 14 * (rho - 1)) * math.pow(clocks, -0.3)
        return math.exp(-0.75 - 6.3 * (rho - 1)) * math.pow(clocks - 1, -2.1 * rho) + untraced

    def lost_on_a_link(self, clocks: float, slots: int, most_clocks: float) -> float:
        """`clocks` is a frame's period. Hard frames that come close together share the buffer."""
        if clocks < _LEAST_HEADROOM * self.mean:
            return 1.0
        return min(self.beyond(min((slots + 1) * clocks, most_clocks)) * crowding(self.mean, clocks), 1.0)
