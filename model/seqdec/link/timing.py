"""When the receiver core does what, to the clock. That decides which frames it has no time for.

    synchroniser --> ring of slots --> the decoder's two banks --> search --> its output --> bytes

A search is given up once so many later frames have come that the ring is full. If the consumer stalls, the ring is
overwritten, and those frames are given up at once.

The check of any CRC comes after the bytes. It is their consumer here, and stalls only if its own consumer does.
"""

from collections import deque
from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..config import FrameConfig, StreamConfig
from ..errors import SeqdecError
from ..evidence.judge import erase
from ..results import FrameResult
from ..support import Counts, RowQueue
from .config import LinkConfig
from .markers import CLOSED, OPENED, RELEASED
from .synchroniser import Heard, Synchroniser

HEARING_CLOCKS = 12
"""From a symbol's arrival until the ring knows what the synchroniser made of it."""
_LOADING_CLOCKS = 3  # besides one a branch
_WEIGHING_CLOCKS = 3
_MOST_LEAN_BITS = 4  # wider symbols are weighed as they are loaded
BYTE_CLOCKS = 9  # eight to gather its bits, and one to hand it over
_NEVER = 1 << 62


class _Times(NamedTuple):
    """The clocks in which the ring learns of a frame's first symbol, of its last, and of its release."""

    opened: int
    closed: int
    released: int


class LinkTiming:
    """`arrivals` has the clock of each symbol, by default a steady pace. In `stalls`, the consumer takes nothing."""

    def __init__(self, config: LinkConfig, arrivals: Counts | None = None, stalls: Collection[int] = ()) -> None:
        if config.search.timing is None:
            raise SeqdecError(f"the model can't tell how long a core for {config.search} takes: try --engine verilator")
        self._config = config
        self._core = config.search.timing
        self._arrivals = arrivals
        self._stalls = set(stalls)
        self._frames: deque[_Times] = deque()
        """Those that have not been searched yet, the oldest first."""
        # The clocks in which the frame that was searched last passed each stage.
        self._loaded = 0
        self._started = -_NEVER
        self._done = -2
        self._unloaded = 0
        self._taken = 0
        self._done_before = -1
        """When the frame before that one was done. It had the bank that the next frame needs."""

    def _heard_at(self, place: int) -> int:
        """The clock in which the ring learns of the input's symbol number `place`."""
        if self._arrivals is not None:
            return int(self._arrivals[place]) + HEARING_CLOCKS
        branch, symbol = divmod(place, self._config.code.n)
        return branch * self._config.pace + symbol + HEARING_CLOCKS

    def _unload(self, earliest: int) -> None:
        """Put out a frame, whose first bit can go into a byte in the clock `earliest`."""
        earlier_bytes = (self._config.frame_bits - 1) // 8
        byte_begins = max(earliest, self._taken)
        if self._stalls:
            for _ in range(earlier_bytes):
                byte_begins = self._after_byte(byte_begins)
        else:
            byte_begins += earlier_bytes * BYTE_CLOCKS
        self._unloaded = byte_begins + BYTE_CLOCKS - 2
        self._taken = self._after_byte(byte_begins)

    def _after_byte(self, begins: int) -> int:
        """The clock after the consumer takes a byte whose first bit came in the clock `begins`."""
        clock = begins + BYTE_CLOCKS - 1
        while clock in self._stalls:
            clock += 1
        return clock + 1

    def _crowded_at(self, frame: int) -> int:
        """When the search of this one of the waiting frames is told to give up."""
        later = frame + self._config.slots + 1
        return self._frames[later].closed + 1 if later < len(self._frames) else _NEVER

    def _run_oldest(self, clocks: int, is_unheard: bool) -> bool:
        """Decode the oldest frame, whose search needs `clocks`. Returns whether it is given up."""
        config = self._config
        frames = self._frames

        # Loading needs the frame, the ring's read port, and a free bank.
        loading = max(frames[0].released, self._loaded, self._done_before + 1)
        is_overwritten = len(frames) > config.slots and frames[config.slots].opened <= loading
        self._loaded = loading + config.branches + _LOADING_CLOCKS
        ready = self._loaded + 1
        if config.soft_bits > _MOST_LEAN_BITS:
            ready += _WEIGHING_CLOCKS

        start = max(ready, self._done + 2, self._started + self._core.between_starts, self._core.after_reset)
        if is_unheard:
            end = start + 1
        elif is_overwritten:
            end = min(start + clocks, start + 1)
        else:
            given_up = max(start, self._crowded_at(0)) + 1
            end = min(start + clocks, given_up)

        self._started = start
        self._done_before = self._done
        self._done = max(end, self._unloaded)  # a result waits until the one before it has left
        self._unload(self._done + 3)
        frames.popleft()
        return end < start + clocks

    def _settle(self, heard: Heard, search: Callable[[FrameConfig, Heard], FrameResult]) -> FrameResult:
        """Search the oldest frames, and erase those that the core would have had no time for."""
        config = self._config.decoder
        # No search goes faster than two steps a clock, so the model needn't follow one beyond that.
        most_clocks = max(self._crowded_at(frame) - self._frames[frame].released for frame in range(len(heard)))
        found = search(config.within(2 * most_clocks // config.branches + 1), heard)
        needed = found.search_clocks
        if needed is None:
            needed = found.steps + StreamConfig.LOOKAHEAD
        is_late = []
        for clocks, is_unheard in zip(needed.tolist(), heard.unheard.tolist(), strict=True):
            is_late.append(self._run_oldest(clocks, is_unheard))
        return replace(erase(config, found, np.array(is_late), heard.received), cycles=self._taken)

    def run(
        self, frames: Iterable[Heard], synchroniser: Synchroniser, search: Callable[[FrameConfig, Heard], FrameResult]
    ) -> Iterator[FrameResult]:
        """A frame's fate is known only a buffer's length later."""
        waiting = RowQueue[Heard]()
        for heard in frames:
            waiting.add(heard)
            for opened, closed, released in heard.rows[:, [OPENED, CLOSED, RELEASED]].tolist():
                self._frames.append(_Times(self._heard_at(opened), self._heard_at(closed), self._heard_at(released)))
            settled = max(len(self._frames) - self._config.slots - 1, 0)
            for oldest in waiting.take(settled):
                yield self._settle(oldest, search)
        # The input may end within a frame. That one never closes, but it has begun to overwrite a slot.
        opened = int(synchroniser.state["opened"])
        if opened >= 0:
            self._frames.append(_Times(self._heard_at(opened), _NEVER, _NEVER))
        for oldest in waiting.tables:
            yield self._settle(oldest, search)
