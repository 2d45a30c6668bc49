"""Symbols in text, as people and their tools write it."""

import codecs
import io
import re
from collections.abc import Iterator
from itertools import chain, islice

import numpy as np
from numpy.typing import NDArray

from ...channel.models import quantise
from ...errors import SeqdecError, warn
from ...support import Symbols
from .format import Format, Pieces
from .numbers import TELLING_BYTES, U8_MIDDLE

_GAPS = r"\s,;\"'\[\]\ufeff\u200b\x1a"
_WORD = re.compile(f"[^{_GAPS}]+")
_NOT_A_BIT = re.compile(f"[^01{_GAPS}]")
_COMMENT = re.compile(r"#[^\n]*")
_DECIMAL_COMMA = re.compile(r"\d,\d+ *;|; *-?\d+,\d|(?<![\d.])-0,\d")
_EMPTY_CELL = re.compile(r"\d *[,;] *[,;][ ,;]*[-+.\d]")
_BIT_TEXT, _NUMBER_TEXT = set(b"01 \t\r\n,"), set(b"0123456789 \t\r\n,;.+-e")
_SPELLINGS = np.array([list(f"{value} ".encode().rjust(4, b"\0")) for value in range(256)], np.uint8)
_LAST_WORD = re.compile(f"[^{_GAPS}]{{0,64}}\\Z")


def encoding_of(start: bytes) -> str:
    if start.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    if len(start) > 1 and 0 in start[:2] and any(start[:2]):
        return "utf-16-le" if start[0] else "utf-16-be"
    return "utf-8"  # other code pages differ from it only in comments


def _passages(blocks: Iterator[bytes]) -> Iterator[tuple[int, str]]:
    """The text without its comments, cut between words, with the line on which each passage starts."""
    first = next(blocks)
    decoder = io.IncrementalNewlineDecoder(codecs.getincrementaldecoder(encoding_of(first))("replace"), translate=True)
    line, carried = 1, ""
    for block in chain([first], blocks):
        text = carried + decoder.decode(block).replace("\N{MINUS SIGN}", "-")
        in_comment = "#" in text[text.rfind("\n") + 1 :]
        text = _COMMENT.sub("", text)
        cut = len(text) if in_comment else _LAST_WORD.search(text, max(len(text) - 64, 0)).start()  # type: ignore[union-attr]
        text, carried = text[:cut], "#" if in_comment else text[cut:]
        yield line, text
        line += text.count("\n")
    yield line, _COMMENT.sub("", carried + decoder.decode(b"", final=True))


def lines_of(blocks: Iterator[bytes], longest: int) -> Iterator[tuple[int, str]]:
    """The lines that hold something, with their numbers. One that is too long comes in parts."""
    begun = ""
    for number, text in _passages(blocks):
        *lines, begun = (begun + text.replace("\ufeff", "").replace("\x1a", "")).split("\n")
        if len(begun) > longest:
            lines, begun = [*lines, begun], ""
        yield from ((place, line) for place, line in enumerate(lines, number) if line.strip())
    if begun.strip():
        yield number + len(lines), begun


def _is_number(word: str) -> bool:
    try:
        float(word)
    except ValueError:
        return False
    return word.isascii() and "_" not in word


class TextReader:
    """Reads bits, whole numbers from 0 to 255, or signed numbers. The file's first piece decides which it holds."""

    def __init__(self, blocks: Iterator[bytes], name: str) -> None:
        self._name = name
        passages = (passage for passage in _passages(blocks) if _WORD.search(passage[1]))
        opening = list(islice(passages, 2))
        line, text = self._without_title(opening[0][0], "".join(text for _, text in opening)) if opening else (1, "")
        if not _WORD.search(text):
            raise SeqdecError(f"{name} holds no symbols, only comments, a title or white space")
        self._passages = chain([(line, text)], passages)
        self._kind = self._kind_of(self._numbers(line, text)) if _NOT_A_BIT.search(text) else "digits"

    def _without_title(self, line: int, text: str) -> tuple[int, str]:
        title = re.match(f"[{_GAPS}]*([^\\n]*)\\n", text)
        words = _WORD.findall(title[1]) if title else []
        prose = [word for word in words if re.fullmatch(r"[^\W\d].*", word) and word.lower() not in ("nan", "inf")]
        if title and prose and 2 * len(prose) >= len(words) and "".join(words).isprintable():
            warn(f"{self._name}: the title line {title[1].strip()[:40]!r} is skipped")
            return line + title[0].count("\n"), text[title.end() :]
        return line, text

    @staticmethod
    def _kind_of(numbers: NDArray[np.float64]) -> str:
        if np.isin(numbers, (0, 1)).all():
            return "bits"
        is_u8 = np.all((numbers == np.floor(numbers)) & (numbers >= 0) | np.isnan(numbers))
        return "u8" if is_u8 else "real"

    def _complain(self, line: int, text: str, place: int, problem: str) -> SeqdecError:
        return SeqdecError(f"{self._name}, line {line + text.count(chr(10), 0, place)}: {problem}")

    def _numbers(self, line: int, text: str) -> NDArray[np.float64]:
        if comma := _DECIMAL_COMMA.search(text):
            raise self._complain(line, text, comma.start(), "this looks like a decimal comma: write a point")
        if gap := _EMPTY_CELL.search(text):
            raise self._complain(line, text, gap.start(), "a cell is empty, which would shift all later symbols")
        words = _WORD.findall(text)
        if bad := {word for word in set(words) if not _is_number(word)}:
            word = next(word for word in _WORD.finditer(text) if word[0] in bad)
            problem = f"{word[0][:20]!r} is not a number: start a comment with #, or give the right --format"
            raise self._complain(line, text, word.start(), problem)
        return np.array(words, np.float64)

    def _whole_numbers(self, line: int, text: str) -> NDArray[np.float64]:
        numbers = self._numbers(line, text)
        low, high = 0, 1 if self._kind == "bits" else 255
        fits = np.isin(numbers, np.arange(high + 1)) | (np.isnan(numbers) & (self._kind == "u8"))
        for place in np.flatnonzero(~fits)[:1]:
            word = next(islice(_WORD.finditer(text), place, None))
            problem = f"{word[0][:20]} doesn't fit: this file's symbols are whole numbers from {low} to {high}"
            raise self._complain(line, text, word.start(), problem)
        return numbers

    def __iter__(self) -> Iterator[np.ndarray]:
        for line, text in self._passages:
            if self._kind == "real":
                yield self._numbers(line, text)
            elif self._kind == "u8":
                yield self._whole_numbers(line, text) - U8_MIDDLE
            elif self._kind == "bits":
                yield self._whole_numbers(line, text).astype(np.uint8)
            elif stray := _NOT_A_BIT.search(text):
                raise self._complain(line, text, stray.start(), f"{stray[0]!r} among symbols that were all 0 or 1")
            else:
                characters = np.frombuffer(text.encode(), np.uint8)
                yield characters[characters | 1 == ord("1")] & 1


class Text(Format):
    name, checks_itself = "text", True

    def read(self, blocks: Iterator[bytes], name: str) -> tuple[Pieces, None]:
        return iter(TextReader(blocks, name)), None

    def from_bits(self, bits: Symbols, line: int) -> np.ndarray:
        words = _SPELLINGS[bits]
        words[line - 1 :: line, -1] = words[-1, -1] = ord("\n")
        return np.asarray(words[words != 0])

    def from_signal(self, signal: np.ndarray, sigma: float, line: int) -> np.ndarray:
        return self.from_bits(quantise(signal), line)

    def unit(self, line: int) -> int:
        return line

    def resembles(self, start: bytes) -> bool:
        """Whether it holds only bits, or numbers and comments, perhaps under a title."""
        if len(start) >= 4 and set(start) <= _BIT_TEXT and set(start) & set(b"01"):
            return True
        has_mark = start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
        text = start.decode("utf-16", "ignore").encode() if has_mark else start.removeprefix(codecs.BOM_UTF8)
        numbers = b"".join(line.split(b"#")[0] for line in text.splitlines()[1:] or [text])
        is_telling = len(start) >= TELLING_BYTES and len(set(start)) > 1 and len(numbers) >= 4
        return is_telling and text.isascii() and set(numbers) <= _NUMBER_TEXT


TEXT = Text()
