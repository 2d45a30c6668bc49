"""Watching a file's frames for slips. A slip shows only some frames after it, so frames are held back for a while."""

from collections import deque
from collections.abc import Callable, Iterator

import numpy as np

from ..arrays import Flags, Symbols
from ..config import FrameConfig
from ..evidence.alignment import EXPECTED, Alignment, examine
from ..evidence.edges import UNITS_A_BIT, WINDOW, blank_starts, make_edges, watch_borders
from ..evidence.judge import erase
from ..results import FrameResult

Part = tuple[Symbols, FrameResult]
"""Some frames, as received and as decoded."""

_ALARM, _ALARM_AT_THE_END = 18 * UNITS_A_BIT, 3 * UNITS_A_BIT
_OPENING = 8  # frames that are enough to name what is wrong with a file's start
_BLOCK_FRAMES, _BLOCK_SYMBOLS = 64, 1 << 22


def can_slip(config: FrameConfig) -> bool:
    """A mode's frames are interleaved, or have a sync word."""
    return config.judges and not config.mode and config.sent_symbols >= WINDOW


class SlipWatch:
    """Erases the frames that are not aligned as expected. `notice` hears of each change, with its frame.

    Frames are examined in fixed blocks, each with the next in view, so the outcome doesn't depend on how they arrive.
    """

    def __init__(self, config: FrameConfig, notice: Callable[[int, Alignment], None], distrusted: set[int]) -> None:
        """`distrusted` collects the frames that it erases, or would have."""
        self._distrusted = distrusted
        self._config, self._notice, self._edges = config, notice, make_edges(config)
        self._block = max(min(_BLOCK_FRAMES, _BLOCK_SYMBOLS // config.frame_symbols), _OPENING)
        self._rivals, self._carried = np.zeros(2 + 2 * len(self._edges.near), np.int64), np.full(1, -1)
        self._held: deque[Part] = deque()
        self._alarms: deque[int] = deque()
        self._seen = self._released = 0
        self._alignment = self._noticed = EXPECTED
        self._watch(np.empty((0, config.frame_symbols), np.uint8), np.empty(0, np.bool_))  # compiles

    def _watch(self, received: Symbols, blank: Flags) -> None:
        alarms = np.zeros(len(received), np.bool_)
        watch_borders(self._edges, received, blank, self._rivals, self._carried, _ALARM, alarms)
        self._alarms.extend((self._seen + np.flatnonzero(alarms)).tolist())
        self._seen += len(received)

    def _take(self, count: int) -> list[Part]:
        parts = []
        while count and self._held:
            received, found = self._held.popleft()
            if len(received) > count:
                self._held.appendleft((received[count:], found.rows(slice(count, None))))
                received, found = received[:count], found.rows(slice(count))
            parts.append((received, found))
            count -= len(received)
        return parts

    def _peek(self, count: int) -> Part:
        received, found = zip(*self._take(count), strict=True)
        self._held.appendleft((np.concatenate(received), FrameResult.join(found)))
        return self._held[0]

    def _tell(self, frame: int, alignment: Alignment) -> None:
        if alignment != self._noticed:
            self._noticed = alignment
            self._notice(frame, alignment)

    def _examine_block(self) -> Part:
        before = self._alignment if self._released else None
        alignments, doubtful = examine(self._config, self._edges, *self._peek(2 * self._block), before)
        ((received, found),) = self._take(min(self._block, len(alignments)))
        for frame, alignment in enumerate(alignments[: len(received)], self._released):
            self._tell(frame, alignment)
        self._alignment = self._noticed
        self._distrusted.update((self._released + np.flatnonzero(doubtful[: len(received)])).tolist())
        return received, erase(self._config, found, doubtful[: len(received)] & ~found.erased, received)

    def _release(self, end: int) -> Iterator[Part]:
        while self._released < end:
            while self._alarms and self._alarms[0] < self._released:
                self._alarms.popleft()
            calm_until = (self._alarms[0] // self._block - 1) * self._block if self._alarms else end
            if self._alignment == EXPECTED and calm_until > self._released:
                parts = self._take(min(calm_until, end) - self._released)
            else:
                parts = [self._examine_block()]
            self._released += sum(len(received) for received, _ in parts)
            yield from parts

    def add(self, received: Symbols, found: FrameResult) -> Iterator[Part]:
        """Take the next frames, and give up those that are settled."""
        is_opening = self._seen < _OPENING <= self._seen + len(received)
        self._held.append((received, found))
        self._watch(received, blank_starts(found))
        if is_opening and self._peek(_OPENING)[1].erased.sum() >= _OPENING - 1:  # the rest may take long to fail
            self._tell(0, examine(self._config, self._edges, *self._peek(_OPENING), None)[0][0])
            self._alarms.appendleft(0)
        return self._release((self._seen // self._block - 1) * self._block)

    def finish(self) -> Iterator[Part]:
        if self._seen < _OPENING or self._rivals.max() >= _ALARM_AT_THE_END:
            self._alarms.append(self._seen - 1)
        return self._release(self._seen)
