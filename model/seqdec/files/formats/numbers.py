"""The formats that are nothing but numbers of one width."""

from collections.abc import Iterator

import numpy as np

from ...channel.models import SOFT_AMPLITUDE, quantise
from ...errors import SeqdecError, warn
from ...support import Bits, Regrouper
from .format import Format, Pieces

U8_MIDDLE = 127.5
TELLING_BYTES = 8
"""A shorter file can look like anything by chance."""


def items(blocks: Iterator[bytes], dtype: np.dtype, name: str) -> Pieces:
    items = Regrouper(dtype.itemsize)
    for block in blocks:
        yield items.take(np.frombuffer(block, np.uint8)).view(dtype)
    if items.rest.size:
        warn(f"{name} ends with {items.rest.size} bytes of a {dtype.itemsize}-byte symbol: is the format right?")


def only_bits(pieces: Pieces, name: str) -> Pieces:
    read = 0
    for piece in pieces:
        for place in np.flatnonzero((piece != 0) & (piece != 1))[:1]:
            raise SeqdecError(
                f"{name} has the value {piece[place]} at symbol {read + place}, where there should be only 0 and 1: "
                "check --format"
            )
        read += piece.size
        yield piece.astype(np.uint8)


def reals(pieces: Pieces, middle: float = 0, sign: int = 1) -> Pieces:
    for piece in pieces:
        with np.errstate(invalid="ignore"):
            signal = sign * (piece.astype(np.float64) - middle)
        yield signal


class Packed(Format):
    name, is_hard, symbol_bits = "packed", True, 1

    def read(self, blocks: Iterator[bytes], name: str) -> tuple[Pieces, None]:
        return (np.unpackbits(np.frombuffer(block, np.uint8)) for block in blocks), None

    def from_bits(self, bits: Bits, line: int) -> np.ndarray:
        return np.packbits(bits)

    def unit(self, line: int) -> int:
        return 8


class Numbers(Format):
    """`levels` are a sure 0 and a sure 1."""

    def __init__(self, name: str, dtype: str, levels: tuple[float, float]) -> None:
        self.name, self.levels = name, np.array(levels, dtype)
        self.symbol_bits = 8 * self.levels.itemsize

    def read(self, blocks: Iterator[bytes], name: str) -> tuple[Pieces, None]:
        zero, one = self.levels.tolist()
        pieces = items(blocks, self.levels.dtype, name)
        middle, sign = (zero + one) / 2, 1 if one > zero else -1
        return only_bits(pieces, name) if self.is_hard else reals(pieces, middle, sign), None

    def from_bits(self, bits: Bits, line: int) -> np.ndarray:
        return self.levels[bits]

    def resembles(self, start: bytes) -> bool:
        return len(start) >= TELLING_BYTES and set(start) == set(self.levels.tolist())


class Unpacked(Numbers):
    is_hard = True


class Unsigned(Numbers):
    def from_signal(self, signal: np.ndarray, sigma: float, line: int) -> np.ndarray:
        return quantise(signal)


class Signed(Numbers):
    def from_signal(self, signal: np.ndarray, sigma: float, line: int) -> np.ndarray:
        return np.clip(np.floor(signal * SOFT_AMPLITUDE), -128, 127).astype(np.int8)


class Floats(Numbers):
    def amplitude(self, sigma: float) -> float:
        return 1

    def from_signal(self, signal: np.ndarray, sigma: float, line: int) -> np.ndarray:
        return np.asarray(signal * self.amplitude(sigma) * np.sign(self.levels[1]), self.levels.dtype)

    def resembles(self, start: bytes) -> bool:
        """Whether every fourth byte is the top of a float32, and all of about the same size."""
        exponents = np.frombuffer(start, np.uint8)[3::4] & 0x7F
        return bool(len(set(start[1::4])) > 64 and np.mean(np.abs(exponents - np.median(exponents)) <= 3) > 0.9)


class Ratios(Floats):
    """Log-likelihood ratios."""

    def amplitude(self, sigma: float) -> float:
        return 2 / sigma**2


PACKED, BITS = Packed(), Unpacked("bits", "u1", (0, 1))
U8, I8 = Unsigned("u8", "u1", (0, 255)), Signed("i8", "i1", (-127, 127))
F32, LLR = Floats("f32", "<f4", (-1, 1)), Ratios("llr", "<f4", (16, -16))
