"""A polarisation-adjusted convolutional (PAC) code, as in Arikan, "From sequential decoding to channel polarization
and back again" (2019).

    data --> rate profile --> v --> convolution --> u --> polar transform --> x

v, u and the codeword x all have N bits. The rate profile says which positions of v carry data. The others are
*frozen* at zero.
"""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ...errors import SeqdecError
from ...support import Bits, Flags, Symbols
from ..frame_code import FrameCode
from .likelihoods import CHANNEL_LLR_BITS, design_channel
from .wrong_frames import wrong_frames_note

DELAYS = (0, 2, 3, 5, 6)
"""u[i] is the sum of v[i - delay]. That is the generator 133 in octal."""
MEMORY = max(DELAYS)
LENGTHS = tuple(1 << order for order in range(5, 13))

LEAF = 4
"""A decoder decides so many neighbouring bits of v at a time."""
_LEAF_PATTERNS = ("0000", "0001", "0011", "0101", "0111", "1111")
"""The profiles that a leaf may have. Any other would freeze a position and use a less reliable one."""
_LONGEST_PATTERN = 16


def check_length(length: int) -> None:
    if length not in LENGTHS:
        raise SeqdecError(
            f"a PAC code's length is a power of two from {LENGTHS[0]} to {LENGTHS[-1]:,} symbols, not {length:,}"
        )


@dataclass(frozen=True)
class PacCode(FrameCode):
    """`profile` has a digit for each position of v: 1 where it carries data, and 0 where it is frozen.

    >>> code = seqdec.get_code("pac:32,16")
    >>> code.length, code.dimension, len(code.profile)
    (32, 16, 32)
    """

    profile: str
    name: str = field(default="", compare=False)

    # A core's beats are those of a convolutional code of rate 1/2, whatever the rate is.
    k = 1
    n = 2

    def __post_init__(self) -> None:
        if not isinstance(self.profile, str) or set(self.profile) - {"0", "1"}:
            raise SeqdecError("a PAC code's profile is a string of the digits 0 and 1")
        check_length(self.length)
        if not 0 < self.dimension < self.length:
            raise SeqdecError("a PAC code's profile needs both data positions and frozen ones")
        for start in range(0, self.length, LEAF):
            pattern = self.profile[start : start + LEAF]
            if pattern not in _LEAF_PATTERNS:
                raise SeqdecError(
                    f"this PAC profile has {pattern} from position {start} on: each group of four must be one of "
                    f"{', '.join(_LEAF_PATTERNS)}"
                )

    def __str__(self) -> str:
        return self.name or f"pac:{self.length},{self.dimension}"

    @property
    def length(self) -> int:
        """N, the symbols of a frame."""
        return len(self.profile)

    @cached_property
    def dimension(self) -> int:
        """K, the information bits of a frame."""
        return self.profile.count("1")

    @property
    def order(self) -> int:
        """The stages of the polar transform."""
        return self.length.bit_length() - 1

    @property
    def rate(self) -> float:
        return self.dimension / self.length

    @property
    def fixed_frame_bits(self) -> int:
        return self.dimension

    @cached_property
    def data_positions(self) -> list[int]:
        return [position for position, digit in enumerate(self.profile) if digit == "1"]

    @cached_property
    def leaf_masks(self) -> list[int]:
        """For each leaf, its data positions as the bits of a number, the first lowest."""
        return [int(self.profile[start : start + LEAF][::-1], 2) for start in range(0, self.length, LEAF)]

    @property
    def first_leaf(self) -> int:
        """The first with any data. All bits of v and u before it are zero, so a search starts here."""
        return self.data_positions[0] // LEAF

    @property
    def lightest_row(self) -> int:
        """The least weight among the polar transform's rows that carry data. No codeword is lighter."""
        return 1 << min(position.bit_count() for position in self.data_positions)

    @cached_property
    def design_ebn0_db(self) -> float:
        return design_channel(self.length, self.dimension, CHANNEL_LLR_BITS).ebn0_db

    def frame_branches(self, frame_bits: int) -> int:
        return self.length // self.n

    def wrong_frames_note(self, crc: int | None, is_judged: bool, is_soft: bool) -> str:
        return wrong_frames_note(self.name, self.length, crc, is_judged, is_soft)

    def repeats(self, frames: Bits) -> Flags:
        """A codeword has a period of 2^m just if v is zero before its last 2^m positions."""
        period = min(_LONGEST_PATTERN, self.length // 8)
        late_bits = self.profile[-period:].count("1")
        early, late = np.hsplit(frames, [self.dimension - late_bits])
        return np.logical_and(late.any(axis=1), ~early.any(axis=1))

    def check_puncturing(self) -> None:
        raise SeqdecError(f"--puncture doesn't apply to {self}: choose a higher rate with --code pac:N,K")

    def encode(self, frames: Bits) -> Symbols:
        # With a row for each position, every step below works on long runs of bytes.
        v = np.zeros((self.length, len(frames)), np.uint8)
        v[self.data_positions] = frames.T
        x = np.zeros_like(v)
        for delay in DELAYS:
            x[delay:] ^= v[: self.length - delay]
        for stage in range(self.order):
            halves = x.reshape(self.length >> stage + 1, 2, len(frames) << stage)
            halves[:, 0] ^= halves[:, 1]
        return np.ascontiguousarray(x.T)

    @cached_property
    def shortest_burst(self) -> int:
        """By Gaussian elimination. The generator's rows end at different symbols, and are made to start at different
        ones too. No sum of such rows is shorter than the shortest of them."""
        by_start: dict[int, int] = {}
        codewords = self.encode(np.eye(self.dimension, dtype=np.uint8))
        rows = [int.from_bytes(np.packbits(codeword, bitorder="little").tobytes(), "little") for codeword in codewords]
        for row in _with_different_ends(rows):
            while row & -row in by_start:
                row ^= by_start[row & -row]
            by_start[row & -row] = row
        return min((row // start).bit_length() for start, row in by_start.items())


def _with_different_ends(rows: list[int]) -> list[int]:
    """Rows of the same span whose highest bits all differ, in rising order."""
    by_end: dict[int, int] = {}
    for row in rows:
        while row.bit_length() in by_end:
            row ^= by_end[row.bit_length()]
        by_end[row.bit_length()] = row
    return sorted(by_end.values())
