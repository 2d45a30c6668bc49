"""From symbols at any scale to those that a decoder takes."""

from collections.abc import Iterator
from itertools import chain

import numpy as np

from ..channel.signals import SignalEstimate, burst_amplitude, estimate_signal, soft_symbols
from ..config import Config
from ..errors import SeqdecError, warn
from ..support import Regrouper, Symbols
from .formats.format import Pieces
from .formats.numbers import U8_MIDDLE
from .sidecar import Sidecar

_SAMPLE = 4096  # soft symbols, at least, to estimate from
_LEAST_TO_LEAN = 400


class SymbolSource:
    """Bits, or real numbers that are positive for a 1, for one pass. `title` names them in messages."""

    sidecar: Sidecar | None = None
    is_stored = True
    """Whether they are all there already."""

    def __init__(self, pieces: Pieces, title: str, amplitude: float | None) -> None:
        self._sample, self._title = next(pieces, np.empty(0, np.uint8)), title
        self.soft_bits = 8 if self._sample.dtype.kind == "f" else 1
        while self.soft_bits > 1 and self._sample.size < _SAMPLE and (more := next(pieces, None)) is not None:
            self._sample = np.concatenate((self._sample, more))
        self._pieces: Pieces = chain([self._sample], pieces)
        self._check_soft_symbols(amplitude)
        self.amplitude = amplitude or (self.sidecar.amplitude if self.sidecar else None)

    @property
    def expected_symbols(self) -> int | None:
        """How many there are, where that is known before reading them."""
        return None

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
            raise SeqdecError(f"all soft symbols at the start of {self._title} say the same bit: {cure}")
        lean = np.sign(np.nan_to_num(sample)).mean() if self.soft_bits > 1 and sample.size >= _LEAST_TO_LEAN else 0
        if abs(lean) > 0.5 and not self.sidecar:
            warn(
                f"{(1 + abs(lean)) / 2:.0%} of the symbols at the start of {self._title} say {int(lean > 0)}. Unless "
                "the data is nearly constant there, the signal has an offset and decodes wrongly: centre it on zero"
            )

    def estimate(self, rate: float) -> SignalEstimate:
        """What the start of a soft file tells about its scale and its noise."""
        return estimate_signal(self._sample, rate)

    def _values(self) -> Pieces:
        erased = 0
        for piece in self._pieces:
            erased += int(np.isnan(piece).sum()) if self.soft_bits > 1 else 0
            yield piece
        if erased:
            warn(f"{self._title} has {erased:,} symbols that are NaN: they count as erased")

    def pieces_for(self, config: Config, burst: int = 0) -> Iterator[Symbols]:
        """The symbols as this decoder takes them. Its erasures are the soft symbols that are NaN or exactly 0."""
        if not config.bit_metric.has_erasures:
            return self.pieces(config.soft_bits, config.rate, burst)
        amplitude, width = self.amplitude or self.estimate(config.rate).amplitude, config.soft_bits - 1
        if self.soft_bits == 1:
            return (piece << 1 for piece in self.pieces(width))
        return (soft_symbols(part, amplitude, width) << 1 | (np.isnan(part) | (part == 0)) for part in self._values())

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
                yield np.concatenate([nothing, *(soft_symbols(row, burst_amplitude(row), width) for row in frames)])
            yield soft_symbols(bursts.rest, 1, width)
