"""The golden model as an engine, and decoding an array in one call."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import singledispatch

import numpy as np
from numpy.typing import ArrayLike

from ..codes.encoding import encode_frames
from ..config import FrameConfig, StreamConfig
from ..errors import SeqdecError, check_range, warn
from ..evidence.judge import judge
from ..kinds import Config, check_config, not_a_config
from ..link.config import LinkConfig
from ..link.packets.config import PacketConfig
from ..link.packets.receiver import PacketResult, Receiver
from ..link.synchroniser import Heard, Synchroniser
from ..link.timing import LinkTiming
from ..results import FrameResult, LinkResult, StreamResult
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
        _compile(config, self)

    def _frames(self, config: FrameConfig, pieces: Iterable[Symbols]) -> Iterator[FrameResult]:
        return threads.decode_pieces(config.search, pieces, self.workers)

    def _search_heard(self, config: FrameConfig, heard: Heard) -> FrameResult:
        """An unheard frame is erased."""
        is_heard = ~heard.unheard
        found = FrameResult.join(self._frames(config, [heard.received if is_heard.all() else heard.received[is_heard]]))

        def spread(rows: np.ndarray) -> np.ndarray:
            every = np.zeros((len(heard), *rows.shape[1:]), rows.dtype)
            every[is_heard] = rows
            return every

        found = found.map_rows(spread)
        return replace(found, erased=found.erased | ~is_heard)

    def _timing(self, config: LinkConfig) -> LinkTiming | None:
        return LinkTiming(config) if config.is_timed else None

    def _receive(
        self, config: LinkConfig, followed: Iterable[tuple[Symbols, Heard]], synchroniser: Synchroniser
    ) -> Iterator[FrameResult]:
        timing = self._timing(config)
        frames = (heard for _, heard in followed if len(heard))
        yield self._search_heard(config.decoder, synchroniser.feed(np.empty(0, np.uint8)))
        if timing:
            yield from timing.run(frames, synchroniser, self._search_heard)
        else:
            yield from (self._search_heard(config.decoder, heard) for heard in frames)

    def packet_receiver(self, config: PacketConfig) -> Receiver:
        if config.is_timed:
            raise SeqdecError(
                "the model doesn't keep a packet receiver's time: drop --speed-factor, or give --engine verilator"
            )
        return Receiver(config, lambda frames: FrameResult.join(self.frames(config.decoder, [frames.ravel()])))

    def _packets(self, config: PacketConfig, pieces: Iterable[np.ndarray]) -> Iterator[PacketResult]:
        return map(self.packet_receiver(config).feed, pieces)

    def stream(self, config: StreamConfig, pieces: Iterable[Symbols]) -> Iterator[StreamResult]:
        decoder = StreamDecoder(config)
        for piece in pieces:
            yield decoder.feed(piece) if np.size(piece) else decoder.catch_up()
        yield decoder.finish()


@singledispatch
def _compile(config: Config, model: Model) -> None:
    """Each kernel is compiled as it first runs, here on no input."""
    raise not_a_config(config)


@_compile.register
def _(config: FrameConfig, model: Model) -> None:
    nothing = config.split_frames([])
    judge(config, next(config.search.decode(nothing)), nothing)


@_compile.register
def _(config: LinkConfig, model: Model) -> None:
    _compile(config.decoder, model)
    LinkResult.join(model.receive(config, []))


@_compile.register
def _(config: PacketConfig, model: Model) -> None:
    model.packet_receiver(config).feed(np.zeros(1))
    _compile(config.decoder, model)


@_compile.register
def _(config: StreamConfig, model: Model) -> None:
    StreamDecoder(config).finish()


def _full_width(config: Config, symbols: ArrayLike) -> Symbols:
    """Symbols that are too narrow all say 0, and would decode to zeros with every sign of success."""
    received = as_symbols(symbols, config.soft_bits)
    half = 1 << config.soft_bits - 1
    if received[:_TELLING_SYMBOLS].max(initial=0) >= half:  # the usual case, which needs no look at the rest
        return received
    largest = received.max(initial=0)
    if 0 < largest < half:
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
    check_config(config, FrameConfig)
    check_frames_are_rows(symbols, config.frame_symbols)
    return FrameResult.join((engine or Model()).frames(config, [_full_width(config, symbols)]))


def encode_link(config: LinkConfig, bits: ArrayLike) -> Symbols:
    """What the transmitter sends for these bits. Zeros fill the last frame's data, and each frame gets any CRC."""
    check_config(config, LinkConfig)
    frames = encode_frames(config.code, bits, config.frame_bits, crc=config.crc).reshape(-1, config.frame_symbols)
    return config.envelope.wrap(frames[:, config.sent] if config.puncture else frames)


def decode_link(config: LinkConfig, symbols: ArrayLike, engine: Engine | None = None) -> LinkResult:
    """Find and decode the frames in symbols that are `config.soft_bits` wide. They may start anywhere.

    >>> config = LinkConfig(frame_bits=64)
    >>> symbols = 1 - seqdec.encode_link(config, [1, 0, 0] * 64)[100:]
    >>> result = decode_link(config, symbols)
    >>> result.frames.bits[:, :3].tolist(), result.starts.tolist(), result.inverted.tolist()
    ([[0, 0, 1], [0, 1, 0]], [218, 472], [True, True])
    """
    check_config(config, LinkConfig)
    return LinkResult.join((engine or Model()).receive(config, [_full_width(config, symbols)]))


def decode_stream(config: StreamConfig, symbols: ArrayLike, engine: Engine | None = None) -> StreamResult:
    """Decode a whole stream of symbols that are `config.soft_bits` wide.

    >>> config = StreamConfig()
    >>> symbols = seqdec.StreamEncoder(config.code).encode([1, 0, 0] * 100)
    >>> symbols[10] ^= 1
    >>> result = decode_stream(config, symbols)
    >>> result.bits[:6].tolist(), result.totals.corrected, bool(result.undecoded.any())
    ([1, 0, 0, 1, 0, 0], 1, False)
    """
    check_config(config, StreamConfig)
    return StreamResult.join((engine or Model()).stream(config, [_full_width(config, symbols)]))
