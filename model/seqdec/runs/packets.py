"""Packets in files and pipes: KISS on one side, and symbols on the other."""

from dataclasses import dataclass
from typing import Any

from ..codes.frame_code import FrameCode
from ..config import FrameConfig
from ..engines.packets import PacketCounts, PacketReceiver
from ..errors import SeqdecError, warn
from ..formats.kiss import read_kiss, to_kiss
from ..formats.sidecar import Sidecar
from ..formats.source import SymbolFile
from ..formats.symbol_output import open_symbol_output
from ..link.packets.config import PACKET_CODE, PacketConfig
from ..support import flag
from ..support.files import FileName, check_distinct, describe, open_output, read_blocks
from ..support.progress import Progress, no_progress
from .configure import make_config

_SOFT_BITS = 5
_MAX_STEPS = 300  # a false marker then costs a few hundredths of a second
_OTHER_FRAMINGS = ("stream", "link", "marker", "scramble")


def make_packet_config(source: SymbolFile | None = None, **options: Any) -> PacketConfig:
    """`options` are those of `make_config` for frames. The sidecar of `source` gives the code, unless they do.

    The evidence rule is off unless it is asked for, since the packet's CRC is the stronger check.

    >>> config = make_packet_config()
    >>> print(config.decoder.code, config.frame_bytes, config.period)
    pac-2048-1024 128 2112
    """
    given = {name: value for name, value in options.items() if value is not None}
    for name in _OTHER_FRAMINGS:
        value = given.pop(name, None)
        if value or (name == "scramble" and value is False):
            raise SeqdecError(f"{flag(name if value else f'no_{name}')} doesn't apply to --packets: drop it")
    if "mode" in given:
        raise SeqdecError("--mode doesn't apply to --packets: drop it")
    usual: dict[str, Any] = {"code": PACKET_CODE, "soft_bits": _SOFT_BITS}
    sidecar = source.sidecar if source else None
    if sidecar and sidecar.packets and "code" not in given:
        usual |= {"code": sidecar.code, "frame_bits": sidecar.frame_bits}
    if "min_evidence" not in given:
        usual["judge"] = False
    decoder = make_config(**usual | given)
    assert isinstance(decoder, FrameConfig)
    return PacketConfig(decoder if "max_steps" in given else decoder.within(_MAX_STEPS))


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
    sent.symbols = output.writer.written
    return sent


def decode_packet_file(
    source: FileName | SymbolFile,
    destination: FileName,
    config: PacketConfig | None = None,
    *,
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
    receiver = PacketReceiver(config)
    symbols.await_symbols(config.period)
    with open_output(destination) as file:
        for piece in symbols.values():
            file.writelines(map(to_kiss, receiver.feed(piece)))
            file.flush()
            progress(symbols.symbols_read, symbols.expected_symbols)
    return receiver.finish()
