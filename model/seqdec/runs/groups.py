"""A file's frames in groups with parity: adding the parity frames, and using them up."""

from collections.abc import Callable, Iterable, Iterator

import numpy as np

from ..checks.batch import Batch
from ..codes.crc import get_crc
from ..config import FrameConfig
from ..parity.bootstrap import retry_group, undecided
from ..parity.outer import OuterCode
from ..results import FrameResult
from ..support import Bits, Flags, Regrouper, RowQueue
from .summary import DecodeSummary, add_effort


def with_parity(outer: OuterCode, frame_bits: int, pieces: Iterable[Bits]) -> Iterator[Bits]:
    groups = Regrouper(outer.k * frame_bits)
    for piece in pieces:
        data = groups.take(piece).reshape(-1, outer.k, frame_bits)
        batch = max(1, (1 << 20) // (outer.n * frame_bits))
        for start in range(0, len(data), batch):
            yield np.concatenate([outer.encode(group).ravel() for group in data[start : start + batch]])
    if groups.rest.size:
        yield outer.encode(np.pad(groups.rest, (0, -groups.rest.size % frame_bits)).reshape(-1, frame_bits)).ravel()


class GroupDecoder:
    """Turns a file's symbols into its data frames. Frames are numbered as in the output, without the parity."""

    def __init__(
        self, config: FrameConfig, outer: OuterCode, bootstrap: bool, payload_bits: int | None, summary: DecodeSummary
    ) -> None:
        self._config = config
        self.outer = outer
        self._bootstrap = bootstrap
        self._summary = summary
        self._promised = outer.frames_sent(-(-payload_bits // config.data_bits)) if payload_bits else 0
        self._groups = 0
        self.is_confirmed = False
        """Whether some group had parity to spare, and agreed with it."""
        self._recovered: list[int] = []
        self._inconsistent: list[int] = []
        summary.parity_frames = 0
        summary.recovered = self._recovered
        summary.inconsistent = self._inconsistent

    def repair(self, batches: Iterator[Batch], was_cut: Callable[[], bool]) -> Iterator[FrameResult]:
        """`was_cut` tells, once the batches have ended, whether that was in mid-frame."""
        n = self.outer.n
        waiting = RowQueue[Batch]()
        count = 0
        for batch in batches:
            count += len(waiting.add(batch))
            whole = count - count % n
            if whole:
                heard = Batch.join(waiting.take(whole))
                count = count % n
                found = heard.found.map_rows(np.copy)
                for start in range(0, whole, n):
                    self._repair(found.rows(slice(start, start + n)), heard[start : start + n])
                yield self._data(found, np.arange(whole) % n < self.outer.k)
        if count:
            yield self._last_group(Batch.join(waiting.take(count)), was_cut())

    def _last_group(self, heard: Batch, was_cut: bool) -> FrameResult:
        outer = self.outer
        present = len(heard)
        size = min(self._promised - self._groups * outer.n, outer.n)
        if size < present:  # no sidecar tells the group's size
            if was_cut or present <= outer.parity_frames:
                self._summary.truncated = True
                return self._data(heard.found, np.arange(present) < outer.k)
            size = present
        group = heard.found.padded(size)
        group.erased[present:] = True
        self._repair(group, heard)
        end = present if group.erased[present:].any() else size
        return self._data(group.rows(slice(end)), np.arange(end) < size - outer.parity_frames)

    def _data(self, found: FrameResult, is_data: Flags) -> FrameResult:
        self._summary.parity_frames = (self._summary.parity_frames or 0) + int(np.count_nonzero(~is_data))
        add_effort(self._summary, found.rows(~is_data))
        return found.rows(is_data)

    def _repair(self, group: FrameResult, heard: Batch) -> None:
        """In place. The rows beyond those `heard` never arrived."""
        lost = undecided(group)
        if self._bootstrap and len(heard) == len(lost) and not heard.distrusted.any():
            retry_group(self._config, heard.received, group)
        self._fill(group)
        mended = (lost & ~undecided(group))[: -self.outer.parity_frames]
        self._recovered += (self._groups * self.outer.k + np.flatnonzero(mended)).tolist()
        self._groups += 1

    def _fill(self, group: FrameResult) -> None:
        unsure = undecided(group)
        affordable = np.count_nonzero(unsure) <= self.outer.parity_frames
        rows = unsure if affordable else group.erased.copy()
        whole = self.outer.fill(group.data, rows)
        if whole is None:
            if affordable:
                self._inconsistent.append(self._groups)
            return
        self.is_confirmed |= bool(np.count_nonzero(rows) < self.outer.parity_frames)
        # The parity covers the data alone, since a parity frame has a CRC of its own.
        group.bits[rows] = get_crc(group.crc).append(whole[rows]) if group.crc else whole[rows]
        group.erased[rows] = False
        group.metric[rows] = 0
        group.corrected[rows] = 0
        if group.tentative is not None:
            group.tentative[rows] = not affordable  # what follows from tentative frames is no surer than they are
