"""The last stage of a run: its three files, and the counts in its summary."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass

import numpy as np

from ..formats.decoded_bits import BitWriter
from ..formats.decoded_tables import REPORT_COLUMNS, FlagWriter, ReportWriter, report_rows
from ..kinds import BitConfig
from ..results import FrameResult, StreamResult
from ..support import Flags
from ..support.files import open_output
from .job import Job
from .summary import DecodeSummary, add_effort


@dataclass(frozen=True)
class OutputFiles:
    bits: BitWriter
    flags: FlagWriter
    report: ReportWriter

    def record_frames(self, frames: FrameResult, summary: DecodeSummary) -> None:
        """All but their bits, which a live run writes earlier."""

        def numbers(which: Flags) -> list[int]:
            return list((summary.frames + np.flatnonzero(which)).tolist())

        erased = numbers(frames.erased)
        self.flags.erased_frames(erased, self.bits.bits_a_frame)
        self.flags.flush()
        self._report(frames, summary)
        if frames.tentative is not None:
            summary.tentative = summary.tentative or []
            summary.tentative += numbers(frames.tentative & ~frames.erased)
        if erased and frames.rejected is not None and (frames.rejected & frames.erased).any():
            summary.rejected = summary.rejected or []
            summary.rejected += numbers(frames.rejected & frames.erased)
        if frames.crc_failed is not None:
            summary.crc_failed = summary.crc_failed or []
            summary.crc_failed += numbers(frames.crc_failed & frames.erased)
        summary.erased += erased
        summary.frames += len(frames.bits)
        summary.info_bits += frames.data.size
        add_effort(summary, frames)

    def _report(self, frames: FrameResult, summary: DecodeSummary) -> None:
        if self.report.file is None and summary.frame_reports is None:
            return
        for frame, row in enumerate(report_rows(frames), summary.frames):
            self.report.line(frame, *row)
            if summary.frame_reports is not None:
                fields = dict(zip(REPORT_COLUMNS, row, strict=True))
                del fields["erased"]
                summary.frame_reports.append(fields)
        self.report.flush()

    def write_stretch(self, stretch: StreamResult, summary: DecodeSummary) -> None:
        self.bits.write_stream(stretch.bits)
        self.flags.undecoded_bits(stretch.undecoded)
        self.flags.flush()
        summary.info_bits += stretch.bits.size
        summary.undecoded_bits = (summary.undecoded_bits or 0) + int(np.count_nonzero(stretch.undecoded))
        if stretch.totals:
            summary.steps = stretch.totals.steps
            summary.corrected = stretch.totals.corrected
            summary.overflows = stretch.totals.overflows
            summary.cycles = stretch.totals.cycles

    def close(self, keep_surplus: bool) -> None:
        self.bits.close(keep_surplus)
        self.flags.close()


@contextmanager
def open_outputs(job: Job, config: BitConfig) -> Iterator[OutputFiles]:
    """They take the place of any older files only if the run ends well."""
    names = job.outputs
    with ExitStack() as stack:
        bits = stack.enter_context(open_output(names.destination))
        flags = stack.enter_context(open_output(names.flags)) if names.flags else None
        report = stack.enter_context(open_output(names.report)) if names.report else None
        bit_writer = BitWriter(bits, names.format, config.data_bits, config.mode, job.payload_bits)
        yield OutputFiles(bit_writer, FlagWriter(flags), ReportWriter(report))
