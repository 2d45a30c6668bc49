"""What every engine returns."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .support import Bits, Counts, Flags, Symbols


@dataclass(frozen=True, eq=False)
class FrameResult:
    """Decoded frames. Each array has one entry, or row, for each frame."""

    bits: Bits
    """With any CRC, which `data` leaves out. Where the frame is erased: all zero, or the quick-look estimate."""
    erased: Flags
    steps: Counts
    corrected: Counts
    """Symbols whose hard decision differs from the decoded codeword; 0 where the frame is erased."""
    metric: Counts
    """The decoded path's metric; 0 where the frame is erased."""
    stack_entries: Counts | None = None
    """Net additions to the stack, from stack searches."""
    cycles: int | None = None
    """Clocks since reset, input and output included, from RTL engines."""
    reorganisations: Counts | None = None
    """Steps that had to store a path in the stack, as Vinck counts them, from the model's stack searches."""
    tentative: Flags | None = None
    """From a search that can guess: the budget ran out, and the bits are the best codeword found until then."""
    evidence: NDArray[np.float64] | None = None
    """In bits, of the codeword that the search found; 0 where it found none."""
    rejected: Flags | None = None
    """The erased frames in which the search did find a codeword, but not one to believe."""
    search_clocks: Counts | None = None
    """What the core's search takes, from the model, where that doesn't follow from the steps."""
    crc: int | None = None
    """How many of each row's last `bits` are a CRC."""
    crc_failed: Flags | None = None
    """With a CRC: the erased frames whose codeword had the evidence, but not the right CRC."""

    @property
    def data(self) -> Bits:
        """`bits` without any CRC."""
        return self.bits[:, : -self.crc] if self.crc else self.bits

    def map_rows(self, change: Callable[[np.ndarray], np.ndarray]) -> "FrameResult":
        """With each array changed alike."""
        arrays: dict[str, Any] = {}
        for name, value in vars(self).items():
            if isinstance(value, np.ndarray):
                arrays[name] = change(value)
        return replace(self, **arrays)

    def rows(self, which: slice | Flags) -> "FrameResult":
        """Some of the frames."""
        return self.map_rows(lambda array: array[which])

    def padded(self, frames: int) -> "FrameResult":
        """With rows of zeros added, to make so many frames."""

        def pad(array: np.ndarray) -> np.ndarray:
            zeros = np.zeros((frames - len(array), *array.shape[1:]), array.dtype)
            return np.concatenate((array, zeros))

        return self.map_rows(pad)

    @classmethod
    def join(cls, parts: Iterable["FrameResult"]) -> "FrameResult":
        """One result from the successive parts of a run."""
        found = list(parts)
        if len(found) == 1:
            return found[0]
        columns = {item.name: [getattr(part, item.name) for part in found] for item in fields(cls)}
        joined: dict[str, Any] = {"cycles": columns.pop("cycles")[-1], "crc": columns.pop("crc")[-1]}
        joined |= {name: None if parts[0] is None else np.concatenate(parts) for name, parts in columns.items()}
        return cls(**joined)


@dataclass(frozen=True, eq=False)
class LinkResult:
    """What a receiver made of its input. There is a frame for each period from the first whole one on."""

    frames: FrameResult
    """An erased one counts no steps."""
    starts: Counts
    """The place in the input of each frame's first code symbol."""
    inverted: Flags
    unheard: Flags
    """Erased without a search: lock was lost, or the next marker showed a slip or a flip."""
    received: Symbols
    """A row for each frame, upright and unscrambled."""

    @classmethod
    def join(cls, parts: Iterable["LinkResult"]) -> "LinkResult":
        """One result from the successive parts of a run."""
        frames, *arrays = zip(*(vars(part).values() for part in parts), strict=True)
        return cls(FrameResult.join(frames), *map(np.concatenate, arrays))


@dataclass(frozen=True)
class StreamTotals:
    """A whole stream's counters."""

    steps: int
    corrected: int
    """Symbol errors corrected in the branches that were decoded."""
    overflows: int
    """Times that the decoder lost lock."""
    cycles: int
    """Clocks from the first branch's arrival until the last bit is taken."""


@dataclass(frozen=True, eq=False)
class StreamResult:
    """A stretch of a decoded stream: k bits for each branch received."""

    bits: Bits
    undecoded: Flags
    """Marks the bits that are only the raw received ones."""
    totals: StreamTotals | None = None
    """Comes with the last stretch."""

    @classmethod
    def join(cls, parts: Iterable["StreamResult"]) -> "StreamResult":
        """One result from the successive parts of a run."""
        found = list(parts)
        bits = [part.bits for part in found]
        undecoded = [part.undecoded for part in found]
        return cls(np.concatenate(bits), np.concatenate(undecoded), found[-1].totals)


@dataclass(frozen=True)
class FanoStep:
    """A row of the survey's Fig. 7: where the search stood, and what it then did."""

    depth: int
    bit: int
    """The input bit, or block of bits, of the successor in view."""
    predecessor_metric: int | None
    """None where the search can't retreat."""
    metric: int
    successor_metric: int
    threshold: int
    action: str


@dataclass(frozen=True)
class TwoWayStep(FanoStep):
    """A step of one of two searches. Where its depth jumps, that search has gone back along its path for a meeting."""

    from_end: bool
    """Whether it is the search from the frame's end, which counts its depth and its bits from there."""


@dataclass(frozen=True)
class StackPath:
    depth: int
    """Negative in a search from the frame's end."""
    bits: str
    """The newest input bits, up to 16 of them. From a core, only those since the last word of its path map."""
    metric: int

    @classmethod
    def of(cls, metric: int, depth: int, register: int, k: int = 1) -> "StackPath":
        return cls(depth, f"{register & 0xFFFF:016b}"[max(16 - k * abs(depth), 0) :], metric)


@dataclass(frozen=True)
class StackStep:
    """One extension: the path that was on top, and the paths that took its place, the best first."""

    extended: StackPath
    made: tuple[StackPath, ...]
