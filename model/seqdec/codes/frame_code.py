"""What seqdec asks of a code, whatever its family."""

from abc import ABC, abstractmethod

import numpy as np

from ..errors import check_kind
from ..support import Bits, Flags, Symbols


class FrameCode(ABC):
    """A binary linear code for frames. A subclass is a frozen dataclass, so that codes can be compared and hashed.

    Symbols are counted in *branches* of `n`, and information bits in blocks of `k`. A core's ports carry one of each
    in a beat. A code without such a rhythm has n = k = 1, and states its own `rate`.
    """

    name: str
    """Empty if the code has none."""

    @property
    @abstractmethod
    def k(self) -> int:
        """Information bits a branch."""

    @property
    @abstractmethod
    def n(self) -> int:
        """Code symbols a branch."""

    @property
    def rate(self) -> float:
        """Information bits a symbol, with any tail ignored."""
        return self.k / self.n

    @property
    def fixed_frame_bits(self) -> int | None:
        """The information bits of a block code's frame. None if frames may have any length."""
        return None

    @abstractmethod
    def frame_branches(self, frame_bits: int) -> int:
        """The length of a frame of `frame_bits` information bits, with any tail included."""

    @abstractmethod
    def encode(self, frames: Bits) -> Symbols:
        """A row of code symbols for each row of information bits. `encode_frames` also checks and pads its input."""

    @property
    def is_transparent(self) -> bool:
        """Whether an inverted codeword may be another codeword. A receiver then has to guard against that."""
        return True

    @property
    def shortest_burst(self) -> int | None:
        """The fewest symbols in a row that hold all the ones of some codeword. None if that isn't known.

        A dropout of that length can leave a bit open, however strong the rest of the frame is.
        """
        return None

    @property
    def design_ebn0_db(self) -> float | None:
        """Where a code that is made for one channel starts to work, with soft decisions. None for other codes."""
        return None

    def wrong_frames_note(self, crc: int | None, is_judged: bool, is_soft: bool) -> str | None:
        """Sentences on how often a frame is wrong without a flag, for a code whose users must be told."""
        return None

    def repeats(self, frames: Bits) -> Flags:
        """For each row of bits, whether its codeword is a short pattern over and over, as a tone would give.

        A codeword of zeros doesn't count. Every code has that one, and `checks/stuck.py` looks for it.
        """
        return np.zeros(len(frames), np.bool_)

    def check_puncturing(self) -> None:  # noqa: B027
        """Refuse, if the code is not to be punctured."""

    def check_usable(self) -> None:  # noqa: B027
        """Refuse a code that nobody should send data with."""

    def __str__(self) -> str:
        return self.name


def check_code(code: FrameCode) -> None:
    check_kind("code", code, FrameCode, "a Code, such as get_code('odp-25')")
