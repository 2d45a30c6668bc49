"""Decoding between two pipes.

A slip shows only some frames after it, and a reader of the output can't wait that long. So a frame's bits go out as
soon as they are decoded, and only its flag waits for the checks. A stream's bits never wait, so it needs no such run.
"""

from collections.abc import Iterator
from functools import singledispatch

import numpy as np

from ..checks.batch import Batch
from ..checks.slips.watch import SlipWatch, can_slip
from ..codes.encoding import encode_frames
from ..config import FrameConfig, StreamConfig
from ..engines.model import Model
from ..findings.kinds import WrongFrameWentOut
from ..kinds import Config, not_a_config
from ..link.config import LinkConfig
from ..link.packets.config import PacketConfig
from ..results import FrameResult
from ..support import Symbols
from .job import Job
from .link_run import LinkRun
from .output import OutputFiles
from .plain_run import PlainRun


class LivePlainRun(PlainRun):
    def __init__(self, config: FrameConfig, job: Job) -> None:
        super().__init__(config, job)
        # Only the check for slips delays frames. Without it, there is no need to write ahead.
        self._writes_before_checking = can_slip(config)

    def _erase_slipped(self, batches: Iterator[Batch], files: OutputFiles) -> Iterator[Batch]:
        if self._writes_before_checking:
            batches = self._write_bits(batches, files)
        return super()._erase_slipped(batches, files)

    def _write_bits(self, batches: Iterator[Batch], files: OutputFiles) -> Iterator[Batch]:
        for batch in batches:
            files.bits.write_frames(batch.found)
            yield batch

    def _write(self, frames: FrameResult, files: OutputFiles) -> None:
        if not self._writes_before_checking:
            files.bits.write_frames(frames)
        files.record_frames(frames, self.summary)


class LiveLinkRun(LinkRun):
    """A receiver may hold a whole frame until the next marker. If the input pauses then, that frame is written."""

    def __init__(self, config: LinkConfig, job: Job) -> None:
        super().__init__(config, job)
        self._written_ahead: FrameResult | None = None

    def _symbols_for_the_receiver(self, files: OutputFiles) -> Iterator[Symbols]:
        for piece in self._symbols():
            yield piece
            if self.job.source.is_paused and self._written_ahead is None:
                self._write_the_held_frame(files)

    def _write_the_held_frame(self, files: OutputFiles) -> None:
        held = self.synchroniser.pending()
        if len(held) and not held.unheard[0]:
            self._written_ahead = FrameResult.join(self.job.engine.frames(self.decoder, [held.received]))
            files.bits.write_frames(self._written_ahead)

    def _write(self, frames: FrameResult, files: OutputFiles) -> None:
        unwritten = frames
        if self._written_ahead and len(frames.bits):
            if frames.erased[0] and not self._written_ahead.erased[0]:
                self.notices.add(WrongFrameWentOut(self.summary.frames))
            unwritten = frames.rows(slice(1, None))
            self._written_ahead = None
        files.bits.write_frames(unwritten)
        files.record_frames(frames, self.summary)


@singledispatch
def rehearse(config: Config) -> None:
    """Load all that decoding a file on the model takes, so that a live source's first frame needn't wait for that."""
    raise not_a_config(config)


def _decode_a_frame(decoder: FrameConfig) -> None:
    frame = encode_frames(decoder.code, np.zeros(decoder.frame_bits, np.uint8)) << decoder.soft_bits - 1
    FrameResult.join(Model().frames(decoder.within(2), [frame]))


@rehearse.register
def _(config: FrameConfig) -> None:
    Model().prepare(config)
    _decode_a_frame(config)
    if can_slip(config):
        SlipWatch(config, lambda frame, alignment: None)  # making one compiles it


@rehearse.register
def _(config: LinkConfig | PacketConfig) -> None:
    Model().prepare(config)
    _decode_a_frame(config.decoder)


@rehearse.register
def _(config: StreamConfig) -> None:
    Model().prepare(config)
