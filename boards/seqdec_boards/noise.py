"""The tester's two pseudo-random sources, in software, so that the model can be given the very same channel."""

from statistics import NormalDist

import numpy as np
from numpy.typing import NDArray

from seqdec import Config
from seqdec.channel.models import SOFT_AMPLITUDE
from seqdec.support import Bits, Symbols, compiled
from seqdec_hdl.ports import symbol_bits

NOISE_BITS = 16
"""A symbol is flipped if so many random bits, as a number, lie below the threshold."""
NOISE_LATENCY = 2
"""So many branches at the start pass clean."""
DATA_TAPS = (31, 28)
"""The data is PRBS-31: each bit is the sum of those so many before it."""
DATA_START = 0x5EC0DEC5 % (1 << 31)

GAUSSIAN_LATENCY = 6
SIGMA_SCALE = 128
"""The Gaussian noise's standard deviation is a setting of 8 bits over this, for a signal of amplitude 1."""
SIZE_SCALE = 32
PRODUCT_SHIFT = 6
"""A size from the table is in standard deviations times the first. Times the setting, it is shifted by the second."""

_MASK = 0xFFFFFFFF


def level_bits(config: Config) -> int:
    """Of a symbol that the tester makes, without any erasure mark."""
    return symbol_bits(config) - config.bit_metric.has_erasures


def is_soft(config: Config) -> bool:
    return config.soft_bits - config.bit_metric.has_erasures > 1


def has_gaussian_noise(config: Config) -> bool:
    """One generator makes it, and so it serves at most two symbols a branch."""
    return config.code.n <= 2 and is_soft(config)


def size_place(draws: NDArray[np.uint16]) -> NDArray[np.integer]:
    """Where the table has each draw's size. The further out in the tail, the more of its bits count."""
    return np.where(
        draws < 0xF000, draws >> 9, np.where(draws < 0xFFE0, 128 + (draws >> 5 & 127), 120 + (draws >> 2 & 7))
    )


def noise_sizes() -> list[int]:
    """The size of Gaussian noise in the middle of each place's draws."""
    draws = np.arange(1 << NOISE_BITS, dtype=np.uint16)
    sums, counts = (np.bincount(size_place(draws), weights, 256) for weights in (draws + 0.5, None))
    shares = sums / np.maximum(counts, 1) / len(draws)
    return [round(SIZE_SCALE * NormalDist().inv_cdf((1 + share) / 2)) for share in shares]


def noise_start(generator: int) -> tuple[int, int, int, int]:
    """The state of one xoshiro128+ generator, before the seed is added to its second word."""
    first, second, third, fourth = ((0x9E3779B9 * (4 * generator + word + 1)) ** 3 >> 16 & _MASK for word in range(4))
    return first, second, third, fourth


@compiled
def _xoshiro(state: NDArray[np.int64], words: NDArray[np.uint32]) -> None:
    s0, s1, s2, s3 = state
    for place in range(len(words)):
        words[place] = s0 + s3 & _MASK
        s2 = s2 ^ s0
        s3 = s3 ^ s1
        shifted = s1 << 9 & _MASK
        s0 = s0 ^ s3
        s1 = s1 ^ s2
        s2 = s2 ^ shifted
        s3 = (s3 << 11 | s3 >> 21) & _MASK
    state[:] = s0, s1, s2, s3


@compiled
def _prbs(state: int, bits: Bits) -> int:
    for place in range(len(bits)):
        bit = (state >> DATA_TAPS[0] - 1 ^ state >> DATA_TAPS[1] - 1) & 1
        state = (state << 1 | bit) & (1 << DATA_TAPS[0]) - 1
        bits[place] = bit
    return state


class Sources:
    """Continues from call to call, as the tester does."""

    def __init__(self, outputs: int, threshold: int, seed: int) -> None:
        self._outputs = outputs
        self._threshold = threshold
        self._data = DATA_START
        self._states = np.array([noise_start(generator) for generator in range(-(-outputs // 2))])
        self._states[:, 1] ^= seed
        self._waiting: Bits = np.zeros((NOISE_LATENCY, outputs), np.uint8)
        self._waiting_levels: Symbols = np.full((GAUSSIAN_LATENCY, outputs), 128 - SOFT_AMPLITUDE, np.uint8)

    def data(self, count: int) -> Bits:
        bits = np.empty(count, np.uint8)
        self._data = _prbs(self._data, bits)
        return bits

    def _draws(self, branches: int) -> NDArray[np.uint16]:
        words = np.empty((len(self._states), branches), "<u4")
        for state, row in zip(self._states, words, strict=True):
            _xoshiro(state, row)
        return np.ascontiguousarray(words.T).view("<u2")[:, : self._outputs]

    def flips(self, branches: int) -> Bits:
        flips = (self._draws(branches) < self._threshold).view(np.uint8)
        flips, self._waiting = np.split(np.vstack((self._waiting, flips)), [branches])
        return flips.ravel()

    def levels(self, branches: int) -> Symbols:
        """With Gaussian noise: the 8-bit symbols that arrive if zeros are sent. The threshold is then its setting."""
        draws = self._draws(branches)
        sizes = np.array(noise_sizes())[size_place(draws)] * self._threshold >> PRODUCT_SHIFT
        levels = np.clip(128 - SOFT_AMPLITUDE + np.where(draws & 1, ~sizes, sizes), 0, 255).astype(np.uint8)
        levels, self._waiting_levels = np.split(np.vstack((self._waiting_levels, levels)), [branches])
        return levels.ravel()
