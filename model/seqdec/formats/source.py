"""Reading a symbol file."""

import warnings
from collections.abc import Iterator
from itertools import chain
from pathlib import Path

from ..errors import SeqdecError, SeqdecWarning
from ..support.files import FileName, describe, file_size, is_regular, read_blocks
from .foreign import foreign_kind, foreign_numbers
from .format import Format, Pieces
from .pipe import PAUSE, Pipe
from .reading import Reading
from .scaling import SymbolSource
from .sidecar import read_sidecar, sidecar_path
from .sigmf import find_recording
from .table import get_format, likelier_format, unnamed_format

_KEPT_BYTES = 1 << 21
_MOST_OPENING_BYTES = 1 << 16
_TELLING_BYTES = 4096


class SymbolFile(SymbolSource):
    """A symbol file, opened for one pass. Its format is the one given, else its sidecar's or SigMF's, else `packed`.

    `amplitude` is the size of a soft symbol without noise; by default it is estimated, and followed. `invert`, `skip`
    and `lsb_first` mend a capture that has the other polarity, starts with stray symbols, or is packed the other way.
    `column` is the name of a table's column, or its number from 1. A complex sample is first mirrored if `conjugate`,
    and turned anticlockwise by `rotate` degrees. Its real part is then a symbol, and with `qpsk` its imaginary one too.
    Without `centred`, soft symbols may have any offset, as a packet receiver allows.
    """

    def __init__(
        self,
        name: FileName,
        format: str | None = None,
        *,
        amplitude: float | None = None,
        invert: bool = False,
        skip: int = 0,
        lsb_first: bool = False,
        column: str | int | None = None,
        qpsk: bool = False,
        conjugate: bool = False,
        rotate: float = 0,
        centred: bool = True,
    ) -> None:
        self.is_centred = centred
        self.reading = Reading(invert, skip, lsb_first, column, qpsk, conjugate, rotate)
        self.invert = invert
        self.skip = skip
        self.lsb_first = lsb_first
        self.symbols_read = 0
        recording = find_recording(name, format is not None)
        self.name = name = recording.samples if recording else name
        self.is_stored = is_regular(name) or Path(name).is_dir()
        self.sidecar = read_sidecar(name) if Path(name).exists() else None
        self.files: list[FileName | None] = [name, sidecar_path(name), recording.description if recording else None]
        """All that is read."""
        recorded = None
        if recording:
            recorded = recording.format
        elif self.sidecar:
            recorded = get_format(self.sidecar.format)
        if format and recorded and get_format(format) is not recorded:
            raise SeqdecError(
                f"{describe(name)} is in the format {recorded.name}, not {format}, says the "
                f"{'.sigmf-meta' if recording else '.json'} beside it: drop --format, or delete that file"
            )
        self.is_described = recorded is not None
        if not format and column is not None:
            format = "text"
        self._format = recorded or (get_format(format) if format else None)
        self._pipe = None if self.is_stored else Pipe(name)
        self._start = b""
        self.is_complex = False
        self._stated_symbols: int | None = None
        super().__init__(iter(()), describe(name), amplitude)

    @property
    def format(self) -> str:
        return self.reader.name

    @property
    def reader(self) -> Format:
        if self._format is None:
            self.await_symbols()
        assert self._format
        return self._format

    @property
    def is_paused(self) -> bool:
        """Whether a live source has stopped for now, and all that it has sent is read."""
        return bool(self._pipe and self._pipe.is_paused)

    def stop(self) -> None:
        """End a live source here, as if it had closed."""
        if self._pipe:
            self._pipe.is_stopped = True

    def _symbols_in(self, start: bytes, format: Format, reading: Reading) -> Pieces:
        with warnings.catch_warnings(action="ignore", category=SeqdecWarning):
            return iter(list(reading.mended(reading.demapped(reading.from_bytes(format, iter([start]), "")[0]))))

    def reread(self, format: Format, reading: Reading) -> SymbolSource:
        """The start of what has been read, in another way."""
        return SymbolSource(self._symbols_in(self._start, format, reading), self.title, None)

    def _is_enough(self, start: bytes, symbols: int) -> bool:
        try:
            format = self._format or get_format(unnamed_format(start))
            return sum(piece.size for piece in self._symbols_in(start, format, self.reading)) >= symbols
        except SeqdecError:  # it may only be too short to make sense of
            return len(start) >= _TELLING_BYTES

    def _opening_of(self, pipe: Pipe, symbols: int) -> bytes:
        """Bytes for so many symbols. Only reading them tells how many that takes."""
        start = b""
        while block := pipe.wait():
            start += block
            if len(start) >= _MOST_OPENING_BYTES or self._is_enough(start, symbols):
                break
        if not start:
            raise SeqdecError(f"{self.title} is empty: there is nothing to work on")
        return start + pipe.gather(PAUSE / 2)

    def _open(self, symbols: int) -> Pieces:
        blocks = (
            chain([self._opening_of(self._pipe, symbols), b""], self._pipe) if self._pipe else read_blocks(self.name)
        )
        start = next(blocks)
        self._format = format = self._format or get_format(unnamed_format(start))
        if not self.is_described:
            self._check_looks(start, format)
        samples, self._stated_symbols = self.reading.from_bytes(format, self._kept(chain([start], blocks)), self.title)
        return self.reading.mended(self._counted(self.reading.demapped(self._noting_kind(samples))))

    def _check_looks(self, start: bytes, format: Format) -> None:
        kind = foreign_kind(start, str(self.name)) or foreign_numbers(start[:_MOST_OPENING_BYTES], format)
        if kind:
            raise SeqdecError(f"{self.title} looks like {kind}")
        other = likelier_format(start[:_MOST_OPENING_BYTES], format)
        if other:
            raise SeqdecError(f"{self.title} doesn't look like the format {format.name}: try --format {other}")

    def _kept(self, blocks: Iterator[bytes]) -> Iterator[bytes]:
        for block in blocks:
            if len(self._start) < _KEPT_BYTES:
                self._start += block
            yield block

    def _noting_kind(self, samples: Pieces) -> Pieces:
        for piece in samples:
            self.is_complex = piece.dtype.kind == "c"
            yield piece

    @property
    def expected_symbols(self) -> int | None:
        size = file_size(self.name)
        recorded = self.sidecar.symbols if self.sidecar else None
        bits = self.reader.symbol_bits
        each = 2 if self.is_complex and self.reading.qpsk else 1
        if size is None or bits is None:
            return each * (self._stated_symbols or 0) or recorded
        if bits > 1:
            return each * (8 * size // bits)
        return recorded if recorded and -(-recorded // 8) == size else 8 * size

    @property
    def may_end_in_padding(self) -> bool:
        """Whether up to seven of the last symbols may only fill a byte."""
        return self.reader.symbol_bits == 1 and not (self.sidecar and self.sidecar.symbols == self.symbols_read)

    def _counted(self, pieces: Pieces) -> Pieces:
        end = self.expected_symbols if self.reader.symbol_bits == 1 and self.sidecar else None
        for piece in pieces:
            piece = piece if end is None else piece[: end - self.symbols_read]
            self.symbols_read += piece.size
            yield piece


def open_symbols(source: "FileName | SymbolFile") -> SymbolFile:
    return source if isinstance(source, SymbolFile) else SymbolFile(source)
