"""What the engines that run a core share, simulated or on a board: from symbols to beats, and back to results."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from seqdec import (
    Config,
    Engine,
    FrameConfig,
    FrameResult,
    LinkConfig,
    PacketConfig,
    PacketCounts,
    PacketResult,
    StreamConfig,
    StreamResult,
    StreamTotals,
)
from seqdec.link.packets.assembler import Packet
from seqdec.link.packets.config import SAMPLE_BITS
from seqdec.link.synchroniser import Heard, Synchroniser
from seqdec.support import Bits, Counts, Regrouper, Symbols, as_symbols, whole_units

from .ports import COUNTER_BITS, branch_layout, input_beats, output_beat_count, output_layout

FIGURES = 5
_FLAG = -2
"""In a payload of `o`, the decoded bits lie below this place, and `last` above it."""

Words = NDArray[np.uint64]
"""Payloads of a core's `i`."""


class Output(NamedTuple):
    """Some of what a core puts out."""

    beats: Bits
    """A row of bits for each payload of `o`, the lowest first."""
    figures: Counts
    """A row for each of those that is `last`: the clocks since reset, and then `Probes.figures`."""


def frame_words(config: FrameConfig, symbols: ArrayLike) -> Words:
    """The payloads of whole frames."""
    return input_beats(config, config.split_frames(symbols))


def stream_words(config: StreamConfig, pieces: Iterable[ArrayLike]) -> Iterator[Words]:
    """The payloads of a stream. One is held back, so that the very last can be marked."""
    held = np.empty(0, "<u8")
    for piece in pieces:
        branches = whole_units(as_symbols(piece, config.soft_bits), config.code.n)
        words = np.concatenate((held, input_beats(config, branches)))
        yield words[:-1]
        held = words[-1:]
    yield held | np.uint64(1 << branch_layout(config)["last"].offset)


class Feed(ABC):
    """A core's input, in pieces."""

    beats_due = 0
    """How many payloads of `o` the pieces so far will give."""

    @abstractmethod
    def __iter__(self) -> Iterator[Words]: ...

    def is_answered(self, beats: int, latest: Output) -> bool:
        """Whether all has come out, once the input has ended. `beats` counts those so far."""
        return beats >= self.beats_due


class FrameFeed(Feed):
    def __init__(self, config: FrameConfig, pieces: Iterable[Symbols]) -> None:
        """Each piece has a row for each frame."""
        self._config = config
        self._pieces = pieces

    def __iter__(self) -> Iterator[Words]:
        for frames in self._pieces:
            self.beats_due += len(frames) * output_beat_count(self._config)
            yield input_beats(self._config, frames)


class LinkFeed(Feed):
    def __init__(self, config: LinkConfig, followed: Iterable[tuple[Symbols, Heard]]) -> None:
        """Each piece comes with the frames that the model's synchroniser found in it."""
        self._config = config
        self._followed = followed

    def __iter__(self) -> Iterator[Words]:
        branches = Regrouper(self._config.code.n)
        for piece, heard in self._followed:
            self.beats_due += len(heard) * output_beat_count(self._config)
            yield input_beats(self._config, branches.take(piece).reshape(-1, branches.unit))


class StreamFeed(Feed):
    def __init__(self, config: StreamConfig, pieces: Iterable[Symbols]) -> None:
        self._config = config
        self._pieces = pieces

    def __iter__(self) -> Iterator[Words]:
        for words in stream_words(self._config, self._pieces):
            self.beats_due += len(words)
            yield words


class PacketFeed(Feed):
    def __init__(self, config: PacketConfig, pieces: Iterable[np.ndarray]) -> None:
        self._config = config
        self._pieces = pieces

    def __iter__(self) -> Iterator[Words]:
        pairs = Regrouper(2)
        for piece in self._pieces:
            yield input_beats(self._config, pairs.take(as_symbols(piece, SAMPLE_BITS)).reshape(-1, pairs.unit))
        if pairs.rest.size:
            yield input_beats(self._config, pairs.rest.repeat(2)[np.newaxis])
        yield np.array([1 << branch_layout(self._config)["last"].offset], "<u8")

    def is_answered(self, beats: int, latest: Output) -> bool:
        return bool(latest.beats[:, output_layout(self._config)["is_the_end"].offset].any())


def _packet_results(config: PacketConfig, outputs: Iterable[Output]) -> Iterator[PacketResult]:
    is_the_end = output_layout(config)["is_the_end"].offset
    unfinished = b""
    good = 0
    totals = np.zeros(FIGURES, np.int64)
    for beats, figures in outputs:
        ends = np.flatnonzero(beats[:, -1])
        parts = np.split(np.packbits(beats[:, :8], bitorder="little"), ends + 1)
        packets = []
        for part, last_beat, counters in zip(parts, beats[ends], figures, strict=False):
            if not last_beat[is_the_end]:
                packets.append(Packet(unfinished + part.tobytes(), is_good=not last_beat[_FLAG]))
            unfinished = b""
            totals[0] = counters[0]
            totals[1:] += (counters[1:] - totals[1:]) % (1 << COUNTER_BITS)  # the core's counters wrap around
        unfinished += parts[-1].tobytes()
        good += sum(packet.is_good for packet in packets)
        cycles, steps, corrected, lost, frames = totals.tolist()
        yield PacketResult(packets, PacketCounts(good, lost, frames, steps, corrected), cycles)


def _frame_result(config: FrameConfig, frames: Bits, figures: Counts) -> FrameResult:
    """`frames` is indexed by frame, by beat, and by the place in its payload."""
    count, beats, payload_bits = frames.shape
    cycles, steps, corrected, entries, metric = figures.T
    decoded = frames[:, :, :_FLAG].reshape(count, beats * (payload_bits + _FLAG))
    bits = decoded[:, : config.frame_bits].copy()
    erased = frames[:, 0, _FLAG] != 0
    if config.soft_bits == 1:  # the core reports no metric, since it follows from the errors
        match = config.bit_metric.match
        miss = config.bit_metric.miss
        metric = np.where(erased, 0, match * config.frame_symbols + (miss - match) * corrected)
    stack_entries = entries if "stack_entries" in config.search.counts else None
    return FrameResult(bits, erased, steps, corrected, metric, stack_entries, int(cycles.max(initial=0)))


class CoreEngine(Engine):
    _fills_erased = True

    @abstractmethod
    def _run(self, config: Config, feed: Feed) -> Iterator[Output]:
        """Give the core all of `feed`, and yield what comes out."""

    def _frames(self, config: FrameConfig, pieces: Iterable[Symbols]) -> Iterator[FrameResult]:
        return self._results(config, config, FrameFeed(config, pieces))

    def _receive(
        self, config: LinkConfig, followed: Iterable[tuple[Symbols, Heard]], synchroniser: Synchroniser
    ) -> Iterator[FrameResult]:
        return self._results(config, config.decoder, LinkFeed(config, followed))

    def _packets(self, config: PacketConfig, pieces: Iterable[np.ndarray]) -> Iterator[PacketResult]:
        return _packet_results(config, self._run(config, PacketFeed(config, pieces)))

    def _results(self, config: FrameConfig | LinkConfig, decoder: FrameConfig, feed: Feed) -> Iterator[FrameResult]:
        """The core of `config` puts out the frames that `decoder` has searched."""
        shape = (-1, output_beat_count(config), output_layout(config).size)
        whole_frames = Regrouper(shape[1] * shape[2])
        # No frames, too, give a result.
        yield _frame_result(decoder, whole_frames.rest.reshape(shape), np.empty((0, FIGURES), np.int64))
        for beats, figures in self._run(config, feed):
            finished = whole_frames.take(beats.ravel())
            if finished.size:
                yield _frame_result(decoder, finished.reshape(shape), figures)

    def stream(self, config: StreamConfig, pieces: Iterable[Symbols]) -> Iterator[StreamResult]:
        totals = StreamTotals(0, 0, 0, 0)
        for beats, figures in self._run(config, StreamFeed(config, pieces)):
            yield StreamResult(beats[:, :_FLAG].flatten(), beats[:, _FLAG].repeat(config.code.k) != 0)
            if len(figures):
                cycles, steps, corrected, overflows, _ = figures[0].tolist()
                totals = StreamTotals(steps, corrected, overflows, cycles)
        yield StreamResult(np.empty(0, np.uint8), np.empty(0, np.bool_), totals)
