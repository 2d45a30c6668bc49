"""Finding frames in samples of any level, offset and polarity, with anything between them.

Each sample first becomes one of eight levels, by the mean and the movement of the 64 samples that follow it. For a
marker's samples, those lie within the same burst. Then 64 levels at a time are correlated with the marker, and the
result is held against their total strength. Every place is tried, also within a frame, since a new burst may cut an
old one short. The core makes the same decisions.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...channel.signals import Signal
from ...support import Symbols, compiled
from ..envelope import scrambler
from ..markers import SHARE_BITS
from .config import LOOK_AHEAD, MARKER_SYMBOLS, PacketConfig
from .levels import scaled

LEVEL_BITS = 3
SHARES = {"lenient": 36, "strict": 48, "certain": 53}
"""Correlations, in 64ths of the strength. The first is enough where a marker is due, and the second anywhere. Noise
exceeds that about six times in 10^8 places, and the third hundreds of times more seldom."""
LATEST_MARKER = 64
"""Symbols for which a marker that was due is still awaited."""

_SHARES = tuple(SHARES.values())
_LENIENT, _STRICT, _CERTAIN = range(1, len(SHARES) + 1)  # a place's *grade* is how many shares it exceeds
_BLOCK = 1024  # places that are worked on at a time, within the processor's fastest cache
_LARGEST = 1e100  # sums of these must stay finite


@compiled
def _sum_windows(values: Signal, spare: Signal, count: int) -> None:
    """Each of the first `count` values becomes the sum of 64, from itself on.

    A running sum would be as quick, but a loud burst would leave its rounding behind.
    """
    for width in (1, 4, 16):
        end = count + LOOK_AHEAD - 4 * width
        later = values[width:]
        for place in range(end + 2 * width):
            spare[place] = values[place] + later[place]
        later = spare[2 * width :]
        for place in range(end):
            values[place] = spare[place] + later[place]


@compiled
def _find_levels(samples: Signal, levels: NDArray[np.int8]) -> None:
    """Odd numbers from -7 to 7. Their steps lie half of the mean movement apart."""
    sums = np.empty(_BLOCK + LOOK_AHEAD)
    movements = np.empty(_BLOCK + LOOK_AHEAD)
    spare = np.empty(_BLOCK + LOOK_AHEAD)
    for first in range(0, len(levels), _BLOCK):
        count = min(_BLOCK, len(levels) - first)
        these = samples[first:]
        following = samples[first + 1 :]
        for place in range(count + LOOK_AHEAD - 1):
            sums[place] = following[place]
            movements[place] = abs(following[place] - these[place])
        _sum_windows(sums, spare, count)
        _sum_windows(movements, spare, count)
        found = levels[first:]
        for place in range(count):
            deviation = 2 * (LOOK_AHEAD * these[place] - sums[place])
            size = 1
            for steps in range(1, 1 << LEVEL_BITS - 1):
                size += 2 * (abs(deviation) >= steps * movements[place])
            found[place] = size if deviation >= 0 else -size


@compiled
def _grade_places(levels: NDArray[np.int8], marker: NDArray[np.int8], grades: NDArray[np.int8]) -> None:
    """For each place, its grade as the start of a marker, with a minus if that is inverted."""
    correlations = np.empty(_BLOCK, np.int16)
    strengths = np.empty(_BLOCK, np.int16)
    for first in range(0, len(grades), _BLOCK):
        count = min(_BLOCK, len(grades) - first)
        correlations[:] = 0
        strengths[:] = 0
        for tap in range(len(marker)):
            window = levels[first + tap :]
            sign = marker[tap]
            for place in range(count):
                correlations[place] += sign * window[place]
                strengths[place] += abs(window[place])
        found = grades[first:]
        for place in range(count):
            grade = 0
            for share in _SHARES:
                grade += abs(correlations[place]) << SHARE_BITS > share * strengths[place]
            found[place] = grade if correlations[place] > 0 else -grade


class Marker(NamedTuple):
    start: int
    """The place of its first symbol in the input."""
    is_inverted: bool
    is_certain: bool
    """If not, it may be noise, unless its frame decodes."""


class Silence(NamedTuple):
    """No marker has followed the last frame, so its burst is over."""

    start: int


class FrameFinder:
    """Takes samples in pieces of any length, and keeps no more than a frame of them."""

    def __init__(self, config: PacketConfig) -> None:
        self._config = config
        self._marker = 2 * config.envelope.marker_bits.astype(np.int8) - 1
        self._scrambling = scrambler(config.decoder.frame_symbols)
        self._kept: Signal = np.empty(0)
        self._kept_from = 0
        self._tried = 0
        """Places at which a marker has been looked for."""
        self._due: int | None = None
        """Where the next marker of this burst should start."""
        self._waiting: list[Marker | Silence] = []

    def _grade_new_places(self) -> NDArray[np.int8]:
        untried = self._kept[self._tried - self._kept_from :]
        levels = np.empty(max(untried.size - LOOK_AHEAD, 0), np.int8)
        grades = np.empty(max(levels.size - MARKER_SYMBOLS + 1, 0), np.int8)
        _find_levels(untried, levels)
        _grade_places(levels, self._marker, grades)
        return grades

    def _note_silence_before(self, place: int) -> None:
        if self._due is not None and place > self._due + LATEST_MARKER:
            self._waiting.append(Silence(self._due))
            self._due = None

    def _find_markers(self) -> None:
        grades = self._grade_new_places()
        places = np.flatnonzero(grades)
        for place, grade in zip((self._tried + places).tolist(), grades[places].tolist(), strict=True):
            self._note_silence_before(place)
            if abs(grade) >= (_LENIENT if place == self._due else _STRICT):
                self._waiting.append(Marker(place, grade < 0, abs(grade) == _CERTAIN))
                self._due = place + self._config.period
        self._tried += grades.size
        self._note_silence_before(self._tried)

    def _frame_after(self, marker: Marker) -> Symbols:
        config = self._config
        heard = self._kept[marker.start - self._kept_from :][: config.period]
        symbols = scaled(heard[MARKER_SYMBOLS:], heard[: config.survey_symbols], config.span, config.soft_bits)
        is_turned = self._scrambling ^ marker.is_inverted
        return symbols ^ is_turned * np.uint8((1 << config.soft_bits) - 1)

    def _take_finished(self) -> list[Marker | Silence]:
        """Those up to the first marker whose frame is not yet whole."""
        latest_start = self._kept_from + self._kept.size - self._config.period
        count = 0
        for event in self._waiting:
            if isinstance(event, Marker) and event.start > latest_start:
                break
            count += 1
        finished = self._waiting[:count]
        del self._waiting[:count]
        return finished

    def feed(self, piece: Signal) -> tuple[list[Marker | Silence], Symbols]:
        """What has happened, in order, and a row of the decoder's symbols for each marker."""
        self._kept = np.concatenate((self._kept, piece), dtype=np.float64)
        if not -_LARGEST < self._kept.min(initial=0) <= self._kept.max(initial=0) < _LARGEST:  # a NaN fails this too
            self._kept = np.clip(np.nan_to_num(self._kept), -_LARGEST, _LARGEST)
        self._find_markers()
        events = self._take_finished()
        frames = np.array([self._frame_after(event) for event in events if isinstance(event, Marker)], np.uint8)

        needed_from = self._waiting[0].start if self._waiting else self._tried
        self._kept = self._kept[needed_from - self._kept_from :]
        self._kept_from = needed_from
        return events, frames.reshape(-1, self._config.decoder.frame_symbols)


class Ending:
    """A core has no end of input. So in every engine, a steady value stands for it, until the last burst is over."""

    def __init__(self, config: PacketConfig) -> None:
        self._length = config.period + LATEST_MARKER + MARKER_SYMBOLS + LOOK_AHEAD
        self._latest: np.ndarray = np.empty(0, np.uint8)

    def note(self, piece: np.ndarray) -> np.ndarray:
        """Call this with each piece of the input. It returns the piece."""
        self._latest = np.concatenate((self._latest, piece[-LOOK_AHEAD:]))[-LOOK_AHEAD:]
        return piece

    def samples(self) -> np.ndarray:
        """The median of the last samples, which says the least. After no input at all, there are none."""
        median = np.sort(self._latest)[self._latest.size // 2 :][:1]
        return median.repeat(self._length)
