"""Cutting a file's symbols into what an engine takes: whole frames, or whole branches of a stream."""

from collections.abc import Callable, Iterable, Iterator

import numpy as np

from ..codes.puncture import restore
from ..config import Config, FrameConfig, LinkConfig
from ..engines.synchroniser import Synchroniser
from ..framing.sync import FrameFinder
from ..support import Regrouper, Symbols
from . import io
from .scaling import SymbolSource


def _batched(pieces: Iterable[Symbols], least: int) -> Iterator[list[Symbols]]:
    waiting, size = [], 0
    for piece in pieces:
        waiting.append(piece)
        if (size := size + piece.size) >= least:
            yield waiting
            waiting, size = [], 0
    if waiting:
        yield waiting


class Framer:
    """Finds ISEE-3's frames, and puts erasures where a code is punctured. Afterwards `left_over` counts the rest."""

    def __init__(self, source: SymbolSource, config: Config, sample_size: int = 0) -> None:
        self._source, self._config, self._sample_size, self._sent = source, config, sample_size, config.sent
        self.unit = config.period if isinstance(config, LinkConfig) else int(self._sent.sum())
        """The symbols in the file of a frame, or of a stream's shortest period."""
        self.sample: Symbols = np.empty(0, np.uint8)
        self.left_over = 0
        self.keeps_places = True
        """Whether frame i starts at symbol i * unit."""

    def _sampled(self, burst: int, listener: Callable[[Symbols], object]) -> Iterator[Symbols]:
        for piece in self._source.pieces_for(self._config, burst):
            if self.sample.size < self._sample_size:
                self.sample = np.concatenate((self.sample, piece[: self._sample_size]))
            listener(piece)
            yield piece

    def unframed(self, listener: Callable[[Symbols], object] = lambda _: None) -> Iterator[Symbols]:
        """For a receiver, which finds the frames by itself."""
        self.keeps_places = False
        return map(np.concatenate, _batched(self._sampled(0, listener), 8 * io.PIECE_BYTES * self._source.is_stored))

    def pieces(self, listener: Callable[[Symbols], object] = lambda _: None) -> Iterator[Symbols]:
        """`listener` hears every piece as it is read."""
        config, mode, count = self._config, self._config.mode, self._source.expected_symbols or 0
        if isinstance(config, LinkConfig):
            yield from (heard.received.ravel() for _, heard in Synchroniser(config).follow(self.unframed(listener)))
            return
        if mode == "isee3":
            finder, self.keeps_places = FrameFinder(config.soft_bits), False
            yield from finder.frames(self._sampled(0, listener))
            self.left_over = finder.rest.size
            return
        # A JT9 demodulator may also hand over the bit that fills the last tone.
        padded = mode == "jt9" and count % self.unit != 0 and count % (self.unit + 1) == 0
        units = Regrouper(self.unit + (padded and not self._source.sidecar))
        self.keeps_places = units.unit == self.unit
        # Each batch of frames has a fixed cost, and a stored file has no reason to hurry.
        may_wait = isinstance(config, FrameConfig) and self._source.is_stored
        for pieces in _batched(self._sampled(units.unit if mode else 0, listener), 32 * io.PIECE_BYTES * may_wait):
            whole = units.take(*pieces).reshape(-1, units.unit)[:, : self.unit].ravel()
            yield restore(whole, self._sent, config.code.n) if config.puncture else whole
        self.left_over = units.rest.size
        if config.puncture and not isinstance(config, FrameConfig):
            yield (last := restore(units.rest, self._sent, config.code.n))
            self.left_over -= int(self._sent[: last.size].sum())
