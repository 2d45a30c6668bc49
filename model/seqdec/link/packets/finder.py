"""Finding frames in symbols of any level, offset and polarity, with anything between them.

A marker is recognised by the correlation coefficient of the newest 64 symbols with it, which depends on neither level
nor offset. Every place is tried, also within a frame, since a new burst may cut an old one short. Each frame is then
scaled by its own mean and spread, so it needs nothing from the one before.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...channel.models import quantise
from ...channel.signals import Signal
from ...support import Symbols, compiled
from ..envelope import scrambler
from .config import PacketConfig

_CORRELATIONS = (0.45, 0.64, 0.72)
"""A place's *grade* is how many of these it exceeds."""
_IF_DUE = 1  # enough where a marker is due
_ANYWHERE = 2  # Gaussian noise reaches it about twice in 10^8 symbols
_CERTAIN = 3  # and this a few hundred times more seldom
_BLOCK = 1024  # places that are weighed at a time, within the processor's fastest cache
_LARGEST = 1e100  # its square must stay finite
_LEAST_VARIATION = 1e-9  # of the energy. Below it a window is constant, but for rounding


@compiled
def _weigh_places(signal: Signal, marker: Signal, grades: NDArray[np.int8]) -> None:
    """For each place, its grade as the start of a marker, with a minus if that is inverted. `grades` comes zeroed.

    `marker` has a mean of 0 and an energy of 1. Each sum is made anew, so a loud burst leaves no rounding behind.
    """
    products = np.empty(_BLOCK)
    sums = np.empty(_BLOCK)
    energies = np.empty(_BLOCK)
    for first in range(0, len(grades), _BLOCK):
        count = min(_BLOCK, len(grades) - first)
        products[:] = 0
        sums[:] = 0
        energies[:] = 0
        for tap in range(0, len(marker), 4):  # four at a time, since loads and stores set the pace
            window = signal[first + tap :]
            weights = (marker[tap], marker[tap + 1], marker[tap + 2], marker[tap + 3])
            for place in range(count):
                product = 0.0
                total = 0.0
                energy = 0.0
                for step in range(4):
                    value = window[np.uint64(place + step)]
                    product += weights[step] * value
                    total += value
                    energy += value * value
                products[place] += product
                sums[place] += total
                energies[place] += energy
        for place in range(count):
            variation = energies[place] - sums[place] ** 2 / len(marker)
            fit = products[place] ** 2
            if fit > _CORRELATIONS[0] ** 2 * variation and variation > _LEAST_VARIATION * energies[place]:
                grade = 0
                for correlation in _CORRELATIONS:
                    grade += int(fit > correlation**2 * variation)
                grades[first + place] = grade if products[place] > 0 else -grade


class Marker(NamedTuple):
    start: int
    """The place of its first symbol in the input."""
    is_inverted: bool
    is_certain: bool
    """If not, it may be noise, unless its frame decodes."""


class FrameFinder:
    """Takes symbols in pieces of any length, and keeps no more than a frame of them."""

    def __init__(self, config: PacketConfig) -> None:
        self._config = config
        marker = config.envelope.marker_bits.astype(np.float64)
        marker -= marker.mean()
        self._marker = marker / np.linalg.norm(marker)
        self._scrambling = 1 - 2.0 * scrambler(config.decoder.frame_symbols)
        self._kept: Signal = np.empty(0)
        self._kept_from = 0
        self._tried = 0
        """Places at which a marker has been looked for."""
        self._due: set[int] = set()
        self.waiting: list[Marker] = []
        """Those whose frames are not yet whole."""

    def _find_markers(self) -> list[Marker]:
        first = self._tried
        untried = self._kept[first - self._kept_from :]
        grades = np.zeros(max(untried.size - self._marker.size + 1, 0), np.int8)
        _weigh_places(untried, self._marker, grades)
        self._tried += grades.size
        markers = []
        places = np.flatnonzero(grades)
        for place, grade in zip(places.tolist(), grades[places].tolist(), strict=True):
            if abs(grade) >= (_IF_DUE if first + place in self._due else _ANYWHERE):
                markers.append(Marker(first + place, grade < 0, abs(grade) == _CERTAIN))
                self._due.add(first + place + self._config.period)
        self._due = {place for place in self._due if place >= self._tried}
        return markers

    def _frame_after(self, marker: Marker) -> Symbols:
        """Scrambled symbols are 0 and 1 about equally often, so their mean is the offset."""
        config = self._config
        start = marker.start - self._kept_from
        heard = self._kept[start : start + config.period]
        gain = config.usual_spread / heard.std()
        if marker.is_inverted:
            gain = -gain
        upright = (heard[self._marker.size :] - heard.mean()) * gain * self._scrambling
        return quantise(upright) >> 8 - config.decoder.soft_bits

    def feed(self, piece: Signal) -> tuple[list[Marker], Symbols]:
        """The frames that are now whole: their markers, and a row of the decoder's symbols for each."""
        self._kept = np.concatenate((self._kept, piece), dtype=np.float64)
        if not -_LARGEST < self._kept.min(initial=0) <= self._kept.max(initial=0) < _LARGEST:  # a NaN fails this too
            self._kept = np.clip(np.nan_to_num(self._kept), -_LARGEST, _LARGEST)
        self.waiting += self._find_markers()

        latest_start = self._kept_from + self._kept.size - self._config.period
        whole = [marker for marker in self.waiting if marker.start <= latest_start]
        self.waiting = self.waiting[len(whole) :]
        frames = np.array([self._frame_after(marker) for marker in whole], np.uint8)

        needed_from = self.waiting[0].start if self.waiting else self._tried
        self._kept = self._kept[needed_from - self._kept_from :]
        self._kept_from = needed_from
        return whole, frames.reshape(len(whole), self._config.decoder.frame_symbols)
