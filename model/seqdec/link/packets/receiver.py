"""The receiver's parts in a row: from samples, through the search, to packets."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ...results import FrameResult
from ...support import Symbols
from .assembler import Assembler, Packet
from .config import PacketConfig
from .finder import FrameFinder, Marker

_SAMPLES_AT_A_TIME = 1 << 20


@dataclass
class PacketCounts:
    packets: int = 0
    """Those that passed their CRC."""
    packets_lost: int = 0
    """Those that were heard in part. Neighbours that lose the frames between them can count as one."""
    frames: int = 0
    """Those that were searched, because they followed a marker."""
    steps: int = 0
    corrected: int = 0

    @property
    def complete(self) -> bool:
        return not self.packets_lost


class PacketResult(NamedTuple):
    packets: list[Packet]
    """Those that have ended since the last result, good or bad."""
    counts: PacketCounts
    """From the start of the input."""
    cycles: int | None = None
    """A core's clocks, likewise."""

    @property
    def good(self) -> list[bytes]:
        return [packet.data for packet in self.packets if packet.is_good]


class Receiver:
    """`search` decodes frames that have a row of symbols each."""

    def __init__(self, config: PacketConfig, search: Callable[[Symbols], FrameResult]) -> None:
        self._config = config
        self._search = search
        self._finder = FrameFinder(config)
        self._assembler = Assembler()
        self._counts = PacketCounts()

    @property
    def unfinished(self) -> bytes:
        return self._assembler.unfinished

    def _decode(self, frames: Symbols) -> list[bytes]:
        if not len(frames):
            return []
        found = self._search(frames)
        self._counts.frames += len(frames)
        self._counts.steps += int(found.steps.sum())
        self._counts.corrected += int(found.corrected.sum())
        return [row.tobytes() for row in np.packbits(found.bits[:, : 8 * self._config.frame_bytes], axis=1)]

    def feed(self, samples: np.ndarray) -> PacketResult:
        for start in range(0, samples.size, _SAMPLES_AT_A_TIME):
            events, frames = self._finder.feed(samples[start : start + _SAMPLES_AT_A_TIME])
            contents = iter(self._decode(frames))
            for event in events:
                if isinstance(event, Marker):
                    self._assembler.frame(next(contents), is_certain=event.is_certain)
                else:
                    self._assembler.silence()
        packets = self._assembler.take_finished()
        self._counts.packets += sum(packet.is_good for packet in packets)
        self._counts.packets_lost = self._assembler.lost
        return PacketResult(packets, replace(self._counts))
