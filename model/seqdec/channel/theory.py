"""The theory of sequential decoding, for hard and quantised soft channels. Rates are in bits a symbol."""

import math
from collections.abc import Callable

import numpy as np

from ..errors import SeqdecError
from .models import BinarySymmetric, Channel, Gaussian, transitions

_LARGEST_EXPONENT = 200.0


def _root(function: Callable[[float], float], low: float, high: float) -> float:
    from scipy.optimize import brentq  # slow to import, and seldom needed

    return float(brentq(function, low, high))


def ebn0_to_p(ebn0_db: float, rate: float = 0.5) -> float:
    """The crossover probability of hard decisions on antipodal symbols."""
    return Gaussian(ebn0_db, rate).p


def capacity(channel: Channel, soft_bits: int = 1) -> float:
    given = transitions(channel, soft_bits)
    either = np.broadcast_to(given.mean(axis=1, keepdims=True), given.shape)
    return float(np.sum(given[given > 0] * np.log2(given[given > 0] / either[given > 0])) / 2)


def gallager(channel: Channel, rho: float, soft_bits: int = 1) -> float:
    """Gallager's function E0(rho), for equally likely inputs."""
    if not 0 <= rho <= _LARGEST_EXPONENT:
        raise SeqdecError(f"rho lies from 0 to {_LARGEST_EXPONENT:g}, not at {rho}")
    return -math.log2(np.sum(np.mean(transitions(channel, soft_bits) ** (1 / (1 + rho)), axis=1) ** (1 + rho)))


def cutoff_rate(channel: Channel, soft_bits: int = 1) -> float:
    """The rate above which a sequential decoder's mean effort has no bound."""
    return gallager(channel, 1, soft_bits)


def cutoff_p(rate: float) -> float:
    """The crossover probability whose cutoff rate is `rate`."""
    if not 0 < rate < 1:
        raise SeqdecError(f"a code rate lies between 0 and 1, not at {rate}")
    return _root(lambda p: cutoff_rate(BinarySymmetric(p)) - rate, 0, 0.5)


def pareto_exponent(channel: Channel, rate: float = 0.5, soft_bits: int = 1) -> float:
    """The rho in P(effort >= N) ~ N^-rho: 1 at the cutoff rate, and 0 from capacity on."""

    def surplus(rho: float) -> float:
        return gallager(channel, rho, soft_bits) / rho - rate

    if surplus(1e-6) <= 0:
        return 0.0
    return math.inf if surplus(_LARGEST_EXPONENT) > 0 else _root(surplus, 1e-6, _LARGEST_EXPONENT)


def erasure_bound(branches: int, speed_factor: float, buffer: int, exponent: float, constant: float = 5.0) -> float:
    """The survey's equation 17: a bound on the chance that a frame overflows the buffer."""
    return min(1.0, branches * constant * math.pow(speed_factor * buffer, -exponent))
