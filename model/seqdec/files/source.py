"""Reading a symbol file."""

from itertools import chain

from ..errors import SeqdecError, check_range
from .formats.format import Pieces
from .formats.table import FORMATS, get_format, likelier_format, unnamed_format
from .io import FileName, describe, file_size, is_regular, read_blocks
from .scaling import SymbolSource
from .sidecar import read_sidecar

_MIRRORED = bytes(int(f"{byte:08b}"[::-1], 2) for byte in range(256))


class SymbolFile(SymbolSource):
    """A symbol file, opened for one pass. Its format is the one given, else its sidecar's, else `packed`.

    `amplitude` is the size of a soft symbol without noise; by default it is estimated. `invert`, `skip` and
    `lsb_first` mend a capture that has the other polarity, starts with stray symbols, or is packed the other way.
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
    ) -> None:
        self.name, self.invert, self.skip, self.lsb_first = name, invert, skip, lsb_first
        blocks = read_blocks(name)
        start = next(blocks)
        self.sidecar = read_sidecar(name)
        self.format = self._choose_format(format, start)
        check_range("the number of symbols to skip", skip, 0, 1 << 62)
        self._symbol_bits = FORMATS[self.format].symbol_bits
        if lsb_first and self._symbol_bits != 1:
            raise SeqdecError("--lsb-first applies only to the format packed: drop it")
        blocks = (block.translate(_MIRRORED) if lsb_first else block for block in chain([start], blocks))
        pieces, self._stated_symbols = FORMATS[self.format].read(blocks, describe(name))
        super().__init__(pieces, describe(name), amplitude)
        self._pieces, self.is_stored, self.symbols_read = self._mended(self._pieces), is_regular(name), 0

    def _choose_format(self, format: str | None, start: bytes) -> str:
        recorded = self.sidecar.format if self.sidecar else None
        format = format or recorded or unnamed_format(start)
        claimed = get_format(format)
        if recorded and recorded != format:
            raise SeqdecError(
                f"{describe(self.name)} is in the format {recorded}, not {format}, says the .json beside it: "
                "drop --format, or delete that file"
            )
        if not recorded and (other := likelier_format(start, claimed)):
            raise SeqdecError(f"{describe(self.name)} doesn't look like the format {format}: try --format {other}")
        return format

    @property
    def expected_symbols(self) -> int | None:
        size, recorded = file_size(self.name), self.sidecar.symbols if self.sidecar else None
        if size is None or self._symbol_bits is None:
            return self._stated_symbols or recorded
        if self._symbol_bits > 1:
            return 8 * size // self._symbol_bits
        return recorded if recorded and -(-recorded // 8) == size else 8 * size

    @property
    def may_end_in_padding(self) -> bool:
        """Whether up to seven of the last symbols may only fill a byte."""
        return self._symbol_bits == 1 and not (self.sidecar and self.sidecar.symbols == self.symbols_read)

    def _mended(self, pieces: Pieces) -> Pieces:
        end = self.expected_symbols if self._symbol_bits == 1 and self.sidecar else None
        for piece in pieces:
            piece = piece if end is None else piece[: end - self.symbols_read]
            skipped = max(self.skip - self.symbols_read, 0)
            self.symbols_read += piece.size
            if self.invert:
                piece = -piece if self.soft_bits > 1 else piece ^ 1
            yield piece[skipped:]


def open_symbols(source: "FileName | SymbolFile") -> SymbolFile:
    return source if isinstance(source, SymbolFile) else SymbolFile(source)
