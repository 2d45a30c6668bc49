"""The CRC that can end a frame: a standard one of each width, with the most significant bit first.

A stuck input decodes to a constant frame, so each is chosen to fail on those. A frame of zeros fails at every length,
because either the initial value or the final XOR is zero, and never both.
"""

from dataclasses import dataclass
from functools import cached_property
from numbers import Integral

import numpy as np
from numpy.typing import ArrayLike

from ..errors import SeqdecError
from ..support import Bits, Counts, Flags, Symbols, as_symbols, compiled, inlined

_REGISTER_BITS = 32  # a narrower CRC lies at the top of the register, so that one loop serves all widths
_REGISTER_MASK = (1 << _REGISTER_BITS) - 1
_ROWS_AT_ONCE = 16  # each step of a row waits for the one before, and the processor fills that time with the others


@inlined
def _shifted_in(register: int, byte: np.uint8, count: int, table: Counts) -> int:
    """After the byte's highest `count` bits. Leading zeros change no remainder, so one table serves any count."""
    index = ((register >> (_REGISTER_BITS - 8)) ^ np.int64(byte)) >> (8 - count)
    return int(((register << count) & _REGISTER_MASK) ^ table[np.uint64(index)])


@compiled
def _divide(packed: Symbols, length: int, table: Counts, registers: Counts) -> None:
    """Shift the first `length` bits of each row of bytes into its register."""
    whole_bytes = length // 8
    for first in range(0, len(packed), _ROWS_AT_ONCE):
        rows = packed[first : first + _ROWS_AT_ONCE]
        theirs = registers[first : first + _ROWS_AT_ONCE]
        for place in range(whole_bytes):
            for row in range(len(rows)):
                theirs[row] = _shifted_in(theirs[row], rows[row, place], 8, table)
    if length % 8:
        for row in range(len(packed)):
            registers[row] = _shifted_in(registers[row], packed[row, whole_bytes], length % 8, table)


def _as_rows(bits: ArrayLike) -> Bits:
    shape = np.shape(bits)
    if len(shape) != 2:
        raise SeqdecError(f"give an array with a row of bits for each frame, not one of the shape {shape}")
    return as_symbols(bits, what="bits").reshape(shape)


@dataclass(frozen=True)
class Crc:
    """One from the catalogue of CRCs, with its parameters as that gives them. Neither input nor output is reflected.

    >>> crc = get_crc(16)
    >>> data = np.unpackbits(np.frombuffer(b"123456789", np.uint8))
    >>> print(crc.name, hex(crc.compute([data])[0]))
    CRC-16/IBM-3740 0x29b1
    >>> frames = crc.append([data, data])
    >>> frames[1, 5] ^= 1
    >>> frames.shape, crc.holds(frames).tolist()
    ((2, 88), [True, False])
    """

    name: str
    width: int
    polynomial: int
    """Without its highest term."""
    initial: int
    final_xor: int

    @cached_property
    def _table(self) -> Counts:
        """What each byte leaves in an empty register."""
        polynomial = self.polynomial << (_REGISTER_BITS - self.width)
        registers = np.arange(256, dtype=np.int64) << (_REGISTER_BITS - 8)
        for _ in range(8):
            overflows = registers >> (_REGISTER_BITS - 1)
            registers = ((registers << 1) & _REGISTER_MASK) ^ (overflows * polynomial)
        return registers

    @cached_property
    def _of_a_sound_frame(self) -> int:
        """The CRC of any data with its own CRC after it."""
        return int(self.compute(self.append([[0]]))[0])

    def compute(self, data: ArrayLike) -> Counts:
        """The CRC of each row of bits, as a number."""
        rows = _as_rows(data)
        unused_bits = _REGISTER_BITS - self.width
        registers = np.full(len(rows), self.initial << unused_bits, np.int64)
        _divide(np.packbits(rows, axis=1), rows.shape[1], self._table, registers)
        return (registers >> unused_bits) ^ self.final_xor

    def append(self, data: ArrayLike) -> Bits:
        """Each row of bits with its CRC after it."""
        rows = _as_rows(data)
        checks = (self.compute(rows)[:, np.newaxis] >> np.arange(self.width)[::-1]) & 1
        return np.hstack((rows, checks.astype(np.uint8)))

    def holds(self, frames: ArrayLike) -> Flags:
        """For each row of bits, whether it ends in the CRC of the bits before."""
        return np.equal(self.compute(frames), self._of_a_sound_frame)


CRCS = {
    crc.width: crc
    for crc in (
        # Any 8-bit CRC passes a frame of ones at some lengths. For this one, none of them is a power of two.
        Crc("CRC-8/I-432-1", 8, polynomial=0x07, initial=0, final_xor=0x55),
        Crc("CRC-16/IBM-3740", 16, polynomial=0x1021, initial=0xFFFF, final_xor=0),
        Crc("CRC-24/OPENPGP", 24, polynomial=0x864CFB, initial=0xB704CE, final_xor=0),
        Crc("CRC-32/MPEG-2", 32, polynomial=0x04C11DB7, initial=0xFFFFFFFF, final_xor=0),
    )
}


def get_crc(width: int) -> Crc:
    """The one that `--crc` means."""
    if not isinstance(width, Integral) or width not in CRCS:
        raise SeqdecError(f"--crc must be one of {', '.join(map(str, CRCS))}, not {width!r}")
    return CRCS[width]


def check_crc(width: int | None, frame_bits: int | None, mode: str | None = None) -> None:
    """Refuse a CRC that these frames can't have. A `frame_bits` of None stands for a stream."""
    if width is None:
        return
    get_crc(width)
    if frame_bits is None:
        raise SeqdecError("a stream has no frames for a CRC to end: drop --crc or --stream")
    if mode:
        raise SeqdecError("a mode's frames have no room for a CRC: drop --crc or --mode")
    if frame_bits <= width:
        raise SeqdecError(
            f"--crc {width} leaves no data in a frame of {frame_bits} bits: take a shorter CRC, or longer frames"
        )


def data_bits_of(frame_bits: int, width: int | None) -> int:
    """What a CRC of this width, if any, leaves of a frame."""
    return frame_bits - (width or 0)
