"""One pass over a symbol file: through the engine, past the checks, and into the writers."""

import threading
import time
from collections.abc import Iterable, Iterator
from functools import partial
from typing import TypeVar

import numpy as np

from ..arrays import Symbols
from ..config import Config, FrameConfig, StreamConfig
from ..engine import Engine
from ..errors import warn
from ..evidence.judge import erase
from ..results import FrameResult
from .advice import find_cure, sample_size
from .decoded import REPORT_COLUMNS, BitWriter, FlagWriter, TableWriter, output_frame_bits, report_rows
from .doubts import Doubts
from .framing import Framer
from .groups import GroupDecoder
from .io import Progress, counted, describe
from .slips import Part, SlipWatch, can_slip
from .source import SymbolFile
from .summary import DecodeSummary

_Item = TypeVar("_Item")


class _Stopwatch:
    """Adds up the time that the thread which made it waits for iterators."""

    def __init__(self) -> None:
        self.seconds = 0.0
        self._thread = threading.get_ident()

    def time(self, items: Iterator[_Item]) -> Iterator[_Item]:
        while True:
            start = time.perf_counter()
            item = next(items, None)
            self.seconds += (time.perf_counter() - start) * (threading.get_ident() == self._thread)
            if item is None:
                return
            yield item


class Decoding:
    def __init__(self, source: SymbolFile, config: Config, engine: Engine, progress: Progress) -> None:
        self.source, self.config, self.engine, self.progress = source, config, engine, progress
        self.summary = DecodeSummary(frame_reports=[] if getattr(config, "mode", None) else None)
        self.frames_read = 0
        self.reading, self.working = _Stopwatch(), _Stopwatch()
        self.doubts = Doubts(source, config, self.summary)
        self.framer = Framer(source, config, sample_size(config), self.doubts.constant.add)
        self.unit, self.pieces = self.framer.unit, self.reading.time(iter(self.framer))
        self._distrusted: set[int] = set()  # frames whose very symbols mislead
        self._advised, self._failed = config.bit_metric.has_erasures, 0

    def advise(self, failed: int, total: int, least: int) -> None:
        """Once, and as early as it is plain that nearly everything fails."""
        if not (self._advised or self.summary.cure or self.summary.doubts) and total >= least and failed >= 0.8 * total:
            self._advised = True
            if cure := find_cure(self.source, self.config, self.framer.sample):
                self.doubts.cure(cure)

    def _aligned(self, watch: SlipWatch | None, parts: Iterator[Part], at_once: BitWriter | None) -> Iterator[Part]:
        for received, found in parts:
            if at_once:
                at_once.write_frames(found)
            failed = int(np.count_nonzero(found.erased))
            self.frames_read, self._failed = self.frames_read + len(received), self._failed + failed
            self.doubts.count(int(found.corrected.sum()), len(received) - failed)
            self.summary.cycles = found.cycles
            self.progress(self.frames_read * self.unit, self.source.expected_symbols)
            yield from watch.add(received, found) if watch else [(received, found)]
            self.advise(self._failed, self.frames_read, least=8)
        yield from watch.finish() if watch else ()
        self.advise(self._failed, self.frames_read, least=1)

    def _checked(
        self, config: FrameConfig, watch: SlipWatch | None, at_once: BitWriter | None, pieces: Iterable[Symbols]
    ) -> Iterator[FrameResult]:
        first = 0
        for received, found in self._aligned(watch, self.engine.frames_with_symbols(config, pieces), at_once):
            if config.judges and self.doubts.constant.runs and self.framer.keeps_places:
                stuck = self.doubts.stuck(first, found.erased)
                self._distrusted.update((first + np.flatnonzero(stuck)).tolist())
                found = erase(config, found, stuck & ~found.erased, received)
            first += len(received)
            yield found

    def _note_frames(self, result: FrameResult, flags: FlagWriter, report: TableWriter) -> None:
        summary = self.summary
        erased = (summary.frames + np.flatnonzero(result.erased)).tolist()
        flags.erased_frames(erased, output_frame_bits(self.config))
        if report.file or summary.frame_reports is not None:
            for frame, row in enumerate(report_rows(result), summary.frames):
                report.line(frame, *row)
                if summary.frame_reports is not None:
                    summary.frame_reports.append(dict(zip(REPORT_COLUMNS[1:], row[1:], strict=True)))
        if result.tentative is not None:
            summary.tentative = summary.tentative or []
            summary.tentative += (summary.frames + np.flatnonzero(result.tentative & ~result.erased)).tolist()
        if erased and result.rejected is not None and (rejected := result.rejected & result.erased).any():
            summary.rejected = summary.rejected or []
            summary.rejected += (summary.frames + np.flatnonzero(rejected)).tolist()
        summary.erased += erased
        summary.frames += len(result.bits)
        summary.info_bits += result.bits.size
        summary.steps += int(result.steps.sum())
        summary.corrected += int(result.corrected.sum())
        if result.stack_entries is not None:
            summary.stack_entries = (summary.stack_entries or 0) + int(result.stack_entries.sum())

    def frames(
        self,
        config: FrameConfig,
        bits: BitWriter,
        flags: FlagWriter,
        report: TableWriter,
        groups: GroupDecoder | None,
        is_live: bool,
    ) -> None:
        """Between two pipes, a frame's bits can't wait for later frames. Only its flag does."""
        watch = SlipWatch(config, self.doubts.misaligned, self._distrusted) if can_slip(config) else None
        at_once = bits if is_live and watch and not groups else None
        self.doubts.outer, self.doubts.is_live = groups.outer if groups else None, bool(at_once)
        search = partial(self._checked, config, watch, at_once)
        results = groups.frames(search, self.pieces, self.was_cut, self._distrusted) if groups else search(self.pieces)
        for result in self.working.time(results):
            if not at_once:
                bits.write_frames(result)
            self._note_frames(result, flags, report)
        if groups:
            self.add_groups(groups)

    def add_groups(self, groups: GroupDecoder) -> None:
        summary, parity = self.summary, groups.parity
        summary.parity_frames, summary.recovered = parity["frames"], groups.recovered
        summary.inconsistent, summary.truncated = groups.inconsistent, groups.cut_short
        summary.steps += parity["steps"]
        summary.corrected += parity["corrected"]
        if summary.stack_entries is not None:
            summary.stack_entries += parity["stack_entries"]

    def was_cut(self) -> bool:
        return self.framer.left_over > (7 if self.source.may_end_in_padding else 0)

    def stream(self, config: StreamConfig, bits: BitWriter, flags: FlagWriter) -> None:
        summary, undecoded = self.summary, 0
        for result in self.working.time(self.engine.stream(config, self.pieces)):
            bits.write(result.bits)
            lost = result.undecoded
            if self.doubts.constant.runs:
                lost = lost | self.doubts.stuck(summary.info_bits, lost)
            flags.undecoded_bits(lost)
            summary.info_bits += result.bits.size
            undecoded += int(np.count_nonzero(lost))
            if totals := result.totals:
                summary.steps, summary.corrected = totals.steps, totals.corrected
                summary.overflows, summary.cycles = totals.overflows, totals.cycles
            self.progress(round(summary.info_bits / config.rate), self.source.expected_symbols)
        summary.undecoded_bits = undecoded
        self.doubts.count(summary.corrected, summary.info_bits - undecoded)
        self.advise(undecoded, summary.info_bits, least=1)

    def check_end(self, promised: int | None) -> None:
        source, left = self.source, self.framer.left_over
        name = describe(source.name)
        if self.was_cut():
            where = "a branch" if self.summary.overflows is not None else f"frame {self.frames_read}"
            warn(f"{name} stops {counted(left, 'symbol')} into {where}, of {self.unit:,}: those are not decoded")
        elif promised and source.symbols_read < promised:
            warn(f"{name} stops after {source.symbols_read:,} symbols, and should have {promised:,}")
        elif self.summary.truncated:
            warn(f"{name} stops before its last group's parity")
        else:
            return
        self.summary.truncated = True

    def check_payload(self, bits: BitWriter, payload_bits: int | None) -> None:
        """The last checks. `payload_bits` is the length of what was encoded, if that is known."""
        summary, code, sidecar = self.summary, self.config.code, self.source.sidecar
        if isinstance(self.config, StreamConfig):
            checked = max(summary.info_bits - code.k * code.memory, 0)
            summary.unchecked_bits = max(min(payload_bits or summary.info_bits, summary.info_bits) - checked, 0)
        checksum = sidecar.payload_crc32 if sidecar and payload_bits else None
        if checksum is not None and (summary.complete or bits.checksum == checksum):
            self.doubts.close(bits.checksum == checksum)
            return
        if bits.hides_data and summary.frames and summary.frames - 1 not in summary.erased + (summary.tentative or []):
            self.doubts.doubt("the padding after the payload is not zero: a frame is wrong, or the .json is stale")
        self.doubts.close(None)
