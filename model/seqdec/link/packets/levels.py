"""From samples of any level and offset to the symbols of a decoder.

Scrambled symbols are 0 and 1 about equally often, so their mean is the offset. The level is taken from the
*movement*, which is the sum of the distances from each sample to the next. The offset has no part in that, so one
pass over the samples gives both.

Nothing is rounded before the last step. So the result depends on neither level nor offset, and on whole numbers it is
exactly that of the core.
"""

import math

import numpy as np

from ...channel.models import Gaussian
from ...channel.signals import Signal
from ...support import Symbols

SPAN_BITS = 5
"""A span is in 32nds of the movement."""


def usual_span(channel: Gaussian) -> int:
    """The distance from the middle to the end of the symbols' range, which is two amplitudes on this channel."""
    spread = math.sqrt(2) * channel.sigma  # of the difference of two samples
    between_equal_symbols = spread * math.sqrt(2 / math.pi)
    between_others = between_equal_symbols * math.exp(-2 / spread**2) + 2 * math.erf(math.sqrt(2) / spread)
    mean_movement = (between_equal_symbols + between_others) / 2
    return max(round(2 / mean_movement * (1 << SPAN_BITS)), 1)


def scaled(samples: Signal, survey: Signal, span: int, soft_bits: int) -> Symbols:
    """`samples` as symbols, for the level and the offset of the samples in `survey`."""
    half = 1 << soft_bits - 1
    deviations = survey.size * samples - survey.sum()
    whole_span = span * np.abs(np.diff(survey)).sum()
    sizes = np.full(samples.size, half - 1.0)
    if whole_span:
        sizes = np.minimum(sizes, np.abs(deviations) * (half << SPAN_BITS) // whole_span)
    return np.where(deviations >= 0, half + sizes, half - 1 - sizes).astype(np.uint8)
