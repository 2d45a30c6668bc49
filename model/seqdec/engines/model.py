"""The golden model as an engine."""

from collections.abc import Iterable, Iterator

from ..config import Config, FrameConfig, StreamConfig
from ..errors import check_range
from ..evidence.judge import judge
from ..results import FrameResult, StreamResult
from ..support.arrays import Symbols
from . import threads
from .engine import Engine
from .stream import StreamDecoder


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
