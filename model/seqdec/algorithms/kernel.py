"""What all kernels share: one result, one trace, and one loop over frames.

A kernel is a named tuple of a search's tables and working arrays, with a method that decodes one frame.
"""

from typing import NamedTuple, Protocol

from ..support import Bits, Counts, Symbols, inlined

DECODED, ERASED, TENTATIVE = range(3)


class Outcome(NamedTuple):
    """One frame's row of a `FrameResult`."""

    state: int
    steps: int
    corrected: int
    metric: int
    stack_entries: int
    reorganisations: int
    clocks: int


@inlined
def outcome(state: int, steps: int, corrected: int = 0, metric: int = 0, clocks: int = 0) -> Outcome:
    """For a search that has no stack to count."""
    return Outcome(state, steps, corrected, metric, 0, 0, clocks)


class Kernel(Protocol):
    def decode(self, received: Symbols, bits: Bits) -> Outcome:
        """Search one frame. `bits` comes zeroed, and stays so if the frame is erased."""


EXTENDED, MADE = range(2)
"""In a trace of extensions, a row is one of these, then a path's metric, depth and register."""


@inlined
class Trace(NamedTuple):
    rows: Counts
    filled: Counts
    """One count."""

    def record(self, row: tuple[int, ...]) -> None:
        if self.filled[0] < len(self.rows):
            for column in range(len(row)):
                self.rows[self.filled[0], column] = row[column]
            self.filled[0] += 1


def decode_frames(kernel: Kernel, frames: Symbols, bits: Bits, outcomes: Counts, most_steps: int) -> int:
    """Fill a column of `outcomes` for each frame, until `most_steps` are spent. Returns how many were decoded."""
    for frame in range(len(frames)):
        found = kernel.decode(frames[frame], bits[frame])
        for row in range(len(found)):
            outcomes[row, frame] = found[row]
        most_steps -= found.steps
        if most_steps < 0:
            return frame + 1
    return len(frames)
