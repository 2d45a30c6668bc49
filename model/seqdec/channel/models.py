"""Memoryless channels. Each adds noise to code symbols, and states its transition probabilities."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..errors import SeqdecError, check_kind, check_range
from ..support import Symbols, as_symbols

SOFT_AMPLITUDE = 64
"""How far a noiseless 8-bit symbol lies from the middle, 127.5. Three bits then quantise well, too."""


def _tail_probability(deviations: float) -> float:
    return 0.5 * math.erfc(deviations / math.sqrt(2))


@dataclass(frozen=True)
class BinarySymmetric:
    """Flips each symbol with probability `p`."""

    p: float

    def __post_init__(self) -> None:
        if not 0 <= self.p <= 0.5:
            raise SeqdecError(f"p = {self.p} is impossible: give a crossover probability from 0 to 0.5")

    def transmit(self, symbols: ArrayLike, rng: np.random.Generator, soft_bits: int = 1) -> Symbols:
        """The received symbols, `soft_bits` wide. This channel gives only the two surest values."""
        check_range("soft bits", soft_bits, 1, 8)
        sent = as_symbols(symbols)
        return (sent ^ (rng.random(sent.size) < self.p)) * np.uint8((1 << soft_bits) - 1)

    def transitions(self, soft_bits: int = 1) -> NDArray[np.float64]:
        """P(received | sent), indexed [received, sent]."""
        check_range("soft bits", soft_bits, 1, 8)
        copies = 1 << (soft_bits - 1)
        return np.repeat([[1 - self.p, self.p], [self.p, 1 - self.p]], copies, axis=0) / copies


@dataclass(frozen=True)
class Gaussian:
    """Antipodal signalling in white Gaussian noise, quantised. `rate` turns Eb/N0 into Es/N0."""

    ebn0_db: float
    rate: float = 0.5

    def __post_init__(self) -> None:
        if not -50 <= self.ebn0_db <= 50:
            raise SeqdecError(f"Eb/N0 = {self.ebn0_db} dB is out of range: give -50 to 50")
        if not 0 < self.rate <= 1:
            raise SeqdecError(f"a code rate lies above 0 and at most at 1, not at {self.rate}")

    @property
    def sigma(self) -> float:
        """The noise's standard deviation, for a signal of amplitude 1."""
        return 1 / math.sqrt(2 * self.rate * 10 ** (self.ebn0_db / 10))

    @property
    def p(self) -> float:
        """The crossover probability after hard decisions."""
        return _tail_probability(1 / self.sigma)

    def transmit(self, symbols: ArrayLike, rng: np.random.Generator, soft_bits: int = 8) -> Symbols:
        """The received symbols, `soft_bits` wide: 0 is a sure 0, and the largest value a sure 1."""
        check_range("soft bits", soft_bits, 1, 8)
        return quantise(self.signal(symbols, rng)) >> (8 - soft_bits)

    def signal(self, symbols: ArrayLike, rng: np.random.Generator) -> NDArray[np.float64]:
        """The received symbols before quantising: 1 for a 1 and -1 for a 0, plus noise."""
        sent = as_symbols(symbols)
        return 2.0 * sent - 1 + self.sigma * rng.standard_normal(sent.size)

    def transitions(self, soft_bits: int = 8) -> NDArray[np.float64]:
        """P(received | sent), indexed [received, sent]."""
        check_range("soft bits", soft_bits, 1, 8)
        width = 256 >> soft_bits
        edges = [-math.inf, *((edge - 128) / SOFT_AMPLITUDE for edge in range(width, 256, width)), math.inf]
        given_zero = -np.diff([_tail_probability((edge + 1) / self.sigma) for edge in edges])
        return np.stack((given_zero, given_zero[::-1]), axis=1)


Channel = BinarySymmetric | Gaussian


def transitions(channel: Channel, soft_bits: int) -> NDArray[np.float64]:
    """Those of a channel that a caller gave."""
    check_kind("channel", channel, Channel, "a channel, such as BinarySymmetric(0.02) or Gaussian(3.0)")
    return channel.transitions(soft_bits)


def quantise(signal: NDArray[np.floating]) -> Symbols:
    """Real symbols of nominal amplitude 1, positive for a 1, as 8-bit symbols. Large ones saturate; NaN is 0."""
    levels = np.clip(signal, -128 / SOFT_AMPLITUDE, 127 / SOFT_AMPLITUDE)  # the one copy: the rest works in place
    levels[np.isnan(levels)] = 0
    levels *= SOFT_AMPLITUDE
    return np.floor(levels, out=levels).astype(np.int8).view(np.uint8) ^ np.uint8(128)


def default_channel(rate: float, soft_bits: int) -> Channel:
    """What a metric is matched to when nothing is known: about the worst channel worth decoding."""
    if rate <= 0.5:
        return BinarySymmetric(0.03) if soft_bits == 1 else Gaussian(3.0, rate)
    return BinarySymmetric(0.7 * (2 ** (1 - rate) - 1) ** 2 / 4) if soft_bits == 1 else Gaussian(6 * rate, rate)
