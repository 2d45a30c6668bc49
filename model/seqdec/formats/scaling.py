"""From symbols at any scale to those that a decoder takes."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import chain

import numpy as np

from ..channel.gain import GainFollower, survey
from ..channel.signals import Signal, SignalEstimate, burst_amplitude, soft_symbols
from ..checks.stuck import find_offset, is_constant
from ..errors import SeqdecError, warn
from ..findings.wording import warn_of
from ..kinds import Config
from ..modes.table import MODES
from ..support import Regrouper, Symbols
from .format import Pieces
from .numbers import U8_MIDDLE
from .sidecar import Sidecar

_SAMPLE = 4096  # soft symbols, at least, to estimate a stored signal from
_STALE_AMPLITUDE = 1.5  # times more or less than the symbols show

Stretches = list[tuple[Signal, float]]
"""Symbols, each run of them with its amplitude."""


class SymbolSource:
    """Bits, or real numbers that are positive for a 1, for one pass. `title` names them in messages."""

    sidecar: Sidecar | None = None
    skip = 0
    """Symbols that were dropped before the first."""
    is_stored = True
    """Whether they are all there already. A live source is not read until its symbols are needed."""
    is_centred = True
    """Whether soft symbols are meant to lie on both sides of zero, so that an offset is a fault."""

    def __init__(self, pieces: Pieces, title: str, amplitude: float | None) -> None:
        if amplitude is not None:
            soft_symbols([], amplitude)
        self._pieces = pieces
        self.title = title
        self.has_fixed_amplitude = amplitude is not None
        self.amplitude = amplitude or (self.sidecar.amplitude if self.sidecar else None)
        self._sample: np.ndarray | None = None
        self._surveys: dict[float, tuple[SignalEstimate, float]] = {}
        if self.is_stored:
            self.await_symbols()

    def _open(self, symbols: int) -> Pieces:
        return self._pieces

    def await_symbols(self, symbols: int = _SAMPLE) -> np.ndarray:
        """The start, which tells what kind they are. A live source's first frame must do, so give its `symbols`."""
        if self._sample is None:
            least = _SAMPLE if self.is_stored else min(symbols, _SAMPLE)
            pieces = self._open(least)
            sample = next(pieces, np.empty(0, np.uint8))
            while sample.dtype.kind == "f" and sample.size < least:
                more = next(pieces, None)
                if more is None:
                    break
                sample = np.concatenate((sample, more))
            self._sample = sample
            self._pieces = chain([sample], pieces)
            if sample.dtype.kind == "f":
                self._check_soft_symbols(sample)
            elif self.has_fixed_amplitude:
                raise SeqdecError("--amplitude applies only to soft symbols: drop it")
        return self._sample

    @property
    def soft_bits(self) -> int:
        return 8 if self.await_symbols().dtype.kind == "f" else 1

    @property
    def expected_symbols(self) -> int | None:
        """How many there are, where that is known before reading them."""
        return None

    def _check_soft_symbols(self, sample: Signal) -> None:
        if not self.is_centred:
            return
        if sample.size > 100 and is_constant(np.sign(sample)) and len(np.unique(sample)) > 2:
            cure = "centre them on zero, or --skip to where the signal begins"
            if sample.min() >= -U8_MIDDLE and np.all(sample % 1 == 0.5):
                cure = f"none is above {sample.max() + U8_MIDDLE:.0f}, so scale them to the range 0 to 255"
            raise SeqdecError(f"all soft symbols at the start of {self.title} say the same bit: {cure}")
        offset = find_offset(sample)
        if offset and not self.sidecar:
            warn_of(offset, self.title)

    def _survey(self, rate: float) -> tuple[SignalEstimate, float]:
        if rate not in self._surveys:
            self._surveys[rate] = survey(self.await_symbols().astype(np.float64), rate)
        return self._surveys[rate]

    def estimate(self, rate: float) -> SignalEstimate:
        """What the start of a soft file tells about its scale and its noise."""
        return self._survey(rate)[0]

    def values(self) -> Pieces:
        """As they were read."""
        erased = 0
        is_soft = self.soft_bits > 1
        for piece in self._pieces:
            erased += int(np.count_nonzero(np.isnan(piece))) if is_soft else 0
            yield piece
        if erased:
            which = "1 symbol that is" if erased == 1 else f"{erased:,} symbols that are"
            warn(f"{self.title} has {which} NaN or missing, and so erased")

    def _stretches(self, values: Pieces, rate: float, burst: int) -> Iterator[Stretches]:
        if self.amplitude and (self.has_fixed_amplitude or burst):
            yield from ([(piece, self.amplitude)] for piece in values)
        elif burst:
            bursts = Regrouper(burst)
            for piece in values:
                yield [(row, burst_amplitude(row)) for row in bursts.take(piece).reshape(-1, burst)]
            yield [(bursts.rest, 1)]
        else:
            estimate, level = self._survey(rate)
            amplitude = estimate.amplitude
            recorded = self.amplitude or 0
            fits = not level or 1 / _STALE_AMPLITUDE < recorded / amplitude < _STALE_AMPLITUDE
            gain = GainFollower(recorded if recorded and fits else amplitude, level, not self.is_stored)
            yield from (list(gain.follow(piece)) for piece in values)
            yield list(gain.follow(np.empty(0), has_ended=True))

    def _scaled(self, values: Pieces, rate: float, burst: int, scale: Callable[[Signal, float], Symbols]) -> Pieces:
        for stretches in self._stretches(values, rate, burst):
            parts = [scale(*stretch) for stretch in stretches] or [np.empty(0, np.uint8)]
            yield parts[0] if len(parts) == 1 else np.concatenate(parts)

    def pieces_for(self, config: Config, burst: int = 0, values: Pieces | None = None) -> Iterator[Symbols]:
        """The symbols as this decoder takes them. Its erasures are the soft symbols that are NaN or exactly 0.

        `burst` is as for `pieces`. `values` are these very symbols, if the caller has had to regroup them.
        """
        marks = config.bit_metric.has_erasures
        values = values or self.values()
        if self.soft_bits == 1 or config.soft_bits - marks == 1:  # signs have no scale
            return (for_decoder(config, piece, 1) for piece in values)
        return self._scaled(values, config.rate, burst, partial(for_decoder, config))

    def pieces(self, soft_bits: int | None = None, rate: float = 0.5, burst: int = 0) -> Iterator[Symbols]:
        """The symbols, made `soft_bits` wide. A hard decision becomes the surest soft one.

        An amplitude that isn't given is followed for a code of this `rate`, or estimated for every `burst` symbols.
        """
        width = soft_bits or self.soft_bits
        if self.soft_bits == 1 or width == 1:
            return (_widened(piece, 1, width) for piece in self.values())
        return self._scaled(self.values(), rate, burst, lambda part, amplitude: _widened(part, amplitude, width))


def burst_of(config: Config) -> int:
    """The length of frames that each come at a scale of their own, or else 0."""
    if config.mode and MODES[config.mode].interleaved:
        return MODES[config.mode].frame_symbols
    return 0


def _widened(values: np.ndarray, amplitude: float, width: int) -> Symbols:
    if values.dtype.kind == "f":
        return soft_symbols(values, amplitude, width)
    return values * np.uint8((1 << width) - 1) if width > 1 else values


def for_decoder(config: Config, values: np.ndarray, amplitude: float) -> Symbols:
    if not config.bit_metric.has_erasures:
        return _widened(values, amplitude, config.soft_bits)
    marked = _widened(values, amplitude, config.soft_bits - 1) << 1
    return marked | (np.isnan(values) | (values == 0)) if values.dtype.kind == "f" else marked
