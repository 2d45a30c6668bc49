"""Decoding a link, whose receiver finds the frames by their markers."""

from collections.abc import Iterator

from ..checks.batch import Batch
from ..findings import kinds
from ..findings.kinds import Finding
from ..formats.decoded_bits import BitWriter
from ..link.config import LinkConfig
from ..link.log import LinkLog
from ..link.synchroniser import Synchroniser
from ..support import Symbols
from .framed_run import FramedRun
from .inputs import make_input
from .job import Job
from .output import OutputFiles


class LinkRun(FramedRun):
    def __init__(self, config: LinkConfig, job: Job) -> None:
        # Once it is unscrambled, a constant input is no codeword.
        super().__init__(config, config.decoder, job, make_input(config, job.source), can_be_stuck=not config.scramble)
        self.link = config
        self.synchroniser = Synchroniser(config)

    def _symbols_for_the_receiver(self, files: OutputFiles) -> Iterator[Symbols]:
        return self._symbols()

    def _search(self, files: OutputFiles) -> Iterator[Batch]:
        log = LinkLog(self.link, self.job.output_number)
        for result in self.job.engine.receive(self.link, self._symbols_for_the_receiver(files), self.synchroniser):
            for finding in log.add(result):
                self.notices.add(finding)
            yield Batch(result.received, result.frames, distrusted=result.unheard)
        self.input.left_over = self.synchroniser.left_over
        if log.start is not None:
            self.summary.start = self.job.source.skip + log.start
        self.summary.inverted = log.starts_inverted
        self.summary.unheard = log.unheard

    def _is_longer_than_promised(self, bits: BitWriter) -> bool:
        is_longer = super()._is_longer_than_promised(bits)
        surplus = self.summary.info_bits - (self.job.payload_bits or 0)
        if bits.hides_data and surplus >= self.link.data_bits:
            self.notices.add(kinds.FramesAdded())
            return True
        return is_longer

    def _check_the_end(self) -> Finding | None:
        if self.link.marker and not self.counts.units:
            return kinds.NoMarker(self.link.marker, self.input.left_over)
        return super()._check_the_end()

    def _check_where_frames_start(self) -> Finding | None:
        if self.groups and self.summary.start and not self.groups.is_confirmed:
            return kinds.GroupsUnconfirmed()
        return None
