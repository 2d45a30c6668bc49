"""Engines: interchangeable ways to run a configuration. The model is one; `seqdec_tb` has the simulators."""

from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Iterable, Iterator

import numpy as np
from numpy.typing import ArrayLike

from .arrays import Symbols, as_symbols, check_frames_are_rows
from .config import Config, FrameConfig, StreamConfig
from .errors import check_range, warn
from .evidence.judge import erase, judge
from .results import FrameResult, StreamResult
from .search import frames, threads
from .search.stream import StreamDecoder

_TELLING_SYMBOLS = 1024


def _take_rows(tables: deque[Symbols], count: int, width: int) -> Symbols:
    taken = []
    while count:
        first = tables.popleft()
        if len(first) > count:
            tables.appendleft(first[count:])
        taken.append(first[:count])
        count -= len(taken[-1])
    return taken[0] if len(taken) == 1 else np.concatenate([np.empty((0, width), np.uint8), *taken])


class Engine(ABC):
    """Takes symbols in pieces and yields results as they come, so that memory stays flat."""

    serves_one = False
    """Whether it can do only one job at a time."""
    _runs_a_core = True

    @abstractmethod
    def prepare(self, config: Config) -> None:
        """Compile what `config` needs, or raise SeqdecError if this engine can't run it."""

    def frames(self, config: FrameConfig, pieces: Iterable[Symbols]) -> Iterator[FrameResult]:
        """Decode pieces that hold whole frames, and judge each frame by its evidence."""
        return (result for _, result in self.frames_with_symbols(config, pieces))

    def frames_with_symbols(
        self, config: FrameConfig, pieces: Iterable[Symbols]
    ) -> Iterator[tuple[Symbols, FrameResult]]:
        """As `frames`, and before each result the symbols of its frames: a row for each, in the code's order."""
        unanswered: deque[Symbols] = deque()

        def remembered() -> Iterator[Symbols]:
            for piece in pieces:
                rows = frames.split_frames(config, piece)
                unanswered.append(rows)
                yield piece if self._runs_a_core else rows

        for found in self._frames(config, remembered()):
            received = _take_rows(unanswered, len(found.bits), config.frame_symbols)
            if config.quick_look and not self._runs_a_core:  # a core makes its own estimates
                found = erase(config, found, found.erased, received)
            yield received, judge(config, found, received)

    @abstractmethod
    def _frames(self, config: FrameConfig, pieces: Iterable[Symbols]) -> Iterator[FrameResult]:
        """The bare search."""

    @abstractmethod
    def stream(self, config: StreamConfig, pieces: Iterable[Symbols]) -> Iterator[StreamResult]:
        """Decode pieces that hold whole branches, one branch arriving every `speed_factor` clocks."""


class Model(Engine):
    """The golden model. It shares frames among `workers` threads, by default one a core. A stream takes one."""

    _runs_a_core = False

    def __init__(self, *, workers: int | None = None) -> None:
        if workers is not None:
            check_range("the number of workers", workers, 1, threads.MAX_WORKERS)
        self.workers = workers or threads.count_cores()

    def prepare(self, config: Config) -> None:
        if isinstance(config, FrameConfig):
            judge(config, next(frames.decode_frames(config, [])), frames.split_frames(config, []))
        else:
            StreamDecoder(config).finish()

    def _frames(self, config: FrameConfig, pieces: Iterable[Symbols]) -> Iterator[FrameResult]:
        """Its pieces come checked and split into frames, so that neither is done twice."""
        return threads.decode_pieces(config, pieces, self.workers)

    def stream(self, config: StreamConfig, pieces: Iterable[Symbols]) -> Iterator[StreamResult]:
        decoder = StreamDecoder(config)
        yield from map(decoder.feed, pieces)
        yield decoder.finish()


def _full_width(config: Config, symbols: ArrayLike) -> Symbols:
    """Symbols that are too narrow all say 0, and would decode to zeros with every sign of success."""
    received, half = as_symbols(symbols, config.soft_bits), 1 << config.soft_bits - 1
    if received[:_TELLING_SYMBOLS].max(initial=0) < half and 0 < (largest := received.max(initial=0)) < half:
        warn(
            f"no symbol is above {largest}, and the metric takes {config.soft_bits} bits, so all of them say 0: "
            f"scale them to the range 0 to {2 * half - 1}, or use a metric of their width"
        )
    return received


def decode_frames(config: FrameConfig, symbols: ArrayLike, engine: Engine | None = None) -> FrameResult:
    """Decode whole frames of symbols that are `config.soft_bits` wide."""
    check_frames_are_rows(symbols, config.frame_symbols)
    return FrameResult.join((engine or Model()).frames(config, [_full_width(config, symbols)]))


def decode_stream(config: StreamConfig, symbols: ArrayLike, engine: Engine | None = None) -> StreamResult:
    """Decode a whole stream of symbols that are `config.soft_bits` wide."""
    return StreamResult.join((engine or Model()).stream(config, [_full_width(config, symbols)]))
