"""Designing a rate profile.

Two things lose frames. Data in an unreliable position makes the search long, and ends in erased frames. Data in a
position whose index has few ones gives the code light codewords, since that row of the polar transform has the weight
2^ones, and ends in wrong frames.

So a profile takes the most reliable positions among those with at least `least_ones`. It then freezes a few *checks* in
each half of the frame: the most reliable of the positions there that have just that many ones. They lie near the
half's end, where little else is frozen, and the convolution makes each of them rule out about half of the lightest
codewords. Without the checks of the first half, the (2048, 1024) code passes about one frame in 10,000 wrong, even at
an Eb/N0 of 2.4 dB.
"""

from dataclasses import replace
from functools import cache

import numpy as np
from numpy.typing import NDArray

from ...errors import check_range
from ...support import Flags
from .code import LEAF, check_length
from .likelihoods import CHANNEL_LLR_BITS, design_channel, error_chances, evolve

LEAST_BITS = 4
"""Of both kinds, data and frozen."""
MOST_RATE = 15 / 16
"""Not far above it, no metric is left to weigh a frame's evidence with."""
_LEAST_LENGTH_FOR_EARLY_CHECKS = 2048  # shorter codes gained nothing from them
_LIMIT = 127  # of the LLRs, wide enough to tell the best positions apart
_ORDERING_MARGIN_DB = 0.75  # the order of a slightly better channel lost the fewest frames


class Designer:
    """Makes the profiles of one size."""

    def __init__(self, length: int, dimension: int) -> None:
        check_length(length)
        most_bits = min(length - LEAST_BITS, int(MOST_RATE * length))
        check_range(f"the number of data bits in {length:,} symbols", dimension, LEAST_BITS, most_bits)
        self.dimension = dimension
        self.order = length.bit_length() - 1
        self.ones = np.bitwise_count(np.arange(length))
        channel = design_channel(length, dimension, CHANNEL_LLR_BITS)
        self.error_chances = error_chances(evolve(channel, CHANNEL_LLR_BITS, _LIMIT, self.order))
        better_channel = replace(channel, ebn0_db=channel.ebn0_db + _ORDERING_MARGIN_DB)
        chances = error_chances(evolve(better_channel, CHANNEL_LLR_BITS, _LIMIT, self.order))
        self.best_first = _best_first(chances)

    def choose(self, least_ones: int, early_checks: int = 0, late_checks: int = 0) -> Flags | None:
        """Which positions carry data. None if too few are left."""
        length = len(self.ones)
        candidates = self.best_first[self.ones[self.best_first] >= least_ones]
        lightest = candidates[self.ones[candidates] == least_ones]
        early = lightest[lightest < length // 2]
        late = lightest[lightest >= length // 2]
        candidates = candidates[~np.isin(candidates, [*early[:early_checks], *late[:late_checks]])]
        if len(candidates) < self.dimension or late_checks > len(late):
            return None
        return np.isin(np.arange(length), candidates[: self.dimension])

    def _with_checks(self, least_ones: int, checks: int) -> Flags | None:
        early_checks = checks if len(self.ones) >= _LEAST_LENGTH_FOR_EARLY_CHECKS else 0
        return self.choose(least_ones, early_checks, checks)

    def is_searchable(self, is_data: Flags | None) -> bool:
        """Whether the search stays short. That goes by how many bits it would get wrong if it never went back."""
        most_errors = 0.22 if self.order <= 9 else 0.26  # about where simulations at rate 1/2 lost the fewest frames
        return is_data is not None and self.error_chances[is_data].sum() <= most_errors

    def strongest(self) -> Flags:
        """With as many ones, and then as many checks, as leave the search short."""
        least_ones = 0
        while self.is_searchable(self.choose(least_ones + 1)):
            least_ones += 1
        checks = 0
        while self.is_searchable(self._with_checks(least_ones, checks + 1)):
            checks += 1
        is_data = self._with_checks(least_ones, checks)
        assert is_data is not None
        return is_data


def _best_first(chances: NDArray[np.float64]) -> NDArray[np.intp]:
    """Within a leaf, a position with a further one in its index always comes first, even where rounding says no."""
    chances = chances.reshape(-1, LEAF).copy()
    for better, worse in ((3, 2), (3, 1), (2, 0), (1, 0)):
        chances[:, worse] = np.maximum(chances[:, worse], chances[:, better])
    return np.lexsort((-np.arange(chances.size), chances.ravel()))


def as_profile(is_data: Flags) -> str:
    return "".join("1" if flag else "0" for flag in is_data)


@cache
def design_profile(length: int, dimension: int) -> str:
    """For `pac:N,K`. A later seqdec may design a better one, so files record the profile itself."""
    return as_profile(Designer(length, dimension).strongest())
