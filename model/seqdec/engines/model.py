"""The golden model as an engine, and decoding an array in one call."""

from collections.abc import Iterable, Iterator

from numpy.typing import ArrayLike

from ..config import Config, FrameConfig, StreamConfig
from ..errors import check_range, warn
from ..evidence.judge import judge
from ..results import FrameResult, StreamResult
from ..support import Symbols, as_symbols, check_frames_are_rows
from . import threads
from .engine import Engine
from .stream import StreamDecoder

_TELLING_SYMBOLS = 1024


class Model(Engine):
    """The golden model. It shares frames among `workers` threads, by default one a core. A stream takes one."""

    def __init__(self, *, workers: int | None = None) -> None:
        if workers is not None:
            check_range("the number of workers", workers, 1, threads.MAX_WORKERS)
        self.workers = workers or threads.count_cores()

    def prepare(self, config: Config) -> None:
        if isinstance(config, FrameConfig):
            judge(config, next(config.search.decode(nothing := config.split_frames([]))), nothing)
        else:
            StreamDecoder(config).finish()

    def _frames(self, config: FrameConfig, pieces: Iterable[Symbols]) -> Iterator[FrameResult]:
        return threads.decode_pieces(config.search, pieces, self.workers)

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
    """Decode whole frames of symbols that are `config.soft_bits` wide.

    >>> config = FrameConfig(frame_bits=8)
    >>> symbols = seqdec.encode_frames(config.code, [1, 0, 1, 1, 0, 0, 1, 0])
    >>> symbols[[3, 20]] ^= 1
    >>> result = decode_frames(config, symbols)
    >>> result.bits.tolist(), result.erased.tolist(), result.corrected.tolist()
    ([[1, 0, 1, 1, 0, 0, 1, 0]], [False], [2])
    """
    check_frames_are_rows(symbols, config.frame_symbols)
    return FrameResult.join((engine or Model()).frames(config, [_full_width(config, symbols)]))


def decode_stream(config: StreamConfig, symbols: ArrayLike, engine: Engine | None = None) -> StreamResult:
    """Decode a whole stream of symbols that are `config.soft_bits` wide.

    >>> config = StreamConfig()
    >>> symbols = seqdec.StreamEncoder(config.code).encode([1, 0, 0] * 100)
    >>> symbols[10] ^= 1
    >>> result = decode_stream(config, symbols)
    >>> result.bits[:6].tolist(), result.totals.corrected, bool(result.undecoded.any())
    ([1, 0, 0, 1, 0, 0], 1, False)
    """
    return StreamResult.join((engine or Model()).stream(config, [_full_width(config, symbols)]))
