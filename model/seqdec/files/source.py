"""Reading a symbol file."""

from collections.abc import Iterator
from itertools import chain

import numpy as np

from ..arrays import Regrouper, Symbols
from ..config import Config
from ..errors import SeqdecError, check_choice, check_range, warn
from ..signals import SignalEstimate, burst_amplitude, estimate_signal, soft_symbols
from .binary import U8_MIDDLE, read_binary
from .formats import FORMATS, NPY_MAGIC, likelier_format
from .io import FileName, describe, file_size, read_blocks
from .sidecar import read_sidecar
from .text import TextReader

_SAMPLE = 4096  # soft symbols, at least, to estimate from


class SymbolFile:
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
        if lsb_first and self.format != "packed":
            raise SeqdecError("--lsb-first applies only to the format packed: drop it")
        self._stated_symbols = None
        if self.format == "text":
            pieces = iter(TextReader(chain([start], blocks), describe(name)))
        else:
            pieces, self._stated_symbols = read_binary(chain([start], blocks), self.format, describe(name), lsb_first)
        self._sample = next(pieces, np.empty(0, np.uint8))
        self.soft_bits = 8 if self._sample.dtype.kind == "f" else 1
        while self.soft_bits > 1 and self._sample.size < _SAMPLE and (more := next(pieces, None)) is not None:
            self._sample = np.concatenate((self._sample, more))
        self._pieces = chain([self._sample], pieces)
        self._check_soft_symbols(amplitude)
        self.amplitude = amplitude or (self.sidecar.amplitude if self.sidecar else None)
        self.symbols_read = 0

    def _choose_format(self, format: str | None, start: bytes) -> str:
        recorded = self.sidecar.format if self.sidecar else None
        format = format or recorded or ("npy" if start.startswith(NPY_MAGIC) else "packed")
        check_choice("the format", format, FORMATS)
        if recorded and recorded != format:
            raise SeqdecError(
                f"{describe(self.name)} is in the format {recorded}, not {format}, says the .json beside it: "
                "drop --format, or delete that file"
            )
        if not recorded and format not in ("text", "npy") and (other := likelier_format(start, format)):
            raise SeqdecError(f"{describe(self.name)} doesn't look like the format {format}: try --format {other}")
        return format

    def _check_soft_symbols(self, amplitude: float | None) -> None:
        if amplitude is not None:
            soft_symbols([], amplitude)
            if self.soft_bits == 1:
                raise SeqdecError("--amplitude applies only to soft symbols: drop it")
        sample = self._sample
        if self.soft_bits > 1 and sample.size > 100 and np.ptp(np.sign(sample)) == 0 and len(np.unique(sample)) > 2:
            cure = "centre them on zero"
            if sample.min() >= -U8_MIDDLE and np.all(sample % 1 == 0.5):
                cure = f"none is above {sample.max() + U8_MIDDLE:.0f}, so scale them to the range 0 to 255"
            raise SeqdecError(f"all soft symbols at the start of {describe(self.name)} say the same bit: {cure}")

    def estimate(self, rate: float) -> SignalEstimate:
        """What the start of a soft file tells about its scale and its noise."""
        return estimate_signal(self._sample, rate)

    @property
    def expected_symbols(self) -> int | None:
        """How many there are, where that is known before reading them."""
        size, recorded = file_size(self.name), self.sidecar.symbols if self.sidecar else None
        if size is None or self.format in ("text", "npy"):
            return self._stated_symbols or recorded
        if self.format != "packed":
            return size // (4 if self.format in ("f32", "llr") else 1)
        return recorded if recorded and -(-recorded // 8) == size else 8 * size

    @property
    def may_end_in_padding(self) -> bool:
        """Whether up to seven of the last symbols may only fill a byte."""
        return self.format == "packed" and not (self.sidecar and self.sidecar.symbols == self.symbols_read)

    def _values(self) -> Iterator[np.ndarray]:
        end = self.expected_symbols if self.format == "packed" and self.sidecar else None
        erased = 0
        for piece in self._pieces:
            piece = piece if end is None else piece[: end - self.symbols_read]
            skipped = max(self.skip - self.symbols_read, 0)
            self.symbols_read += piece.size
            erased += int(np.isnan(piece).sum()) if self.soft_bits > 1 else 0
            if self.invert:
                piece = -piece if self.soft_bits > 1 else piece ^ 1
            yield piece[skipped:]
        if erased:
            warn(f"{describe(self.name)} has {erased:,} symbols that are NaN: they count as erased")

    def pieces_for(self, config: Config, burst: int = 0) -> Iterator[Symbols]:
        """The symbols as this decoder takes them. Its erasures are the soft symbols that are NaN or exactly 0."""
        if not config.bit_metric.has_erasures:
            return self.pieces(config.soft_bits, config.rate, burst)
        amplitude, width = self.amplitude or self.estimate(config.rate).amplitude, config.soft_bits - 1
        if self.soft_bits == 1:
            return (piece << 1 for piece in self.pieces(width))
        return (
            soft_symbols(piece, amplitude, width) << 1 | (np.isnan(piece) | (piece == 0)) for piece in self._values()
        )

    def pieces(self, soft_bits: int | None = None, rate: float = 0.5, burst: int = 0) -> Iterator[Symbols]:
        """The symbols, made `soft_bits` wide. A hard decision becomes the surest soft one.

        An amplitude that isn't known is estimated for a code of this `rate`, or anew for every `burst` symbols.
        """
        width = soft_bits or self.soft_bits
        if self.soft_bits == 1:
            yield from (piece * np.uint8((1 << width) - 1) if width > 1 else piece for piece in self._values())
        elif self.amplitude or not burst:
            amplitude = self.amplitude or self.estimate(rate).amplitude
            yield from (soft_symbols(piece, amplitude, width) for piece in self._values())
        else:
            bursts, nothing = Regrouper(burst), np.empty(0, np.uint8)
            for piece in self._values():
                frames = bursts.take(piece).reshape(-1, burst)
                yield np.concatenate(
                    [nothing, *(soft_symbols(frame, burst_amplitude(frame), width) for frame in frames)]
                )
            yield soft_symbols(bursts.rest, 1, width)


def open_symbols(source: "FileName | SymbolFile") -> SymbolFile:
    return source if isinstance(source, SymbolFile) else SymbolFile(source)
