"""Writing decoded bits: packed, as text, or as a mode's messages."""

import zlib
from typing import BinaryIO

import numpy as np

from ..errors import SeqdecError, check_choice
from ..modes.table import MESSAGE_MODES
from ..results import FrameResult
from ..support import Bits, Regrouper

OUTPUT_FORMATS = ("packed", "text", "message")
ERASED_LINE = "(erased)"
NO_MESSAGE_LINE = "(no message)"

_MOST_PADDING = 1 << 21  # bits: more than the longest frame
_ZERO = np.uint8(ord("0"))


def check_output_format(format: str, mode: str | None) -> None:
    check_choice("the output format", format, OUTPUT_FORMATS)
    if format == "message" and mode not in MESSAGE_MODES:
        raise SeqdecError("--output-format message needs --mode wspr, jt9 or jt4")


class BitWriter:
    """Packed output ends with the payload, where its length is known. The other formats have a line for each frame.

    `frame_bits` leaves out any CRC, and is None for a stream.
    """

    def __init__(
        self, file: BinaryIO, format: str, frame_bits: int | None, mode: str | None, payload_bits: int | None
    ) -> None:
        self._file = file
        self._format = format
        self._is_stream = frame_bits is None
        self._unpack = MESSAGE_MODES[mode].make_unpacker() if mode and format == "message" else None
        self._octets = Regrouper(8)
        self._bits_left = payload_bits
        self._surplus: Bits = np.empty(0, np.uint8)
        self.bits_a_frame = frame_bits or 0
        """The room that a frame takes in packed output."""
        if mode:  # its frames are padded to whole bytes
            self.bits_a_frame += -self.bits_a_frame % 8
        self.checksum = 0
        """The CRC-32 of the packed output, whatever the format."""

    def write_frames(self, frames: FrameResult) -> None:
        data = frames.data
        length = data.shape[1]
        padded = data
        if length < self.bits_a_frame:
            padded = np.pad(data, ((0, 0), (0, self.bits_a_frame - length)))
        self._pack_payload(padded.ravel())
        if self._format == "text":
            self._file.write(np.insert(data + _ZERO, length, ord("\n"), axis=1).tobytes())
        if self._unpack:
            for bits, is_erased in zip(data, frames.erased, strict=True):
                line = ERASED_LINE if is_erased else self._unpack(bits)
                self._file.write(f"{line or NO_MESSAGE_LINE}\n".encode())
        self._file.flush()  # for a reader at the end of a pipe

    def write_stream(self, bits: Bits) -> None:
        self._pack_payload(bits)
        if self._format == "text":
            self._file.write((bits + _ZERO).tobytes())
        self._file.flush()

    def _pack(self, bits: Bits) -> None:
        packed = np.packbits(bits).tobytes()
        self.checksum = zlib.crc32(packed, self.checksum)
        if self._format == "packed":
            self._file.write(packed)

    def _pack_payload(self, bits: Bits) -> None:
        """What follows the payload is held back, until there is too much of it to be padding."""
        if self._bits_left is not None:
            if bits.size > self._bits_left:
                self._surplus = np.concatenate((self._surplus, bits[self._bits_left :]))
                bits = bits[: self._bits_left]
            self._bits_left -= bits.size
        self._pack(self._octets.take(bits))
        if self._surplus.size > _MOST_PADDING:
            self._release_surplus()
            self._bits_left = None

    def _release_surplus(self) -> None:
        self._pack(self._octets.take(self._surplus))
        self._surplus = self._surplus[:0]

    @property
    def hides_data(self) -> bool:
        """Whether something other than zeros follows the payload."""
        return bool(self._surplus.any())

    def close(self, keep_surplus: bool) -> None:
        if keep_surplus:
            self._release_surplus()
        self._pack(self._octets.rest)
        if self._format == "text" and self._is_stream:
            self._file.write(b"\n")
        self._file.flush()
