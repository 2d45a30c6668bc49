"""What every run does: open the outputs, decode, and then check the input as a whole."""

from abc import ABC, abstractmethod
from collections.abc import Iterator

from ..checks.counts import SearchCounts
from ..checks.stuck import StuckInput
from ..findings import kinds
from ..findings.kinds import Finding
from ..formats.decoded_bits import BitWriter
from ..kinds import BitConfig
from ..support import Symbols
from .cure import Sample, find_cure
from .inputs import Input
from .job import Job
from .notices import Notices
from .output import OutputFiles, open_outputs
from .stopwatch import Stopwatch
from .summary import DecodeSummary

_HOPELESS_SHARE = 0.8  # of frames or bits that fail
_HOPELESS_SHARE_OF_BLOCKS = 0.6  # a short PAC code passes a fifth of its frames even if each byte is reversed
_MOST_PADDING = 7  # symbols that only fill a packed file's last byte. A change of format may have kept them


class Run(ABC):
    """A subclass supplies the stages between `_symbols` and the files. `stuck` is None if a stuck input just fails."""

    def __init__(
        self, config: BitConfig, job: Job, input: Input, counts: SearchCounts, stuck: StuckInput | None
    ) -> None:
        self._config = config
        self.job = job
        self.input = input
        self.counts = counts
        self.summary = DecodeSummary(frame_reports=[] if config.mode else None)
        self.notices = Notices(self.summary, job.source.title)
        self.working = Stopwatch()
        self._reading = Stopwatch()
        self._stuck = stuck
        self._sample = Sample(config)
        self._has_sought_a_cure = False
        input.listeners.append(self._sample.hear)
        if stuck:
            input.listeners.append(stuck.hear)

    def run(self) -> DecodeSummary:
        job = self.job
        with open_outputs(job, self._config) as files:
            job.engine.prepare(self._config)
            self._decode(files)
            self._seek_a_cure(least_units=0)
            is_longer = self._is_longer_than_promised(files.bits)
            files.close(keep_surplus=is_longer)
        self.notices.add(self._check_the_end())
        self._check_the_output(files.bits, None if is_longer else job.payload_bits)
        self.summary.seconds = self.working.seconds - self._reading.seconds
        return self.summary

    def _symbols(self) -> Iterator[Symbols]:
        """The pieces for the engine."""
        return self._reading.time(self.input.pieces())

    @abstractmethod
    def _decode(self, files: OutputFiles) -> None:
        """Send the whole input through the stages."""

    def _seek_a_cure(self, least_units: int) -> None:
        """Once, and as early as so many frames or bits make it plain that nearly everything fails."""
        if self._has_sought_a_cure or self.summary.cure or self.summary.doubts:
            return
        share = _HOPELESS_SHARE_OF_BLOCKS if self._config.code.fixed_frame_bits else _HOPELESS_SHARE
        if self.counts.units >= least_units and self.counts.failed >= share * self.counts.units:
            self._has_sought_a_cure = True
            cure = find_cure(self.job.source, self._config, self._sample.symbols)
            if cure:
                self.notices.add(kinds.CureFound(cure))

    # The input's length.

    @property
    def _promised_symbols(self) -> int | None:
        source = self.job.source
        return source.sidecar.symbols if source.sidecar else source.expected_symbols

    def _is_longer_than_promised(self, bits: BitWriter) -> bool:
        """If so, the output keeps what follows the payload's recorded end."""
        promised = self._promised_symbols
        if promised is None or self.job.source.symbols_read <= promised + _MOST_PADDING:
            return False
        self.notices.add(kinds.LongerThanPromised())
        return True

    def _was_cut(self) -> bool:
        """Whether the input ended in the middle of a frame or a branch."""
        return self.input.left_over > (_MOST_PADDING if self.job.source.may_end_in_padding else 0)

    @abstractmethod
    def _truncation(self) -> Finding:
        """The finding for an input that `_was_cut`."""

    def _check_the_end(self) -> Finding | None:
        promised = self._promised_symbols
        symbols_read = self.job.source.symbols_read
        if self._was_cut():
            return self._truncation()
        if promised and symbols_read < promised:
            return kinds.ShorterThanPromised(symbols_read, promised)
        if self.summary.truncated:
            return kinds.EndsBeforeItsParity()
        return None

    # The output as a whole.

    def _check_the_output(self, bits: BitWriter, payload_bits: int | None) -> None:
        """`payload_bits` is the length of what was encoded, if that is known."""
        sidecar = self.job.source.sidecar
        checksum = sidecar.payload_crc32 if sidecar and payload_bits else None
        if checksum == bits.checksum:
            return  # that settles it
        if checksum is not None and self.summary.complete:
            self.notices.add(kinds.ChecksumDiffers(has_frames=self._config.frame_bits is not None))
        elif bits.hides_data and self._trusts_the_last_frame():
            self.notices.add(kinds.PaddingIsNotZero())
        self._check_for_a_stuck_input()
        for finding in self._last_checks():
            self.notices.add(finding)

    def _trusts_the_last_frame(self) -> bool:
        summary = self.summary
        flagged = summary.erased + (summary.tentative or [])
        return summary.frames > 0 and summary.frames - 1 not in flagged

    def _check_for_a_stuck_input(self) -> None:
        if self._stuck is None:
            return
        skip = self.job.source.skip
        self.summary.constant = [[skip + run.start, run.length] for run in self._stuck.final_runs()] or None
        for finding in self._stuck.findings(skip):
            self.notices.add(finding)

    @abstractmethod
    def _last_checks(self) -> Iterator[Finding | None]:
        """Those for this kind of decoder. They are made only if no checksum vouches for the output."""
