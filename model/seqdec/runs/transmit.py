"""Adding noise and accidents to a symbol file."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ..channel.accidents import Accidents
from ..channel.models import BinarySymmetric, Channel, Gaussian
from ..errors import SeqdecError, check_range, warn
from ..formats.sidecar import Sidecar
from ..formats.source import SymbolFile, open_symbols
from ..formats.symbol_output import open_symbol_output
from ..formats.table import FORMATS
from ..support.files import FileName
from ..support.progress import Progress, no_progress


@dataclass(frozen=True)
class ChannelSummary:
    symbols: int
    errors: int
    """Symbols whose hard decision the noise changed."""
    format: str
    ebn0_with_overhead_db: float | None = None
    """With every symbol on the air counted, for a link or for packets whose sidecar tells how much data they carry."""


def _ebn0_with_overhead(sent: Sidecar, channel: Channel) -> float | None:
    has_markers = sent.envelope or sent.packets
    if not (has_markers and sent.symbols and sent.payload_bits and isinstance(channel, Gaussian)):
        return None
    return channel.ebn0_db + 10 * math.log10(channel.rate * sent.symbols / sent.payload_bits)


def _usual_format(sent: SymbolFile, channel: Channel) -> str:
    if isinstance(channel, Gaussian) and sent.reader.is_hard:
        return "u8"
    return sent.format if sent.format in FORMATS else "f32"


def _total_noise(earlier: Channel | None, channel: Channel) -> Channel:
    if earlier and isinstance(channel, BinarySymmetric):
        return BinarySymmetric(channel.p + earlier.p - 2 * channel.p * earlier.p)
    return channel


def _without_payload(sidecar: Sidecar) -> Sidecar:
    return replace(sidecar, payload_bits=None, payload_crc32=None)


def transmit_file(
    source: FileName | SymbolFile,
    destination: FileName,
    channel: Channel,
    *,
    seed: int = 0,
    format: str | None = None,
    accidents: Accidents | None = None,
    progress: Progress = no_progress,
) -> ChannelSummary:
    """Send the symbols of `source` through `channel`. The format stays, except that Gaussian noise needs a soft one."""
    check_range("the seed", seed, 0, 1 << 64)
    sent = open_symbols(source)
    format = format or _usual_format(sent, channel)
    accidents = accidents or Accidents()
    before = sent.sidecar or Sidecar(format)
    # Noise on noise must differ from it, or one seed would undo its own errors.
    rng = np.random.default_rng([seed, int(before.channel.p * 2**52)] if before.channel else seed)

    sidecar = replace(before, format=format, channel=_total_noise(before.channel, channel))
    if accidents.changes_the_length:
        sidecar = replace(sidecar, symbols=None)
    if accidents.late_start:  # what is decoded no longer starts where the payload did
        sidecar = _without_payload(sidecar)

    sigma = channel.sigma if isinstance(channel, Gaussian) else None
    errors = 0
    with open_symbol_output(destination, sent.files, sidecar, sigma) as output:
        for received, is_flipped in accidents.befall(sent.pieces(1), channel, rng):
            errors += int(np.count_nonzero(is_flipped))
            output.writer.write(received)
            progress(sent.symbols_read, sent.expected_symbols)
        if not output.writer.written:
            raise SeqdecError("these accidents leave no symbol of the input")
        if output.writer.written < (sidecar.payload_bits or 0):
            output.sidecar = _without_payload(sidecar)
    if sent.soft_bits > 1 and isinstance(sent.estimate(0.5).channel, Gaussian):
        warn("the input had soft symbols: the noise was added to their hard decisions")
    return ChannelSummary(output.writer.written, errors, format, _ebn0_with_overhead(before, channel))
