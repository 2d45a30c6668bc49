"""The changes of options that make a failing input decode."""

from collections.abc import Mapping
from dataclasses import dataclass

Changes = Mapping[str, object]
"""The new values of some of `SymbolFile`'s keywords. A false value drops its flag."""


class Cure:
    pass


@dataclass(frozen=True)
class OtherPolarity(Cure):
    invert: bool
    """What --invert should be."""


@dataclass(frozen=True)
class FollowedAmplitude(Cure):
    pass


@dataclass(frozen=True)
class OtherBitOrder(Cure):
    lsb_first: bool


@dataclass(frozen=True)
class ShiftOfOneSymbol(Cure):
    skip: int
    costs_the_first_frame: bool


@dataclass(frozen=True)
class LaterStart(Cure):
    skip: int


@dataclass(frozen=True)
class Realignment(Cure):
    """For the frames after a slip or a phase inversion."""

    shift: int
    """Symbols by which they start later than expected."""
    skip: int | None
    invert: bool | None
    """None where that option can stay as it is."""


@dataclass(frozen=True)
class OtherScrambling(Cure):
    scramble: bool


@dataclass(frozen=True)
class OtherCrc(Cure):
    width: int


@dataclass(frozen=True)
class LinkFraming(Cure):
    code: str | None
    """None for a link's usual code."""


@dataclass(frozen=True)
class OtherGenerators(Cure):
    code: str
    are_swapped: bool
    are_mirrored: bool
    are_inverted_otherwise: bool


@dataclass(frozen=True)
class OtherConstellation(Cure):
    changes: Changes


@dataclass(frozen=True)
class OneColumn(Cure):
    changes: Changes


@dataclass(frozen=True)
class OtherFormat(Cure):
    format: str
    changes: Changes
