"""The formats of symbol files: writing them, and telling when a file is in another one."""

import codecs
import io
from typing import BinaryIO

import numpy as np

from ..arrays import Regrouper, Symbols
from ..channels import SOFT_AMPLITUDE, quantise
from ..errors import SeqdecError

FORMATS = ("packed", "bits", "text", "u8", "i8", "f32", "llr", "npy")
HARD_FORMATS = ("packed", "bits")
NPY_MAGIC = b"\x93NUMPY"

_TELLING_BYTES = 8  # a shorter file can look like anything by chance, except for bits in text
_BIT_TEXT = set(b"01 \t\r\n,")
_NUMBER_TEXT = set(b"0123456789 \t\r\n,;.+-e")
_SURE_RATIO = 16.0


def _looks_like_floats(start: bytes) -> bool:
    """Whether every fourth byte is the top of a float32, and all of about the same size."""
    values = np.frombuffer(start, np.uint8)
    exponents = values[3::4] & 0x7F
    return bool(len(set(start[1::4])) > 64 and np.mean(np.abs(exponents - np.median(exponents)) <= 3) > 0.9)


def _looks_like_text(start: bytes) -> bool:
    """Whether it holds only numbers and comments, perhaps under a title."""
    has_mark = start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    text = start.decode("utf-16", "ignore").encode() if has_mark else start.removeprefix(codecs.BOM_UTF8)
    numbers = b"".join(line.split(b"#")[0] for line in text.splitlines()[1:] or [text])
    return text.isascii() and set(numbers) <= _NUMBER_TEXT and len(numbers) >= 4


def likelier_format(start: bytes, claimed: str) -> str | None:
    """The format that a file beginning with `start` is plainly in, if that is not the `claimed` one."""
    values = set(start)
    if start.startswith(NPY_MAGIC):
        fitting: tuple[str, ...] = ("npy",)
    elif len(start) >= 4 and values <= _BIT_TEXT and values & set(b"01"):
        fitting = ("text",)
    elif len(start) < _TELLING_BYTES or len(values) < 2:
        return None
    elif values == {0, 1}:
        fitting = ("bits",)
    elif values == {0, 255}:
        fitting = ("u8",)
    elif _looks_like_text(start):
        fitting = ("text",)
    elif _looks_like_floats(start):
        fitting = ("f32", "llr")
    else:
        return None
    return None if claimed in fitting else fitting[0]


class SymbolWriter:
    """Writes bits, or real symbols of amplitude 1 in noise of `sigma`. A text line has `line_length`."""

    def __init__(self, file: BinaryIO, format: str, sigma: float | None = None, line_length: int = 64) -> None:
        self._file, self._format, self._sigma = file, format, sigma
        self._groups = Regrouper({"packed": 8, "text": line_length}.get(format, 1))
        self.written = 0
        if format == "npy":
            if not file.seekable():
                raise SeqdecError("an npy file starts with its length, so it can't go to a pipe: use f32")
            self._write_npy_header()

    @property
    def amplitude(self) -> float | None:
        """What a noiseless symbol of a noisy file is written as."""
        if self._sigma is None or self._format in HARD_FORMATS:
            return None
        return {"f32": 1, "npy": 1, "llr": 2 / self._sigma**2}.get(self._format, SOFT_AMPLITUDE)

    def _write_npy_header(self) -> None:
        header = io.BytesIO()  # NumPy leaves room in it for the length to grow
        layout = {"descr": "|u1" if self._sigma is None else "<f4", "fortran_order": False, "shape": (self.written,)}
        np.lib.format.write_array_header_1_0(header, layout)
        self._file.seek(0)
        self._file.write(header.getvalue())

    def write(self, symbols: np.ndarray) -> None:
        self.written += symbols.size
        self._emit(self._groups.take(symbols))
        self._file.flush()  # for a reader at the end of a pipe

    def close(self) -> None:
        self._emit(self._groups.rest)
        if self._format == "npy":
            self._write_npy_header()

    def _emit(self, symbols: np.ndarray) -> None:
        if symbols.size:
            self._file.write((self._from_bits if self._sigma is None else self._from_signal)(symbols).tobytes())

    def _from_bits(self, bits: Symbols) -> np.ndarray:
        if self._format == "packed":
            return np.packbits(bits)
        if self._format == "text":
            return _as_text(bits, self._groups.unit)
        levels = {
            "u8": ("u1", 0, 255),
            "i8": ("i1", -127, 127),
            "f32": ("<f4", -1, 1),
            "llr": ("<f4", _SURE_RATIO, -_SURE_RATIO),
        }
        dtype, *pair = levels.get(self._format, ("u1", 0, 1))
        return np.array(pair, dtype)[bits]

    def _from_signal(self, signal: np.ndarray) -> np.ndarray:
        if self._format in HARD_FORMATS:
            return self._from_bits((signal >= 0).view(np.uint8))
        if self._format == "text":
            return _as_text(quantise(signal), self._groups.unit)
        if self._format == "u8":
            return quantise(signal)
        scaled = signal * (self.amplitude or 1)
        if self._format == "i8":
            return np.clip(np.floor(scaled), -128, 127).astype(np.int8)
        return (-scaled if self._format == "llr" else scaled).astype("<f4")


_SPELLINGS = np.array([list(f"{value} ".encode().rjust(4, b"\0")) for value in range(256)], np.uint8)


def _as_text(symbols: Symbols, line_length: int) -> np.ndarray:
    words = _SPELLINGS[symbols]
    words[line_length - 1 :: line_length, -1] = words[-1, -1] = ord("\n")
    return words[words != 0]
