"""Every finding, as plain data. Frames are numbered as in the output, and symbols as in the input."""

from dataclasses import dataclass

from ..channel.metric import Metric
from ..channel.models import Channel
from .cures import Cure, Realignment


class Finding:
    """Something odd about an input, which doesn't stop the work."""


class Doubt(Finding):
    """A reason to think that the output is wrong even where it has no flag."""


class Truncation(Finding):
    """The input ends too early."""


# An input that fails throughout.


@dataclass(frozen=True)
class CureFound(Finding):
    cure: Cure


@dataclass(frozen=True)
class TooManyCorrections(Doubt):
    share: float
    channel: Channel | None
    """The recorded channel, if that is what the share is too high for. Otherwise it is too high for the code."""


@dataclass(frozen=True)
class LenientMetric(Doubt):
    metric: Metric


# Frames that are not where they should be.


@dataclass(frozen=True)
class Slip(Finding):
    """A change of alignment. The fields are those of `DecodeSummary.slips`."""

    frame: int
    shift: int
    inverted: bool


@dataclass(frozen=True)
class FramesLostToASlip(Slip):
    cure: Realignment
    have_gone_out: bool


@dataclass(frozen=True)
class AlignedAgain(Slip):
    pass


@dataclass(frozen=True)
class SlipAtTheStart(Slip, CureFound):
    pass


@dataclass(frozen=True)
class TailsDontFit(Doubt):
    frame: int
    have_gone_out: bool


@dataclass(frozen=True)
class FramesEndInZeros(Finding):
    """That is what frames look like when they begin with zeros, and are cut some branches late."""

    frames: int
    zero_bits: int
    late_symbols: int
    skip: int


@dataclass(frozen=True)
class GroupsUnconfirmed(Doubt):
    """A link started late, and no parity shows that its first frame began a group."""


# Sync markers.


@dataclass(frozen=True)
class SlipFollowed(Slip):
    has_turned_over: bool


@dataclass(frozen=True)
class NoMarker(Doubt):
    marker: str
    symbols: int


@dataclass(frozen=True)
class NoMarkerAtTheStart(Finding):
    symbols: int


@dataclass(frozen=True)
class WrongMarkerSpacing(Finding):
    found: int
    expected: int
    code: str


@dataclass(frozen=True)
class FramesAdded(Doubt):
    """Slips have made a link's output longer than what was sent."""


@dataclass(frozen=True)
class WrongFrameWentOut(Finding):
    frame: int


@dataclass(frozen=True)
class FirstSyncWord(Finding):
    start: int
    inverted: bool


@dataclass(frozen=True)
class SyncWordMoved(Finding):
    frame: int
    shift: int


# A stuck input.


@dataclass(frozen=True)
class LeaningSymbols(Finding):
    share: float
    bit: int


@dataclass(frozen=True)
class ConstantStretch(Finding):
    start: int
    symbols: int


@dataclass(frozen=True)
class StuckAndFlagged(ConstantStretch):
    pass


@dataclass(frozen=True)
class StuckButPassed(ConstantStretch, Doubt):
    pass


@dataclass(frozen=True)
class PerhapsStuck(ConstantStretch):
    other_stretches: int


@dataclass(frozen=True)
class FramesOfZeros(Finding):
    frames: int


# The input's length, and what its sidecar promised.


@dataclass(frozen=True)
class EndsInAFrame(Truncation):
    frame: int
    symbols: int
    needed: int


@dataclass(frozen=True)
class EndsInABranch(Truncation):
    symbols: int
    needed: int


@dataclass(frozen=True)
class ShorterThanPromised(Truncation):
    symbols: int
    promised: int


@dataclass(frozen=True)
class EndsBeforeItsParity(Truncation):
    pass


@dataclass(frozen=True)
class LongerThanPromised(Finding):
    pass


@dataclass(frozen=True)
class PaddingIsNotZero(Doubt):
    pass


@dataclass(frozen=True)
class RepeatingFrames(Doubt):
    """Frames that passed, whose codeword is a short pattern over and over."""

    frames: int


@dataclass(frozen=True)
class ChecksumDiffers(Doubt):
    has_frames: bool
