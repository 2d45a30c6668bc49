"""Sending random data to each kind of decoder, and counting what goes wrong."""

from abc import ABC, abstractmethod
from collections import Counter
from dataclasses import dataclass, replace
from functools import singledispatch

import numpy as np

from ..channel.models import Channel
from ..codes.convolutional.encoder import StreamEncoder
from ..codes.encoding import encode_frames
from ..config import FrameConfig, StreamConfig
from ..engines.engine import Engine
from ..engines.model import decode_frames, decode_link, decode_stream, encode_link
from ..engines.packets import encode_packets
from ..kinds import Config, not_a_config
from ..link.config import LinkConfig
from ..link.packets.config import SAMPLE_BITS, PacketConfig
from ..modes.table import MODES
from ..results import FrameResult
from ..support import Bits, Symbols
from .retransmission import Retransmission
from .tally import Bursts, Tally, effort_bins

BLOCK_BITS = 1024
"""A stream is counted in blocks of this length, as if they were frames."""
_BATCH_BITS = 1 << 18
# A link's or a stream's batch is long enough, in usual batches and in buffers, that its start doesn't matter.
_LONG_BATCH = 4
_BUFFERS_A_BATCH = 32


def through_channel(config: Config, channel: Channel, sent: Symbols, rng: np.random.Generator) -> Symbols:
    """Each of these symbols as the decoder takes it, with an erasure mark of 0 if its metric has one."""
    if config.bit_metric.has_erasures:
        return channel.transmit(sent, rng, config.soft_bits - 1) << 1
    return channel.transmit(sent, rng, config.soft_bits)


def transmit(config: FrameConfig | StreamConfig, channel: Channel, sent: Symbols, rng: np.random.Generator) -> Symbols:
    """What this decoder receives of whole frames, or of a stream from its start. Punctured symbols come as erased."""
    received = through_channel(config, channel, sent, rng)
    if config.puncture:
        received[~np.resize(config.sent, received.size)] = 1
    return received


@singledispatch
def send_frames(config: Config, channel: Channel, frames: int, rng: np.random.Generator) -> tuple[Bits, Symbols]:
    """Random data with a row for each frame, and what is received of those frames."""
    raise TypeError(f"{config!r} has no frames")


@send_frames.register
def _(config: FrameConfig, channel: Channel, frames: int, rng: np.random.Generator) -> tuple[Bits, Symbols]:
    bits = rng.integers(0, 2, (frames, config.data_bits), np.uint8)
    sent = encode_frames(config.code, bits, config.frame_bits, crc=config.crc).reshape(frames, -1)
    if config.mode:
        sent = sent[:, np.argsort(MODES[config.mode].places)]
    return bits, transmit(config, channel, sent, rng)


@send_frames.register
def _(config: LinkConfig, channel: Channel, frames: int, rng: np.random.Generator) -> tuple[Bits, Symbols]:
    bits = rng.integers(0, 2, (frames, config.data_bits), np.uint8)
    return bits, through_channel(config, channel, encode_link(config, bits), rng)


class Experiment(ABC):
    has_effort = False
    """Whether it counts each frame's steps, and those vary."""
    is_judged_by_default = False
    """Whether the evidence rule applies, though nobody has asked for it."""
    symbols_a_bit: float | None = None
    """All that is sent, for each bit of data. A stream has no overhead, and leaves this open."""

    @property
    @abstractmethod
    def batch_frames(self) -> int: ...

    @abstractmethod
    def run(self, channel: Channel, frames: int, rng: np.random.Generator, engine: Engine) -> Tally: ...

    def retransmission(self, tally: Tally) -> Retransmission | None:
        """None for a stream, which has no frames to send again."""
        return None


class _FramedExperiment(Experiment):
    """`period` is the symbols on the air from one frame to the next."""

    def __init__(self, decoder: FrameConfig, period: int) -> None:
        self._decoder = decoder
        self._period = period
        self.symbols_a_bit = period / decoder.data_bits
        self.is_judged_by_default = decoder.judges and not decoder.asks_for_the_rule

    @property
    def batch_frames(self) -> int:
        return max(_BATCH_BITS // (self._decoder.branches * self._decoder.code.k), 1)

    def retransmission(self, tally: Tally) -> Retransmission:
        return Retransmission.of(self._decoder.data_bits, self._period, tally)

    def _tally(self, sent: Bits, found: FrameResult) -> Tally:
        errors = np.count_nonzero(found.data != sent, axis=1)
        if not self._decoder.quick_look:  # then an erased frame holds no bits to count
            errors[found.erased] = 0
        given_up = found.erased if found.tentative is None else found.erased | found.tentative
        losses = Bursts.of((given_up | (errors > 0)).astype(np.int64))
        erased = int(given_up.sum())
        steps = int(found.steps.sum())
        effort = effort_bins(found.steps - self._decoder.search.depth)
        return Tally(len(sent), sent.size, erased, losses.total - erased, steps, losses, Bursts.of(errors), effort)


class FrameExperiment(_FramedExperiment):
    def __init__(self, config: FrameConfig) -> None:
        super().__init__(config, config.sent_symbols)
        self.has_effort = config.search.step_kind is not None

    def run(self, channel: Channel, frames: int, rng: np.random.Generator, engine: Engine) -> Tally:
        bits, received = send_frames(self._decoder, channel, frames, rng)
        return self._tally(bits, decode_frames(self._decoder, received, engine))


class LinkExperiment(_FramedExperiment):
    def __init__(self, config: LinkConfig) -> None:
        super().__init__(config.decoder, config.period)
        self._link = config

    @property
    def batch_frames(self) -> int:
        return max(_LONG_BATCH * super().batch_frames, _BUFFERS_A_BATCH * self._link.slots)

    def run(self, channel: Channel, frames: int, rng: np.random.Generator, engine: Engine) -> Tally:
        """More frames follow those that count, and crowd them as they would on the air. One that never came is lost."""
        link = self._link
        followers = link.slots + 2 if link.is_timed else 0
        bits, received = send_frames(link, channel, frames + followers, rng)
        result = decode_link(link, received, engine)
        missed_at_the_start = round(result.starts[0] / link.period) if len(result.starts) else frames
        places = np.arange(frames) - missed_at_the_start
        is_missing = (places < 0) | (places >= len(result.starts))
        with_a_blank = result.frames.padded(len(result.starts) + 1)
        found = with_a_blank.map_rows(lambda rows: rows[np.where(is_missing, -1, places)])
        return self._tally(bits[:frames], replace(found, erased=found.erased | is_missing))


def send_packets(
    config: PacketConfig, channel: Channel, count: int, rng: np.random.Generator
) -> tuple[list[bytes], Symbols]:
    """Random packets, and the samples of their bursts, back to back. They have the level of any other soft symbols."""
    packets = [rng.bytes(config.packet_bytes) for _ in range(count)]
    return packets, channel.transmit(encode_packets(config, packets), rng, SAMPLE_BITS)


class PacketExperiment(Experiment):
    """It counts packets in place of frames. One that doesn't come out is erased."""

    def __init__(self, config: PacketConfig) -> None:
        self._config = config
        self._packet_bits = 8 * config.packet_bytes
        self._burst_symbols = config.burst_symbols(config.packet_bytes)
        self.symbols_a_bit = self._burst_symbols / self._packet_bits

    @property
    def batch_frames(self) -> int:
        symbols = 2 * max(_LONG_BATCH * _BATCH_BITS, _BUFFERS_A_BATCH * self._config.buffer_branches)
        return max(symbols // self._burst_symbols, 1)

    def retransmission(self, tally: Tally) -> Retransmission:
        return Retransmission.of(self._packet_bits, self._burst_symbols, tally)

    def run(self, channel: Channel, frames: int, rng: np.random.Generator, engine: Engine) -> Tally:
        sent, samples = send_packets(self._config, channel, frames, rng)
        results = list(engine.packets(self._config, [samples]))
        passed = Counter(packet for result in results for packet in result.good)
        expected = Counter(sent)
        wrong = (passed - expected).total()
        lost = max((expected - passed).total(), wrong)
        losses = Bursts.of(np.ones(lost, np.int64))
        errors = Bursts.of(np.full(wrong, self._packet_bits // 2))  # nothing tells which packet a wrong one stands for
        return Tally(frames, frames * self._packet_bits, lost - wrong, wrong, results[-1].counts.steps, losses, errors)


def _bursts(sizes: np.ndarray, is_lost: np.ndarray) -> Bursts:
    """Blocks that fail one after the other are one burst."""
    starts = np.flatnonzero(np.diff(is_lost.astype(np.int8), prepend=0) > 0)
    return Bursts.of(np.add.reduceat(sizes, starts) if starts.size else starts)


@dataclass
class StreamExperiment(Experiment):
    config: StreamConfig

    @property
    def batch_frames(self) -> int:
        return max(_LONG_BATCH * _BATCH_BITS, _BUFFERS_A_BATCH * self.config.buffer) // BLOCK_BITS

    def run(self, channel: Channel, frames: int, rng: np.random.Generator, engine: Engine) -> Tally:
        config = self.config
        counted = frames * BLOCK_BITS
        # A stream's end is decoded by other rules, so more is sent than is counted.
        branches = -(-counted // config.code.k) + config.end_branches
        bits = rng.integers(0, 2, branches * config.code.k, np.uint8)
        received = transmit(config, channel, StreamEncoder(config.code).encode(bits), rng)
        result = decode_stream(config, received, engine)

        errors = np.count_nonzero((result.bits != bits)[:counted].reshape(frames, -1), axis=1)
        is_erased = result.undecoded[:counted].reshape(frames, -1).any(axis=1)
        is_lost = is_erased | (errors > 0)
        losses = _bursts(is_lost.astype(np.int64), is_lost)
        erased = int(is_erased.sum())
        steps = result.totals.steps * counted // bits.size if result.totals else 0
        return Tally(frames, counted, erased, losses.total - erased, steps, losses, _bursts(errors, is_lost))


@singledispatch
def experiment_for(config: Config) -> Experiment:
    raise not_a_config(config)


experiment_for.register(FrameConfig, FrameExperiment)
experiment_for.register(LinkConfig, LinkExperiment)
experiment_for.register(PacketConfig, PacketExperiment)
experiment_for.register(StreamConfig, StreamExperiment)
