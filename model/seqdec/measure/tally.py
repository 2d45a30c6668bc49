"""The counts of a simulation, and the confidence intervals that follow from them."""

from dataclasses import dataclass, field, fields
from itertools import zip_longest
from typing import Any

import numpy as np

from ..support import Counts

BINS_AN_OCTAVE = 4
_TAIL = 0.025  # on each side: 95% intervals


@dataclass(frozen=True)
class Bursts:
    """Things that go wrong in bursts, each burst independent of the others."""

    count: int = 0
    total: int = 0
    squares: int = 0
    largest: int = 0

    @classmethod
    def of(cls, sizes: Counts) -> "Bursts":
        return cls(int(np.count_nonzero(sizes)), int(sizes.sum()), int((sizes**2).sum()), int(sizes.max(initial=0)))

    def __add__(self, other: "Bursts") -> "Bursts":
        sums = self.count + other.count, self.total + other.total, self.squares + other.squares
        return Bursts(*sums, max(self.largest, other.largest))

    def interval(self, trials: int, unseen: float) -> tuple[float, float]:
        """For total / trials: Fay and Feuer's gamma interval. `unseen` is a burst's size if none was seen."""
        from scipy.special import gammaincinv

        def quantile(mean: float, variance: float, level: float) -> float:
            return min(float(gammaincinv(mean**2 / variance, level)) * variance / mean / trials, 1.0) if mean else 0.0

        more = self.largest or unseen
        return quantile(self.total, self.squares, _TAIL), quantile(self.total + more, self.squares + more**2, 1 - _TAIL)


@dataclass(frozen=True)
class Tally:
    """A stream is counted in blocks of 1,024 bits, which take the place of frames."""

    frames: int = 0
    info_bits: int = 0
    erased: int = 0
    """Frames that were erased, or blocks with an undecoded bit."""
    wrong: int = 0
    """The other frames or blocks with a wrong bit."""
    steps: int = 0
    losses: Bursts = field(default_factory=Bursts)
    """Erased and wrong frames together."""
    errors: Bursts = field(default_factory=Bursts)
    """Wrong bits. Those of erased frames count only if they hold an estimate. A stream's undecoded ones count."""
    effort: tuple[int, ...] = ()
    """Frames by their steps beyond those of a clean frame: bin b has those from 2^(b/4) - 1 up."""

    def __add__(self, other: "Tally") -> "Tally":
        names = [item.name for item in fields(self)]
        sums: dict[str, Any] = {name: getattr(self, name) + getattr(other, name) for name in names}
        sums["effort"] = tuple(map(sum, zip_longest(self.effort, other.effort, fillvalue=0)))
        return Tally(**sums)

    @property
    def bit_errors(self) -> int:
        return self.errors.total

    @property
    def bit_error_rate(self) -> float:
        return self.bit_errors / max(self.info_bits, 1)

    @property
    def loss_rate(self) -> float:
        return (self.erased + self.wrong) / max(self.frames, 1)

    @property
    def bit_error_interval(self) -> tuple[float, float]:
        return self.errors.interval(self.info_bits, self.info_bits / self.frames / 2) if self.frames else (0.0, 1.0)

    @property
    def loss_interval(self) -> tuple[float, float]:
        """Clopper and Pearson's where frames fail one by one."""
        if self.losses.largest > 1:
            return self.losses.interval(self.frames, 1)
        return share_interval(self.losses.total, self.frames)


def share_interval(hits: int, trials: int) -> tuple[float, float]:
    """For hits / trials, where the trials are independent: Clopper and Pearson's interval."""
    from scipy.special import betaincinv

    misses = trials - hits
    low = float(betaincinv(hits, misses + 1, _TAIL)) if hits else 0.0
    return low, float(betaincinv(hits + 1, misses, 1 - _TAIL)) if misses else 1.0


def effort_bins(extra_steps: Counts) -> tuple[int, ...]:
    return tuple(np.bincount((BINS_AN_OCTAVE * np.log2(np.maximum(extra_steps, 0) + 1)).astype(int)).tolist())
