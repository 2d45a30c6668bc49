"""Packets in files and pipes: KISS on one side, and symbols on the other."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ..codes.frame_code import FrameCode
from ..engines.engine import Engine
from ..engines.model import Model
from ..errors import SeqdecError, warn
from ..formats.kiss import read_kiss, to_kiss
from ..formats.sidecar import Sidecar
from ..formats.source import SymbolFile
from ..formats.symbol_output import open_symbol_output
from ..link.packets.config import SAMPLE_BITS, PacketConfig
from ..link.packets.receiver import PacketCounts
from ..support.files import FileName, check_distinct, describe, open_output, read_blocks
from ..support.progress import Progress, no_progress
from .configure import make_packet_config


@dataclass
class SentPackets:
    packets: int = 0
    payload_bits: int = 0
    symbols: int = 0


def encode_packet_file(
    source: FileName,
    destination: FileName,
    *,
    code: FrameCode | str | None = None,
    frame_bits: int | None = None,
    preamble: int = 0,
    format: str = "packed",
) -> SentPackets:
    """Send each KISS packet of `source` as a burst, and write a sidecar beside `destination`."""
    config = make_packet_config(code=code, frame_bits=frame_bits)
    sidecar = Sidecar(format, code=config.decoder.code, frame_bits=config.decoder.frame_bits, packets=True)
    sent = SentPackets()
    with open_symbol_output(destination, [source], sidecar, sigma=None) as output:
        for packet in read_kiss(read_blocks(source, least_first=1), describe(source)):
            output.writer.write(config.burst(packet, preamble))
            sent.packets += 1
            sent.payload_bits += 8 * len(packet)
        output.sidecar = replace(sidecar, payload_bits=sent.payload_bits)
    sent.symbols = output.writer.written
    return sent


def _for_a_core(symbols: SymbolFile) -> Iterator[np.ndarray]:
    """Samples of 8 bits stay as they are. Wider ones are scaled as for any other core."""
    if symbols.reader.symbol_bits == SAMPLE_BITS and not symbols.reader.is_hard:
        return (np.clip(piece + 128, 0, 255).astype(np.uint8) for piece in symbols.values())
    return symbols.pieces(SAMPLE_BITS)


def decode_packet_file(
    source: FileName | SymbolFile,
    destination: FileName,
    config: PacketConfig | None = None,
    *,
    engine: Engine | None = None,
    progress: Progress = no_progress,
) -> PacketCounts:
    """Write the packets that pass their CRC in KISS framing, each as soon as it is whole.

    >>> _ = Path("packets").write_bytes(b"\\xc0\\x00Hello\\xc0")
    >>> _ = seqdec.encode_packet_file("packets", "sent")
    >>> _ = seqdec.transmit_file("sent", "received", seqdec.Gaussian(2.5))
    >>> decode_packet_file("received", "decoded").packets, Path("decoded").read_bytes()
    (1, b'\\xc0\\x00Hello\\xc0')
    """
    symbols = source if isinstance(source, SymbolFile) else SymbolFile(source, centred=False)
    config = config or make_packet_config(symbols)
    check_distinct(symbols.files, [destination])
    if symbols.has_fixed_amplitude:
        raise SeqdecError("a packet receiver finds each frame's level by itself: drop --amplitude")
    if symbols.sidecar and symbols.sidecar.code and not symbols.sidecar.packets:
        warn(f"{symbols.title} was encoded without --packets, says its .json; the options win")
    engine = engine or Model()
    engine.prepare(config)
    symbols.await_symbols(config.period)
    pieces = symbols.values() if isinstance(engine, Model) else _for_a_core(symbols)
    with open_output(destination) as file:
        for result in engine.packets(config, pieces):
            file.writelines(map(to_kiss, result.good))
            file.flush()
            progress(symbols.symbols_read, symbols.expected_symbols)
    recorded = symbols.sidecar.symbols if symbols.sidecar else None
    if recorded and symbols.symbols_read < recorded:
        warn(f"{symbols.title} is cut short: it has {symbols.symbols_read:,} of the {recorded:,} symbols in its .json")
    return result.counts
