"""The model of a packet link's two ends."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..errors import SeqdecError, check_kind
from ..link.packets.assembler import Assembler
from ..link.packets.config import PacketConfig
from ..link.packets.finder import FrameFinder
from ..results import FrameResult
from ..support import Symbols
from .model import Model

_SYMBOLS_AT_A_TIME = 1 << 20


def _check(config: PacketConfig) -> None:
    check_kind("config", config, PacketConfig, "a PacketConfig, as from make_packet_config()")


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


class PacketReceiver:
    """Takes symbols in pieces: bits, or numbers of any level and offset. The polarity doesn't matter."""

    def __init__(self, config: PacketConfig, model: Model | None = None) -> None:
        _check(config)
        self.counts = PacketCounts()
        self._config = config
        self._model = model or Model()
        self._finder = FrameFinder(config)
        self._assembler = Assembler(config)

    def feed(self, symbols: ArrayLike) -> list[bytes]:
        """The packets whose last symbol is among these."""
        signal = np.asarray(symbols).ravel()
        if signal.dtype.kind not in "biuf":
            raise SeqdecError(f"symbols must be real numbers or bits, not of the type {signal.dtype}")
        packets = []
        for start in range(0, signal.size, _SYMBOLS_AT_A_TIME):
            packets += self._receive(signal[start : start + _SYMBOLS_AT_A_TIME])
        self.counts.packets += len(packets)
        self.counts.packets_lost = self._assembler.lost
        return packets

    def _receive(self, signal: np.ndarray) -> list[bytes]:
        markers, frames = self._finder.feed(signal)
        if not markers:
            return []
        found = FrameResult.join(self._model.frames(self._config.decoder, [frames.ravel()]))
        self.counts.frames += len(markers)
        self.counts.steps += int(found.steps.sum())
        self.counts.corrected += int(found.corrected.sum())
        contents = np.packbits(found.bits[:, : 8 * self._config.frame_bytes], axis=1)
        packets = []
        for marker, content, is_erased in zip(markers, contents, found.erased, strict=True):
            if is_erased:
                self._assembler.miss(marker)
            elif packet := self._assembler.take(marker, content.tobytes()):
                packets.append(packet)
        return packets

    def finish(self) -> PacketCounts:
        """The input has ended, so a packet that is still open is lost."""
        for marker in self._finder.waiting:
            self._assembler.miss(marker)
        self._assembler.end()
        self.counts.packets_lost = self._assembler.lost
        return self.counts


def encode_packets(config: PacketConfig, packets: Iterable[bytes], *, preamble: int = 0) -> Symbols:
    """A burst for each packet, with nothing between them. Each begins with `preamble` alternating symbols."""
    _check(config)
    bursts: list[Symbols] = [np.empty(0, np.uint8)]
    for packet in packets:
        check_kind("a packet", packet, bytes | bytearray, "bytes")
        bursts.append(config.burst(bytes(packet), preamble))
    return np.concatenate(bursts)


def decode_packets(config: PacketConfig, symbols: ArrayLike) -> tuple[list[bytes], PacketCounts]:
    """The packets that pass their CRC, and the counts.

    >>> config = seqdec.make_packet_config(code="pac-128-64")
    >>> sent = encode_packets(config, [b"Hello", b"a longer packet"])
    >>> packets, counts = decode_packets(config, 3 - 0.01 * sent)
    >>> packets, counts.packets_lost
    ([b'Hello', b'a longer packet'], 0)
    """
    receiver = PacketReceiver(config)
    packets = receiver.feed(symbols)
    return packets, receiver.finish()
