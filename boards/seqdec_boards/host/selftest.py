"""Running a board's error-rate tester, and holding its counters against the model on the very same noise."""

import struct
import time
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from seqdec import BinarySymmetric, Config, FrameConfig, Model, SeqdecError, StreamEncoder, encode_frames
from seqdec.errors import check_range
from seqdec.files.io import Progress, no_progress
from seqdec.support import Bits, Symbols

from ..noise import NOISE_BITS, Sources
from ..protocol import COUNTERS, Command
from .board import Board, read_figures

_BATCH_BITS = 1 << 19


@dataclass
class TesterCounts:
    info_bits: int = 0
    steps: int = 0
    channel_errors: int = 0
    bit_errors: int = 0
    """Wrong bits, not counting erased frames."""
    flagged_bits: int = 0
    """Bits of erased frames, or undecoded bits."""
    wrong_frames: int = 0


@dataclass(frozen=True)
class SelfTest:
    p: float
    """As the tester made it: a multiple of 2^-16."""
    board: TesterCounts
    model: TesterCounts
    clocks: int

    @property
    def passed(self) -> bool:
        return self.board == self.model


def replay(config: Config, threshold: int, seed: int, length: int) -> TesterCounts:
    """What the model counts on the tester's data and noise, over `length` frames or branches."""
    if isinstance(config, FrameConfig):
        config = replace(config.bare, mode=None)  # the tester has no interleaver, and judges nothing
    code, counts = config.code, TesterCounts()
    sources, stream = Sources(code.n, threshold, seed), StreamEncoder(code)
    unit = config.frame_bits if isinstance(config, FrameConfig) else code.k
    unchecked: deque[Bits] = deque()

    def pieces() -> Iterator[Symbols]:
        batch = max(_BATCH_BITS // unit, 1)
        for start in range(0, length, batch):
            padded = unit + -unit % code.k
            bits = sources.data(min(batch, length - start) * padded).reshape(-1, padded)[:, :unit].ravel()
            sent = encode_frames(code, bits, unit) if isinstance(config, FrameConfig) else stream.encode(bits)
            flips = sources.flips(sent.size // code.n)
            counts.channel_errors += int(flips.sum())
            unchecked.append(bits)
            yield (sent ^ flips) * np.uint8((1 << config.soft_bits) - 1 - config.bit_metric.has_erasures)

    def compare(bits: Bits) -> Bits:
        expected, rest = np.split(np.concatenate(unchecked), [bits.size])
        unchecked.clear()
        unchecked.append(rest)
        counts.info_bits += bits.size
        return bits ^ expected.reshape(bits.shape)

    if isinstance(config, FrameConfig):
        for frames in Model().frames(config, pieces()):
            wrong = compare(frames.bits)[~frames.erased]
            counts.steps += int(frames.steps.sum())
            counts.bit_errors += int(wrong.sum())
            counts.flagged_bits += int(frames.erased.sum()) * unit
            counts.wrong_frames += int(wrong.any(axis=1).sum())
    else:
        for stretch in Model().stream(config, pieces()):
            counts.bit_errors += int(compare(stretch.bits).sum())
            counts.flagged_bits += int(stretch.undecoded.sum())
            counts.steps = stretch.totals.steps if stretch.totals else 0
    return counts


def run_selftest(
    board: Board, p: float = 0.02, bits: int = 10**6, seed: int = 0, progress: Progress = no_progress
) -> SelfTest:
    """Have the board's tester decode at least `bits` information bits, at full clock rate."""
    config = board.config
    unit = config.frame_bits if isinstance(config, FrameConfig) else config.code.k
    check_range("the number of bits", bits, 1, unit * 0xFFFFFFFF)
    check_range("the seed", seed, 0, 0xFFFFFFFF)
    threshold, length = round(BinarySymmetric(p).p * 2**NOISE_BITS), -(-bits // unit)
    board.greet()
    board.link.ask(Command.TEST, body=struct.pack("<HII", threshold, seed, length))
    advanced = {"info_bits": 0, "clocks": 0}
    while True:
        counters = dict(zip(COUNTERS, read_figures(board.link.ask(Command.READ).body), strict=True))
        progress(counters["info_bits"], length * unit)
        if counters.pop("finished"):
            break
        if counters["info_bits"] > advanced["info_bits"]:
            advanced = counters
        elif counters["clocks"] - advanced["clocks"] > config.patience + 10**6:
            raise SeqdecError("the board's decoder hung")
        time.sleep(0.05)
    clocks = counters.pop("clocks")
    return SelfTest(
        threshold / 2**NOISE_BITS, TesterCounts(**counters), replay(config, threshold, seed, length), clocks
    )
