"""A file's frames in groups with parity: adding the parity frames, and using them up."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator

import numpy as np

from ..arrays import Bits, Flags, Regrouper, Symbols
from ..bootstrap import retry_group, undecided
from ..config import FrameConfig
from ..errors import SeqdecError, check_range
from ..outer import MAX_GROUP_FRAMES, OuterCode
from ..results import FrameResult

Outer = OuterCode | tuple[int, int]
"""An outer code, or its N and K."""


def choose_outer(outer: Outer | None, bootstrap: int | None) -> OuterCode | None:
    """The code that these options name. Bootstrap decoding's XOR is the outer code with one parity frame."""
    if bootstrap is not None:
        if outer is not None:
            raise SeqdecError("give --outer or --bootstrap, not both")
        check_range("a bootstrap group's number of frames", bootstrap, 2, MAX_GROUP_FRAMES)
        return OuterCode(bootstrap, bootstrap - 1)
    if outer is None or isinstance(outer, OuterCode):
        return outer
    if not isinstance(outer, tuple | list) or len(outer) != 2:
        raise SeqdecError(f"outer must be two whole numbers, N and K, not {outer!r}")
    return OuterCode(*outer)


def check_groups(outer: OuterCode, frame_bits: int | None, mode: str | None) -> None:
    if frame_bits is None:
        raise SeqdecError("--outer and --bootstrap work across frames, and a stream has none: drop --stream")
    if mode:
        raise SeqdecError("a mode's frames stand alone: --mode takes neither --outer nor --bootstrap")
    outer.check_frame_bits(frame_bits)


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

    def __init__(self, config: FrameConfig, outer: OuterCode, bootstrap: bool, payload_bits: int | None) -> None:
        self._config, self.outer, self._bootstrap = config, outer, bootstrap
        self._promised = outer.frames_sent(-(-payload_bits // config.frame_bits)) if payload_bits else 0
        self._heard: deque[Symbols] = deque()
        self._groups = 0
        self._distrusted: set[int] = set()
        self._frames_read = 0
        self.parity = {"frames": 0, "steps": 0, "corrected": 0, "stack_entries": 0}
        """What the parity frames add to a file's totals."""
        self.recovered: list[int] = []
        self.inconsistent: list[int] = []
        self.cut_short = False
        """The last group has too few frames to be one."""

    def _keeping(self, pieces: Iterable[Symbols]) -> Iterator[Symbols]:
        for piece in pieces:
            self._heard.extend(piece.reshape(-1, self._config.frame_symbols))
            yield piece

    def frames(
        self,
        search: Callable[[Iterable[Symbols]], Iterator[FrameResult]],
        pieces: Iterable[Symbols],
        was_cut: Callable[[], bool],
        distrusted: set[int],
    ) -> Iterator[FrameResult]:
        """`was_cut` tells, once the pieces have ended, whether that was in mid-frame.

        `distrusted` numbers the frames that slipped or stuck. A second search would find their wrong codewords again.
        """
        self._distrusted = distrusted
        n, waiting = self.outer.n, []
        for result in search(self._keeping(pieces) if self._bootstrap else pieces):
            waiting.append(result)
            self._frames_read += len(result.bits)
            if whole := self._frames_read // n * n - self._groups * n:
                found = FrameResult.join(waiting).map_rows(np.copy)
                for start in range(0, whole, n):
                    self._repair(found.rows(slice(start, start + n)), n)
                waiting = [found.rows(slice(whole, None))]
                yield self._data(found.rows(slice(whole)), np.arange(whole) % n < self.outer.k)
        if self._frames_read % n:
            yield self._last_group(FrameResult.join(waiting), was_cut())

    def _last_group(self, found: FrameResult, was_cut: bool) -> FrameResult:
        outer, present = self.outer, len(found.bits)
        size = min(self._promised - self._groups * outer.n, outer.n)
        if size < present:  # no sidecar tells the group's size
            if was_cut or present <= outer.parity_frames:
                self.cut_short = True
                return self._data(found, np.arange(present) < outer.k)
            size = present
        group = found.map_rows(lambda rows: np.pad(rows, [(0, size - present)] + [(0, 0)] * (rows.ndim - 1)))
        group.erased[present:] = True
        self._repair(group, present)
        end = present if group.erased[present:].any() else size
        return self._data(group.rows(slice(end)), np.arange(end) < size - outer.parity_frames)

    def _data(self, found: FrameResult, is_data: Flags) -> FrameResult:
        self.parity["frames"] += int(np.count_nonzero(~is_data))
        for name in ("steps", "corrected", "stack_entries"):
            if getattr(found, name) is not None:
                self.parity[name] += int(getattr(found, name)[~is_data].sum())
        return found.rows(is_data)

    def _repair(self, group: FrameResult, present: int) -> None:
        """In place. The rows from `present` on never arrived."""
        lost = undecided(group)
        if self._bootstrap:
            received = np.stack([self._heard.popleft() for _ in range(present)])
            first = self._groups * self.outer.n
            if present == len(lost) and self._distrusted.isdisjoint(range(first, first + present)):
                retry_group(self._config, received, group)
        self._fill(group)
        mended = (lost & ~undecided(group))[: -self.outer.parity_frames]
        self.recovered += (self._groups * self.outer.k + np.flatnonzero(mended)).tolist()
        self._groups += 1

    def _fill(self, group: FrameResult) -> None:
        unsure = undecided(group)
        affordable = np.count_nonzero(unsure) <= self.outer.parity_frames
        rows = unsure if affordable else group.erased.copy()
        whole = self.outer.fill(group.bits, rows)
        if whole is None:
            self.inconsistent += [self._groups] * bool(affordable)
            return
        group.bits[rows], group.erased[rows], group.metric[rows], group.corrected[rows] = whole[rows], False, 0, 0
        if group.tentative is not None:
            group.tentative[rows] = not affordable  # what follows from tentative frames is no surer than they are
