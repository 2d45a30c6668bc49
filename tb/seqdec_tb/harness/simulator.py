"""What the two simulator engines share."""

from abc import abstractmethod
from collections.abc import Iterable, Iterator
from functools import singledispatch

import numpy as np
from amaranth.back import rtlil
from numpy.typing import ArrayLike

from seqdec import Config, FanoStep, FrameConfig, LinkConfig, PacketConfig, SeqdecError, StackStep, StreamConfig
from seqdec.kinds import not_a_config
from seqdec.support import Counts, Regrouper, Symbols
from seqdec_hdl.engine import FIGURES, CoreEngine, Feed, Output, Words, frame_words
from seqdec_hdl.ports import input_beat_count, output_beat_count, output_layout

from .moves import extended_path, steps_from_moves, steps_from_two_moves
from .pipe import through
from .top import HarnessTop

_REPORT_BYTES = 16 * FIGURES


def _digits(config: Config) -> int:
    return int(-(-output_layout(config).size // 6))


def _parse(config: Config, payloads: Symbols, reports: Symbols) -> Output:
    bits = np.unpackbits((payloads - 48).astype(np.uint8).reshape(-1, 1), axis=1, count=6, bitorder="little")
    figures: Counts = np.frombuffer(bytes.fromhex(reports.tobytes().decode()), ">i8").astype(np.int64)
    return Output(bits.reshape(-1, 6 * _digits(config))[:, : output_layout(config).size], figures.reshape(-1, FIGURES))


@singledispatch
def _rhythm(config: Config) -> tuple[int, int]:
    """For so many beats in, the driver waits for so many beats out."""
    raise not_a_config(config)


@_rhythm.register
def _(config: FrameConfig) -> tuple[int, int]:
    return input_beat_count(config), output_beat_count(config)


@_rhythm.register
def _(config: LinkConfig | PacketConfig) -> tuple[int, int]:
    return 1, 0  # it waits for as long as the receiver is busy


@_rhythm.register
def _(config: StreamConfig) -> tuple[int, int]:
    return 1, 1


@singledispatch
def _read(config: Config, blocks: Iterable[Symbols]) -> Iterator[Output]:
    """The driver's output, which comes in blocks of any length."""
    raise not_a_config(config)


@_read.register
def _(config: FrameConfig | LinkConfig, blocks: Iterable[Symbols]) -> Iterator[Output]:
    records = Regrouper(output_beat_count(config) * _digits(config) + _REPORT_BYTES)
    for block in blocks:
        frames = records.take(block).reshape(-1, records.unit)
        payloads, reports = np.hsplit(frames, [-_REPORT_BYTES])
        yield _parse(config, payloads, reports)


@_read.register
def _(config: StreamConfig, blocks: Iterable[Symbols]) -> Iterator[Output]:
    payloads = Regrouper(_digits(config))
    nothing = np.empty(0, np.uint8)
    held = nothing  # a stream's one report comes last
    for block in blocks:
        text, held = np.split(np.concatenate((held, block)), [-_REPORT_BYTES])
        yield _parse(config, payloads.take(text), nothing)
    yield _parse(config, nothing, held)


@_read.register
def _(config: PacketConfig, blocks: Iterable[Symbols]) -> Iterator[Output]:
    """Packets have any length, so only a payload tells that a report follows."""
    digits = _digits(config)
    digit, bit = divmod(output_layout(config)["last"].offset, 6)
    text = np.empty(0, np.uint8)
    for block in blocks:
        text = np.concatenate((text, block))
        payloads = [text[:0]]
        reports = [text[:0]]
        while True:
            ends = np.flatnonzero((text[digit::digits] - 48) >> bit & 1)
            size = (ends[0] + 1) * digits if ends.size else text.size
            if size + _REPORT_BYTES > text.size:
                break
            payload, report, text = np.split(text, [size, size + _REPORT_BYTES])
            payloads.append(payload)
            reports.append(report)
        yield _parse(config, np.concatenate(payloads), np.concatenate(reports))


class SimulatorEngine(CoreEngine):
    def __init__(self) -> None:
        self._commands: dict[Config, list[str]] = {}

    def __reduce__(self) -> tuple[type, tuple[()]]:
        return type(self), ()  # on another machine it must build for itself

    @abstractmethod
    def _build(self, config: Config, design: str) -> list[str]:
        """The command that simulates `HarnessTop(config)`. `design` differs whenever the circuit does."""

    def prepare(self, config: Config) -> None:
        if config not in self._commands:
            self._commands[config] = self._build(config, rtlil.convert(HarnessTop(config), emit_src=False))

    def _simulate(self, config: Config, words: Iterable[Words], moves: int = 0) -> Iterator[Symbols]:
        self.prepare(config)
        options = {"pace": config.pace, "patience": config.patience, "moves": moves, "digits": _digits(config)}
        options["branches"], options["bits"] = _rhythm(config)
        command = self._commands[config] + [f"+{name}={value}" for name, value in options.items()]
        return (np.frombuffer(block, np.uint8) for block in through(command, (part.tobytes() for part in words)))

    def _run(self, config: Config, feed: Feed) -> Iterator[Output]:
        yield from _read(config, self._simulate(config, feed))

    def trace(self, config: Config, symbols: ArrayLike, limit: int) -> list[FanoStep] | list[StackStep]:
        """The core's first `limit` steps on one frame. A stack core doesn't show the paths that it makes."""
        if isinstance(config, LinkConfig):
            raise SeqdecError(
                "a link's frames have to be found first: use decode_link, or config.decoder for bare frames"
            )
        if isinstance(config, PacketConfig):
            raise not_a_config(config)
        if isinstance(config, StreamConfig):
            raise SeqdecError("a core's moves don't show where a stream restarts: trace a stream with the model")
        if config.search.stride > 1:
            raise SeqdecError("a core that crosses runs doesn't show every step: drop --cross-runs, or use --waveform")
        words = frame_words(config, symbols)[: input_beat_count(config)]
        text = b"".join(block.tobytes() for block in self._simulate(config, [words], limit))
        moves = [int(line, 16) for line in text.split()]
        if config.search.step_kind is StackStep:
            return [StackStep(extended_path(config, move), ()) for move in moves]
        if config.search.step_kind is FanoStep:
            return steps_from_moves(moves)[:limit]
        return steps_from_two_moves(moves)[:limit]
