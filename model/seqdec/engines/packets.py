"""Both ends of a packet link, for arrays."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from ..errors import check_kind
from ..kinds import check_config
from ..link.packets.config import PacketConfig
from ..link.packets.finder import Ending
from ..link.packets.receiver import PacketCounts
from ..support import Symbols
from .engine import Engine, as_samples
from .model import Model


class PacketReceiver:
    """The model, for samples that come in pieces: bits, or numbers of any level, offset and polarity."""

    def __init__(self, config: PacketConfig) -> None:
        check_config(config, PacketConfig)
        self.counts = PacketCounts()
        self._receiver = Model().packet_receiver(config)
        self._ending = Ending(config)

    def feed(self, samples: ArrayLike) -> list[bytes]:
        """The good packets whose last symbol is among these."""
        result = self._receiver.feed(self._ending.note(as_samples(samples)))
        self.counts = result.counts
        return result.good

    def finish(self) -> list[bytes]:
        """The input has ended. A packet that lacks only a few symbols may still decode, and any other is lost."""
        return self.feed(self._ending.samples())


def encode_packets(config: PacketConfig, packets: Iterable[bytes], *, preamble: int = 0) -> Symbols:
    """A burst for each packet, with nothing between them. Each begins with `preamble` alternating symbols."""
    check_config(config, PacketConfig)
    bursts: list[Symbols] = [np.empty(0, np.uint8)]
    for packet in packets:
        check_kind("a packet", packet, bytes | bytearray, "bytes")
        bursts.append(config.burst(bytes(packet), preamble))
    return np.concatenate(bursts)


def decode_packets(
    config: PacketConfig, samples: ArrayLike, engine: Engine | None = None
) -> tuple[list[bytes], PacketCounts]:
    """The packets that pass their CRC, and the counts. An engine that runs a core takes whole numbers from 0 to 255.

    >>> config = seqdec.make_packet_config(code="pac-128-64")
    >>> sent = encode_packets(config, [b"Hello", b"a longer packet"])
    >>> packets, counts = decode_packets(config, 3 - 0.01 * sent)
    >>> packets, counts.packets_lost
    ([b'Hello', b'a longer packet'], 0)
    """
    results = list((engine or Model()).packets(config, [samples]))
    return [packet for result in results for packet in result.good], results[-1].counts
