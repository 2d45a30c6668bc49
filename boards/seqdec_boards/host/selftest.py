"""Running a board's error-rate tester, and holding its counters against the model on the very same noise."""

import math
import struct
import time
from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import singledispatch

import numpy as np

from seqdec import (
    BinarySymmetric,
    Channel,
    Config,
    FrameConfig,
    FrameResult,
    Gaussian,
    LinkConfig,
    Model,
    PacketConfig,
    SeqdecError,
    StreamConfig,
    StreamEncoder,
    encode_frames,
)
from seqdec.errors import check_range
from seqdec.kinds import not_a_config
from seqdec.link.markers import WINDOW
from seqdec.support import Bits, Symbols
from seqdec.support.progress import Progress, no_progress

from ..noise import NOISE_BITS, SIGMA_SCALE, Sources, is_soft, level_bits
from ..protocol import COUNTERS, Command
from .board import Board, read_figures

_BATCH_BITS = 1 << 19
_SIGMA_SETTINGS = range(8, 256)


@dataclass
class TesterCounts:
    info_bits: int = 0
    steps: int = 0
    channel_errors: int = 0
    bit_errors: int = 0
    """Wrong bits, not counting erased frames."""
    flagged_bits: int = 0
    """Bits of erased frames, or undecoded bits. Of a bad packet, only the last byte counts."""
    wrong_frames: int = 0


@dataclass(frozen=True)
class SelfTest:
    p: float
    """As the tester made it: a multiple of 2^-16."""
    board: TesterCounts
    model: TesterCounts
    clocks: int
    ebn0: float | None = None
    """Of Gaussian noise, as the tester made it. `p` is then the share of errors that is to be expected."""

    @property
    def passed(self) -> bool:
        return self.board == self.model


class _Replay(ABC):
    """The model, on the tester's data and noise. It counts in the tester's units: frames, packets or branches."""

    def __init__(self, config: Config, unit_bits: int) -> None:
        self.unit_bits = unit_bits
        self._config = config
        self._counts = TesterCounts()
        self._unchecked: list[Bits] = [np.empty(0, np.uint8)]

    @abstractmethod
    def _encode(self, bits: Bits) -> Symbols:
        """What is sent for whole units."""

    @abstractmethod
    def _decode(self, pieces: Iterator[Symbols], length: int) -> None:
        """Decode `length` units, and count what comes of them."""

    def run(self, threshold: int, seed: int, length: int, is_gaussian: bool) -> TesterCounts:
        sources = Sources(self._config.code.n, threshold, seed)
        self._decode(self._received(sources, length, is_gaussian), length)
        return self._counts

    def _send(self, sources: Sources, units: int) -> Symbols:
        drawn_bits = self.unit_bits + -self.unit_bits % self._config.code.k  # the tester draws whole branches
        bits = sources.data(units * drawn_bits).reshape(units, -1)[:, : self.unit_bits].ravel()
        self._unchecked.append(bits)
        return self._encode(bits)

    def _received(self, sources: Sources, length: int, is_gaussian: bool) -> Iterator[Symbols]:
        config = self._config
        batch = max(_BATCH_BITS // self.unit_bits, 1)
        mark_bits = int(config.bit_metric.has_erasures)
        for start in range(0, length, batch):
            sent = self._send(sources, min(batch, length - start))
            branches = sent.size // config.code.n
            # These have 8 bits, and are what arrives of zeros.
            levels = sources.levels(branches) if is_gaussian else sources.flips(branches) * np.uint8(255)
            self._counts.channel_errors += int(np.count_nonzero(levels >> 7))
            arrived = levels ^ sent * np.uint8(255)
            yield arrived >> (8 - level_bits(config)) << mark_bits

    def _differences(self, decoded: Bits) -> Bits:
        """Between these bits and the oldest of those sent that have not been compared yet."""
        expected, rest = np.split(np.concatenate(self._unchecked), [decoded.size])
        self._unchecked = [rest]
        self._counts.info_bits += decoded.size
        return decoded ^ expected.reshape(decoded.shape)

    def _count_frames(self, frames: FrameResult) -> None:
        wrong = self._differences(frames.bits)[~frames.erased]
        self._counts.bit_errors += int(wrong.sum())
        self._counts.flagged_bits += int(frames.erased.sum()) * self.unit_bits
        self._counts.wrong_frames += int(wrong.any(axis=1).sum())


class _FrameReplay(_Replay):
    _config: FrameConfig

    def __init__(self, config: FrameConfig) -> None:
        # The tester has no interleaver, judges nothing, and takes a CRC for data.
        super().__init__(replace(config.bare, mode=None), config.frame_bits)

    def _encode(self, bits: Bits) -> Symbols:
        return encode_frames(self._config.code, bits, self.unit_bits)

    def _decode(self, pieces: Iterator[Symbols], length: int) -> None:
        for frames in Model().frames(self._config, pieces):
            self._count_frames(frames)
            self._counts.steps += int(frames.steps.sum())


class _LinkReplay(_Replay):
    _config: LinkConfig

    def __init__(self, config: LinkConfig) -> None:
        super().__init__(config.bare, config.frame_bits)

    def _encode(self, bits: Bits) -> Symbols:
        codewords = encode_frames(self._config.code, bits, self.unit_bits)
        return self._config.envelope.wrap(codewords.reshape(-1, self._config.frame_symbols))

    def _decode(self, pieces: Iterator[Symbols], length: int) -> None:
        config = self._config
        end = length * config.period
        if config.rules.waits:  # no marker follows the tester's last frame, so the receiver keeps that one
            end -= config.rules.length + WINDOW
        for result in Model().receive(config, pieces):
            self._count_frames(result.frames.rows(result.starts + config.frame_symbols <= end))


class _PacketReplay(_Replay):
    """Every packet has the same data. No sample follows the last, so if that one is damaged, it may never end."""

    _config: PacketConfig

    def __init__(self, config: PacketConfig) -> None:
        super().__init__(config, 8 * config.packet_bytes)

    def _data(self, bits: int) -> Bits:
        return Sources(self._config.code.n, 0, 0).data(bits)

    def _encode(self, bits: Bits) -> Symbols:
        return self._config.burst(np.packbits(bits, bitorder="little").tobytes())

    def _send(self, sources: Sources, units: int) -> Symbols:
        return np.tile(self._encode(self._data(self.unit_bits)), units)

    def _count(self, data: bytes, *, has_ended: bool, is_good: bool) -> None:
        bits = np.unpackbits(np.frombuffer(data, np.uint8), bitorder="little")
        flagged_bits = 8 if has_ended and not is_good else 0
        errors = int(np.count_nonzero((bits ^ self._data(bits.size))[: bits.size - flagged_bits]))
        self._counts.info_bits += bits.size
        self._counts.bit_errors += errors
        self._counts.flagged_bits += flagged_bits
        self._counts.wrong_frames += is_good and errors > 0

    def _decode(self, pieces: Iterator[Symbols], length: int) -> None:
        receiver = Model().packet_receiver(self._config)
        for piece in pieces:
            for packet in receiver.feed(piece).packets:
                self._count(packet.data, has_ended=True, is_good=packet.is_good)
        self._count(receiver.unfinished, has_ended=False, is_good=False)


class _StreamReplay(_Replay):
    _config: StreamConfig

    def __init__(self, config: StreamConfig) -> None:
        super().__init__(config, config.code.k)
        self._encoder = StreamEncoder(config.code)

    def _encode(self, bits: Bits) -> Symbols:
        return self._encoder.encode(bits)

    def _decode(self, pieces: Iterator[Symbols], length: int) -> None:
        for stretch in Model().stream(self._config, pieces):
            self._counts.bit_errors += int(self._differences(stretch.bits).sum())
            self._counts.flagged_bits += int(stretch.undecoded.sum())
            if stretch.totals:
                self._counts.steps = stretch.totals.steps


@singledispatch
def _make_replay(config: Config) -> _Replay:
    raise not_a_config(config)


_make_replay.register(FrameConfig, _FrameReplay)
_make_replay.register(LinkConfig, _LinkReplay)
_make_replay.register(PacketConfig, _PacketReplay)
_make_replay.register(StreamConfig, _StreamReplay)


def replay(config: Config, threshold: int, seed: int, length: int, is_gaussian: bool = False) -> TesterCounts:
    """What the model counts on the tester's data and noise, over `length` frames, packets or branches."""
    return _make_replay(config).run(threshold, seed, length, is_gaussian)


def _ebn0_of(setting: int, rate: float) -> float:
    """In dB, for this setting of the Gaussian noise's size."""
    return 20 * math.log10(SIGMA_SCALE / setting) - 10 * math.log10(2 * rate)


def _choose_noise(board: Board, p: float, ebn0: float | None) -> tuple[int, Channel]:
    """The tester's setting, and the channel that it makes. A hard core gets only the signs of Gaussian noise."""
    config = board.config
    rate = config.code.rate
    if ebn0 is None or not is_soft(config):
        wanted = BinarySymmetric(p) if ebn0 is None else Gaussian(ebn0, rate)
        threshold = round(wanted.p * 2**NOISE_BITS)
        return threshold, BinarySymmetric(threshold / 2**NOISE_BITS)
    if not board.has_gaussian_noise:
        raise SeqdecError("this board's tester has no Gaussian noise: build and flash it again, or give --p")
    setting = round(Gaussian(ebn0, rate).sigma * SIGMA_SCALE)
    if setting not in _SIGMA_SETTINGS:
        lowest = _ebn0_of(_SIGMA_SETTINGS[-1], rate)
        highest = _ebn0_of(_SIGMA_SETTINGS[0], rate)
        raise SeqdecError(f"the tester makes Eb/N0 from {lowest:.0f} to {highest:.0f} dB, not {ebn0:g}")
    return setting, Gaussian(_ebn0_of(setting, rate), rate)


def run_selftest(
    board: Board,
    p: float = 0.02,
    bits: int = 10**6,
    seed: int = 0,
    progress: Progress = no_progress,
    *,
    ebn0: float | None = None,
) -> SelfTest:
    """Have the board's tester decode at least `bits` information bits, at full clock rate. `ebn0` replaces `p`."""
    config = board.config
    unit = _make_replay(config).unit_bits
    check_range("the number of bits", bits, 1, unit * 0xFFFFFFFF)
    check_range("the seed", seed, 0, 0xFFFFFFFF)
    threshold, channel = _choose_noise(board, p, ebn0)
    length = -(-bits // unit)
    made = channel.ebn0_db if isinstance(channel, Gaussian) else None
    Model().prepare(config)
    board.greet()
    board.link.ask(
        Command.TEST if made is None else Command.TEST_GAUSSIAN, body=struct.pack("<HII", threshold, seed, length)
    )
    advanced = {"info_bits": 0, "channel_errors": 0, "clocks": 0}
    while True:
        counters = dict(zip(COUNTERS, read_figures(board.link.ask(Command.READ).body), strict=True))
        progress(counters["info_bits"], length * unit)
        if counters.pop("finished"):
            break
        # In heavy noise a packet receiver puts out nothing, but it still takes its input.
        if any(counters[name] > advanced[name] for name in ("info_bits", "channel_errors")):
            advanced = counters
        elif counters["clocks"] - advanced["clocks"] > config.patience + 10**6:
            raise SeqdecError("the board's decoder hung")
        time.sleep(0.05)
    clocks = counters.pop("clocks")
    model = replay(config, threshold, seed, length, made is not None)
    return SelfTest(channel.p, TesterCounts(**counters), model, clocks, made)
