"""Encoding a file. The bytes go one way: into frames or a stream, through the code, the puncturing and the envelope."""

import zlib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import chain

import numpy as np

from ..codes.convolutional.encoder import StreamEncoder
from ..codes.crc import check_crc, data_bits_of
from ..codes.encoding import check_frame_bits, encode_frames
from ..codes.frame_code import FrameCode
from ..codes.puncture import puncture_symbols, read_puncturing
from ..config import MAX_FRAME_BITS, check_streamable
from ..errors import SeqdecError, check_range
from ..formats.messages import frames_from_bytes, frames_from_lines, holds_lines
from ..formats.sidecar import Sidecar
from ..formats.symbol_output import open_symbol_output
from ..link.config import check_frame_symbols, check_plain_frames
from ..link.envelope import Envelope, choose_envelope
from ..modes.table import MESSAGE_MODES, MODES
from ..modes.tones import to_tones
from ..parity.outer import Outer, check_groups, choose_outer
from ..support import Bits, Flags, Regrouper, Symbols
from ..support.files import FileName, check_distinct, describe, file_size, open_output, read_blocks
from ..support.progress import Progress, no_progress
from .configure import choose_framing
from .groups import with_parity

_BRANCHES_AT_A_TIME = 1 << 20


@dataclass(frozen=True)
class EncodeSummary:
    payload_bits: int
    symbols: int
    frames: int | None
    """None for a stream. Parity frames count."""


class _Payload:
    """A file's blocks, counted as they pass."""

    def __init__(self, source: FileName, progress: Progress) -> None:
        blocks = read_blocks(source)
        self.title = describe(source)
        self.start = next(blocks)
        self.bytes = 0
        self.checksum = 0
        self._blocks = chain([self.start], blocks)
        self._size = file_size(source)
        self._progress = progress

    def blocks(self) -> Iterator[bytes]:
        for block in self._blocks:
            self.bytes += len(block)
            self.checksum = zlib.crc32(block, self.checksum)
            yield block
            self._progress(self.bytes, self._size)

    def bits(self) -> Iterator[Bits]:
        return (np.unpackbits(np.frombuffer(block, np.uint8)) for block in self.blocks())


def _encode_frames(code: FrameCode, frame_bits: int, crc: int | None, pieces: Iterable[Bits]) -> Iterator[Symbols]:
    frames = Regrouper(data_bits_of(frame_bits, crc))
    # Short frames are mostly tail, so fewer of their bits go at a time.
    batch = frames.unit * max(1, _BRANCHES_AT_A_TIME // code.frame_branches(frame_bits))
    for piece in pieces:
        whole = frames.take(piece)
        for start in range(0, whole.size, batch):
            yield encode_frames(code, whole[start : start + batch], frame_bits, crc=crc)
    yield encode_frames(code, frames.rest, frame_bits, crc=crc)


def _encode_stream(code: FrameCode, pieces: Iterable[Bits], tail: bool) -> Iterator[Symbols]:
    encoder = StreamEncoder(code)
    if tail:
        pieces = chain(pieces, [np.zeros(code.k * encoder.code.memory, np.uint8)])
    branches = Regrouper(code.k)
    for piece in pieces:
        yield encoder.encode(branches.take(piece))
    yield encoder.encode(np.pad(branches.rest, (0, -branches.rest.size % code.k)))


def _punctured(pieces: Iterable[Symbols], sent: Flags) -> Iterator[Symbols]:
    periods = Regrouper(sent.size)
    for piece in pieces:
        yield puncture_symbols(periods.take(piece), sent)
    yield puncture_symbols(periods.rest, sent)


def _wrapped(pieces: Iterable[Symbols], envelope: Envelope, frame_symbols: int) -> Iterator[Symbols]:
    frames = Regrouper(frame_symbols)
    for piece in pieces:
        yield envelope.wrap(frames.take(piece).reshape(-1, frame_symbols))


def _for_the_air(pieces: Iterable[Symbols], code: FrameCode, plan: Sidecar) -> tuple[Iterable[Symbols], int | None]:
    """Punctured and wrapped as planned, and the symbols that a frame then has."""
    frame_symbols = code.n * code.frame_branches(plan.frame_bits) if plan.frame_bits else None
    if plan.puncture:
        sent = plan.puncture.sent(frame_symbols)
        pieces = _punctured(pieces, sent)
        if frame_symbols:
            frame_symbols = int(sent.sum())
    if plan.envelope and frame_symbols:
        check_frame_symbols(frame_symbols)
        pieces = _wrapped(pieces, plan.envelope, frame_symbols)
        frame_symbols += plan.envelope.marker_bits.size
    return pieces, frame_symbols


def _write_tones(mode: str, pieces: Iterable[Symbols], destination: FileName, invert_sync: bool) -> int:
    written = 0
    with open_output(destination) as file:
        for symbols in pieces:
            file.writelines((row + ord("0")).tobytes() + b"\n" for row in to_tones(mode, symbols, invert_sync))
            written += symbols.size
    return written


def _check_plan(code: FrameCode, plan: Sidecar, invert_sync: bool, tail: bool) -> None:
    code.check_usable()
    if plan.frame_bits is None:
        check_streamable(code)
    elif tail:
        raise SeqdecError("every frame has a tail: --tail is for --stream")
    else:
        check_range("the frame length", plan.frame_bits, 1, MAX_FRAME_BITS)
        check_frame_bits(code, plan.frame_bits)
    check_crc(plan.crc, plan.frame_bits, plan.mode)
    if plan.outer:
        check_groups(plan.outer, plan.frame_bits, plan.mode)
    if plan.envelope:
        check_plain_frames(plan.frame_bits, plan.mode)
    if plan.format == "tones":
        to_tones(plan.mode or "", [], invert_sync)  # refuses a mode that has none
    elif invert_sync:
        raise SeqdecError("--invert-sync applies only to --format tones")
    if plan.puncture:
        plan.puncture.check(code)
        if plan.mode:
            raise SeqdecError("--mode sets the code: drop --puncture")


def _is_in_lines(plan: Sidecar, messages: bool, start: bytes) -> bool:
    """Whether the input has a frame on each line, for a mode that has such a form."""
    mode = MESSAGE_MODES.get(plan.mode or "")
    if mode is None:
        if messages:
            raise SeqdecError("--messages needs --mode wspr, jt9 or jt4")
        return False
    return messages or (plan.format == "tones" and mode.any_bytes_are_frames) or holds_lines(mode, start)


def _code_symbols(payload: _Payload, code: FrameCode, plan: Sidecar, in_lines: bool, tail: bool) -> Iterator[Symbols]:
    if plan.frame_bits is None:
        return _encode_stream(code, payload.bits(), tail)
    if plan.mode and in_lines:
        mode = MESSAGE_MODES[plan.mode]
        return map(mode.encode, frames_from_lines(mode, payload.blocks(), payload.title))
    if plan.mode:
        return map(MODES[plan.mode].encode, frames_from_bytes(MODES[plan.mode], payload.blocks(), payload.title))
    data_bits = data_bits_of(plan.frame_bits, plan.crc)
    bits = with_parity(plan.outer, data_bits, payload.bits()) if plan.outer else payload.bits()
    return _encode_frames(code, plan.frame_bits, plan.crc, bits)


def encode_file(
    source: FileName,
    destination: FileName,
    *,
    code: FrameCode | str | None = None,
    frame_bits: int | None = None,
    crc: int | None = None,
    stream: bool = False,
    mode: str | None = None,
    puncture: str | None = None,
    outer: Outer | None = None,
    bootstrap: int | None = None,
    format: str = "packed",
    invert_sync: bool = False,
    tail: bool = False,
    link: bool = False,
    marker: str | None = None,
    scramble: bool | None = None,
    messages: bool = False,
    progress: Progress = no_progress,
) -> EncodeSummary:
    """Encode the bytes of `source`, most significant bit first, and write a sidecar beside `destination`.

    With a `mode`, `source` may also hold a message a line, and `format` may be `tones`. Any bytes are JT9 or JT4
    frames, so there `messages` must say so. `outer`, as (N, K), adds Reed-Solomon parity frames, and `bootstrap` one
    XOR frame to make groups of that many. `tail` ends a stream with zeros, so that its last bits are checked like the
    others. `link` gives each frame a marker and scrambles it. `crc` makes so many of each frame's last bits a CRC.
    """
    code, frame_bits = choose_framing(code, frame_bits, stream, mode, link)
    plan = Sidecar(
        format,
        code=code,
        frame_bits=frame_bits,
        mode=mode,
        puncture=None if puncture is None else read_puncturing(puncture, code.n),
        outer=choose_outer(outer, bootstrap),
        bootstrap=bool(bootstrap),
        envelope=choose_envelope(link, marker, scramble, None),
        crc=crc,
    )
    _check_plan(code, plan, invert_sync, tail)
    payload = _Payload(source, progress)
    in_lines = _is_in_lines(plan, messages, payload.start)
    pieces, frame_symbols = _for_the_air(_code_symbols(payload, code, plan, in_lines, tail), code, plan)

    if mode and format == "tones":
        check_distinct([source], [destination])
        written = _write_tones(mode, pieces, destination, invert_sync)
    else:
        with open_symbol_output(destination, [source], plan, sigma=None) as output:
            for symbols in pieces:
                output.writer.write(symbols)
            if not in_lines:
                output.sidecar = replace(plan, payload_bits=8 * payload.bytes, payload_crc32=payload.checksum)
        written = output.writer.written
    return EncodeSummary(8 * payload.bytes, written, written // frame_symbols if frame_symbols else None)
