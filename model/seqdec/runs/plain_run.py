"""Decoding frames that follow each other from the input's first symbol, or that a mode finds."""

from collections.abc import Iterator

import numpy as np

from ..checks.batch import Batch
from ..checks.slips.alignment import EXPECTED, TAILLESS, Alignment
from ..checks.slips.endings import Endings
from ..checks.slips.watch import SlipWatch, can_slip
from ..config import FrameConfig
from ..findings import kinds
from ..findings.cures import Realignment
from ..findings.kinds import Finding
from .framed_run import FramedRun
from .inputs import make_input
from .job import Job
from .output import OutputFiles


class PlainRun(FramedRun):
    _writes_before_checking = False

    def __init__(self, config: FrameConfig, job: Job) -> None:
        super().__init__(config, config, job, make_input(config, job.source), can_be_stuck=True)
        # A shifted frame fails its CRC. And frames of equal data share a CRC, which may well end in zeros.
        self._endings = Endings(config) if can_slip(config) and not config.crc else None
        self._has_seen_no_tails = False
        self._repeating_frames = 0

    def _search(self, files: OutputFiles) -> Iterator[Batch]:
        for received, found in self.job.engine.frames_with_symbols(self.decoder, self._symbols()):
            if self._endings:
                self._endings.add(found)
            if not self.decoder.crc:  # a tone fails that
                self._repeating_frames += int(self.decoder.code.repeats(found.bits).sum())
            yield Batch(received, found, distrusted=np.zeros(len(received), np.bool_))

    def _erase_slipped(self, batches: Iterator[Batch], files: OutputFiles) -> Iterator[Batch]:
        if not can_slip(self.decoder):
            return batches
        return SlipWatch(self.decoder, self._notice_alignment).erase_slipped(batches)

    def _notice_alignment(self, frame: int, alignment: Alignment) -> None:
        """`frame` counts parity frames too."""
        number = self.job.output_number(frame)
        if alignment == TAILLESS:
            if not self._has_seen_no_tails:
                self._has_seen_no_tails = True
                self.notices.add(kinds.TailsDontFit(number, self._writes_before_checking))
            return
        slip = (number, alignment.shift, alignment.inverted)
        if alignment == EXPECTED:
            self.notices.add(kinds.AlignedAgain(*slip))
        elif frame == 0:
            self.notices.add(kinds.SlipAtTheStart(self._realignment(frame, alignment), *slip))
        else:
            cure = self._realignment(frame, alignment)
            self.notices.add(kinds.FramesLostToASlip(*slip, cure, self._writes_before_checking))

    def _realignment(self, frame: int, alignment: Alignment) -> Realignment:
        """It skips to a frame that is safely after a change near `frame`. With parity frames, that begins a group."""
        source = self.job.source
        skip = None
        if alignment.shift or frame:
            first = frame + 1 if frame > 0 or alignment.shift < 0 else 0
            if self.job.outer:
                first += -first % self.job.outer.n
            skip = source.skip + first * self.decoder.sent_symbols + alignment.shift
        invert = not source.invert if alignment.inverted else None
        return Realignment(alignment.shift, skip, invert)

    def _last_checks(self) -> Iterator[Finding | None]:
        yield from super()._last_checks()
        if self._repeating_frames:
            yield kinds.RepeatingFrames(self._repeating_frames)

    def _check_where_frames_start(self) -> Finding | None:
        return self._endings.check(self.job.source.skip) if self._endings else None
