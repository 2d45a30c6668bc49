"""The words for each finding: what was seen, what it means, and what to do about it."""

from ..channel.models import BinarySymmetric
from ..errors import warn
from ..support import flag
from ..support.words import counted
from . import cures, kinds


def warn_of(finding: kinds.Finding, title: str) -> None:
    warn(describe_finding(finding, title))


def describe_finding(finding: kinds.Finding, title: str) -> str:
    """`title` names the input."""
    words = (
        _of_failure(finding)
        or _of_alignment(finding)
        or _of_markers(finding, title)
        or _of_stuck_input(finding, title)
        or _of_length(finding, title)
    )
    assert words, f"{finding} has no words"
    return words


def describe_cure(cure: cures.Cure) -> str:
    """The fault, and after a colon the options to change."""
    match cure:
        case cures.OtherPolarity(invert):
            return f"the polarity inverted: {_switch('--invert', invert)}"
        case cures.OtherBitOrder(lsb_first):
            return f"the other bit order: {_switch('--lsb-first', lsb_first)}"
        case cures.ShiftOfOneSymbol(skip, costs_the_first_frame):
            cost = ", which costs the first frame" if costs_the_first_frame else ""
            return f"a shift of one symbol{cost}: give --skip {skip}"
        case cures.LaterStart(skip):
            return f"frames that start later: give --skip {skip}"
        case cures.Realignment():
            return f"{_misalignment(cure)}: {_realignment(cure)}"
        case cures.OtherScrambling(scramble):
            return f"the other scrambling: give {'--scramble' if scramble else '--no-scramble'}"
        case cures.FollowedAmplitude():
            return "the level that the symbols show: drop --amplitude"
        case cures.OtherCrc(width):
            return f"another CRC: give --crc {width}"
        case cures.LinkFraming(None):
            return "a link's framing: give --link"
        case cures.LinkFraming(code):
            return f"a link's framing: give --link --code {code!r}"
        case cures.OtherGenerators():
            return f"{_generator_changes(cure)}: give --code {cure.code!r}"
        case cures.OtherConstellation(changes):
            return f"another constellation: {_flags(changes)}"
        case cures.OneColumn(changes):
            return f"one column alone: {_flags(changes)}"
        case cures.OtherFormat(name, changes):
            more = f", and {_flags(changes)}" if changes else ""
            return f"another format: give --format {name}{more}"
    raise AssertionError(f"{cure} has no words")


def _switch(option: str, is_wanted: bool) -> str:
    return f"add {option}" if is_wanted else f"drop {option}"


def _flags(changes: cures.Changes) -> str:
    given = [flag(name) if value is True else f"{flag(name)} {value}" for name, value in changes.items() if value]
    dropped = [flag(name) for name, value in changes.items() if not value]
    parts = []
    if given:
        parts.append(f"give {' '.join(given)}")
    if dropped:
        parts.append(f"drop {' '.join(dropped)}")
    return ", and ".join(parts)


def _generator_changes(cure: cures.OtherGenerators) -> str:
    changes = []
    if cure.are_swapped:
        changes.append("the generators swapped")
    if cure.are_mirrored:
        changes.append("the generators' bits in the other order")
    if cure.are_inverted_otherwise:
        changes.append("other outputs inverted")
    return " and ".join(changes)


def _misalignment(cure: cures.Realignment) -> str:
    faults = []
    if cure.shift:
        faults.append(f"a slip of {counted(abs(cure.shift), 'symbol')} ({'extra' if cure.shift > 0 else 'missing'})")
    if cure.invert is not None:
        faults.append("the polarity inverted")
    return " and ".join(faults)


def _realignment(cure: cures.Realignment) -> str:
    steps = []
    if cure.skip is not None:
        steps.append(f"give --skip {cure.skip}")
    if cure.invert is not None:
        steps.append(_switch("--invert", cure.invert))
    return " and ".join(steps)


def _fate(have_gone_out: bool) -> str:
    return "flagged, though their bits have gone out" if have_gone_out else "erased"


def _of_failure(finding: kinds.Finding) -> str | None:
    match finding:
        case kinds.CureFound(cure):
            return f"nearly everything fails, but a sample decodes with {describe_cure(cure)}"
        case kinds.TooManyCorrections(share, channel):
            if channel is None:
                limit = "this code can correct"
            elif isinstance(channel, BinarySymmetric):
                limit = f"the channel in its .json, p = {channel.p:g}, explains"
            else:
                limit = f"the channel in its .json, {channel.ebn0_db:g} dB, explains"
            return (
                f"{share:.1%} of the symbols were corrected, more than {limit}. The output is likely wrong: "
                "check --code, and that the metric is not too lenient"
            )
        case kinds.LenientMetric(metric):
            return f"the metric {metric} is too lenient, so wrong paths gain too: drop --metric or --bias"
    return None


def _of_alignment(finding: kinds.Finding) -> str | None:
    match finding:
        case kinds.FramesLostToASlip(frame=frame, cure=cure, have_gone_out=have_gone_out):
            return (
                f"near frame {frame} the input goes on with {_misalignment(cure)}, so the frames after it are "
                f"{_fate(have_gone_out)}. To decode those, {_realignment(cure)}"
            )
        case kinds.AlignedAgain(frame):
            return f"the frames are aligned again from about frame {frame}"
        case kinds.TailsDontFit(frame, have_gone_out):
            return (
                f"the tails don't fit from frame {frame} on, so those frames are {_fate(have_gone_out)}. The input may "
                "be a stream or tail-biting frames, or have another --frame-bits. --no-judge gives the search's guess"
            )
        case kinds.FramesEndInZeros(frames, zero_bits, late_symbols, skip):
            return (
                f"all {frames:,} decoded frames end in {counted(zero_bits, 'zero bit')}. Unless the data does, the "
                f"input starts {late_symbols} symbols late, and every frame is shifted and wrong: try --skip {skip}"
            )
        case kinds.GroupsUnconfirmed():
            return "no parity confirms that the first whole frame begins a group: --skip to a frame that does"
    return None


def _of_markers(finding: kinds.Finding, title: str) -> str | None:
    match finding:
        case kinds.SlipFollowed(frame=frame, shift=shift, has_turned_over=has_turned_over):
            changes = []
            if shift:
                changes.append(f"{counted(abs(shift), 'symbol')} {'late' if shift > 0 else 'early'}")
            if has_turned_over:
                changes.append("turned over")
            return f"frame {frame} came {' and '.join(changes)}"
        case kinds.NoMarker(marker, symbols):
            return (
                f"{title} has no whole frame after the marker {marker} in its {symbols:,} symbols: "
                "check --marker, --frame-bits and --format, and for packed symbols --lsb-first"
            )
        case kinds.NoMarkerAtTheStart(symbols):
            return f"the first {symbols:,} symbols hold no marker. If frames were sent there, the output lacks them"
        case kinds.WrongMarkerSpacing(found, expected, code):
            return (
                f"the markers are {found:,} symbols apart, and should be {expected:,}: check --frame-bits and --code, "
                f"which is {code} here. Frames must follow each other with no gap"
            )
        case kinds.FramesAdded():
            return "slips have added frames, so the output is longer than the .json says"
        case kinds.WrongFrameWentOut(frame):
            return f"frame {frame} has gone out, but the marker after it shows that it is likely wrong"
        case kinds.FirstSyncWord(start, inverted):
            return f"the first whole frame starts at symbol {start}{', inverted' if inverted else ''}"
        case kinds.SyncWordMoved(frame, shift):
            return f"the sync word moves by {shift:+} symbols or turns over in frame {frame}"
    return None


def _stretch(finding: kinds.ConstantStretch, title: str) -> str:
    return f"{title} is constant for {finding.symbols:,} symbols from symbol {finding.start:,}"


def _of_stuck_input(finding: kinds.Finding, title: str) -> str | None:
    match finding:
        case kinds.RepeatingFrames(frames):
            return (
                f"the symbols of {counted(frames, 'frame')} repeat a short pattern, as a tone or an idle line does. "
                "That decodes to data which is zero but for its last few bits: --crc or --link tells the two apart"
            )
        case kinds.LeaningSymbols(share, bit):
            return (
                f"{share:.0%} of the symbols at the start of {title} say {bit}. Unless the data is nearly constant "
                "there, the signal has an offset and decodes wrongly: centre it on zero"
            )
        case kinds.StuckAndFlagged():
            return f"{_stretch(finding, title)}, so that stretch is flagged: check the receiver for a dropout"
        case kinds.StuckButPassed():
            return f"{_stretch(finding, title)}, and what was decoded there is likely wrong: check for a dropout"
        case kinds.PerhapsStuck(other_stretches=others):
            more = f", and in {counted(others, 'more place')}" if others else ""
            return f"{_stretch(finding, title)}{more}: unless the data is constant there too, the receiver was stuck"
        case kinds.FramesOfZeros(frames):
            return (
                f"only zeros are in {counted(frames, 'frame')}: unless the data has them, the receiver had a dropout "
                "or an offset there"
            )
    return None


def _of_length(finding: kinds.Finding, title: str) -> str | None:
    match finding:
        case kinds.EndsInAFrame(frame, symbols, needed):
            where = f"{counted(symbols, 'symbol')} into frame {frame}, of {needed:,}"
            return f"{title} stops {where}: those are not decoded"
        case kinds.EndsInABranch(symbols, needed):
            return f"{title} stops {counted(symbols, 'symbol')} into a branch, of {needed:,}: those are not decoded"
        case kinds.ShorterThanPromised(symbols, promised):
            return f"{title} stops after {symbols:,} symbols, and should have {promised:,}"
        case kinds.EndsBeforeItsParity():
            return f"{title} stops before its last group's parity"
        case kinds.LongerThanPromised():
            return f"{title} is longer than its .json says: all of it is decoded, padding included"
        case kinds.PaddingIsNotZero():
            return "the padding after the payload is not zero: a frame is wrong, or the .json is stale"
        case kinds.ChecksumDiffers(has_frames):
            cause = "a frame is wrong" if has_frames else "some bits are wrong (likely the last)"
            return (
                f"the output lacks the checksum in the .json of {title}. Either {cause}, or that .json is stale: "
                "left by an earlier file of the same name, whose length the output then has"
            )
    return None
