"""Encoding frames, with a code of any family."""

import numpy as np
from numpy.typing import ArrayLike

from ..errors import SeqdecError, check_range
from ..support import Symbols, as_symbols, check_frames_are_rows
from .crc import check_crc, data_bits_of, get_crc
from .frame_code import FrameCode
from .table import as_code


def check_frame_bits(code: FrameCode, frame_bits: int) -> None:
    if code.fixed_frame_bits not in (None, frame_bits):
        raise SeqdecError(
            f"{code} has {code.fixed_frame_bits:,} information bits a frame, not {frame_bits:,}: drop --frame-bits"
        )


def encode_frames(
    code: FrameCode | str, bits: ArrayLike, frame_bits: int | None = None, *, crc: int | None = None
) -> Symbols:
    """Encode frames of `frame_bits` bits, each followed by the tail. The default is one frame of all bits.

    Zeros fill the last frame and, where k doesn't divide `frame_bits`, the last branch of each. With a `crc`, `bits`
    are the data: each frame takes `frame_bits - crc` of them, and ends in their CRC.
    """
    code = as_code(code)
    message = as_symbols(bits, what="bits")
    if frame_bits is None:
        crc_bits = 0 if crc is None else get_crc(crc).width
        frame_bits = code.fixed_frame_bits or message.size + crc_bits
    check_range("the frame length", frame_bits, 1, 1 << 40)
    check_frame_bits(code, frame_bits)
    check_crc(crc, frame_bits)
    data_bits = data_bits_of(frame_bits, crc)
    check_frames_are_rows(bits, data_bits)
    frames = np.pad(message, (0, -message.size % data_bits)).reshape(-1, data_bits)
    if crc:
        frames = get_crc(crc).append(frames)
    return code.encode(frames).ravel()
