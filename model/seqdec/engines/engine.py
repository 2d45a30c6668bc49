"""Engines: interchangeable ways to run a configuration. The model is one; the simulators and boards are others."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from ..config import FrameConfig, StreamConfig
from ..errors import SeqdecError
from ..evidence.judge import fill_erased, judge
from ..kinds import Config, check_config
from ..link.config import LinkConfig
from ..link.markers import INVERTED, START
from ..link.packets.config import PacketConfig
from ..link.packets.finder import Ending
from ..link.packets.receiver import PacketResult
from ..link.synchroniser import Heard, Synchroniser
from ..results import FrameResult, LinkResult, StreamResult
from ..support import RowQueue, Symbols


def as_samples(piece: ArrayLike) -> np.ndarray:
    samples = np.asarray(piece).ravel()
    if samples.dtype.kind not in "biuf":
        raise SeqdecError(f"samples must be real numbers or bits, not of the type {samples.dtype}")
    return samples


def _with_an_ending(config: PacketConfig, pieces: Iterable[ArrayLike]) -> Iterator[np.ndarray]:
    ending = Ending(config)
    for piece in pieces:
        yield ending.note(as_samples(piece))
    yield ending.samples()


class Engine(ABC):
    """Takes symbols in pieces and yields results as they come, so that memory stays flat."""

    serves_one = False
    """Whether it can do only one job at a time."""
    _fills_erased = False
    """Whether `_frames` makes the quick-look estimate itself, as a core does."""

    @abstractmethod
    def prepare(self, config: Config) -> None:
        """Compile what `config` needs, or raise SeqdecError if this engine can't run it."""

    def frames(self, config: FrameConfig, pieces: Iterable[Symbols]) -> Iterator[FrameResult]:
        """Decode pieces that hold whole frames, and judge each frame by its evidence."""
        return (result for _, result in self.frames_with_symbols(config, pieces))

    def frames_with_symbols(
        self, config: FrameConfig, pieces: Iterable[Symbols]
    ) -> Iterator[tuple[Symbols, FrameResult]]:
        """As `frames`, and before each result the symbols of its frames: a row for each, in the code's order."""
        check_config(config, FrameConfig)
        unanswered = RowQueue[Symbols]()
        nothing = config.split_frames([])
        for found in self._frames(config, (unanswered.add(config.split_frames(piece)) for piece in pieces)):
            parts = unanswered.take(len(found.bits))
            received = parts[0] if len(parts) == 1 else np.concatenate([nothing, *parts])
            if not self._fills_erased:
                found = fill_erased(config, found, received)
            yield received, judge(config, found, received)

    def receive(
        self, config: LinkConfig, pieces: Iterable[Symbols], synchroniser: Synchroniser | None = None
    ) -> Iterator[LinkResult]:
        """Receive pieces of any length. A core finds the frames by itself, and `synchroniser` tells where they were."""
        check_config(config, LinkConfig)
        synchroniser = synchroniser or Synchroniser(config)
        unanswered = RowQueue[Heard]()
        nothing = synchroniser.feed(np.empty(0, np.uint8))
        followed = ((piece, unanswered.add(heard)) for piece, heard in synchroniser.follow(pieces))
        for found in self._receive(config, followed, synchroniser):
            heard = nothing.joined(unanswered.take(len(found.bits)))
            if len(heard) != len(found.bits):
                raise SeqdecError("the receiver put out more frames than its input holds")
            found = judge(config.decoder, found, heard.received)
            found = replace(found, steps=found.steps * ~found.erased, search_clocks=None)
            yield LinkResult(found, heard.rows[:, START], heard.rows[:, INVERTED] != 0, heard.unheard, heard.received)

    def _receive(
        self, config: LinkConfig, followed: Iterable[tuple[Symbols, Heard]], synchroniser: Synchroniser
    ) -> Iterator[FrameResult]:
        """The bare receiver. It yields at least one result."""
        raise SeqdecError(f"{type(self).__name__} can't run a link: use the model")

    def packets(self, config: PacketConfig, pieces: Iterable[ArrayLike]) -> Iterator[PacketResult]:
        """Receive samples in pieces of any length. The last result has the final counts."""
        check_config(config, PacketConfig)
        return self._packets(config, _with_an_ending(config, pieces))

    def _packets(self, config: PacketConfig, pieces: Iterable[np.ndarray]) -> Iterator[PacketResult]:
        raise SeqdecError(f"{type(self).__name__} can't receive packets: use the model")

    @abstractmethod
    def _frames(self, config: FrameConfig, pieces: Iterable[Symbols]) -> Iterator[FrameResult]:
        """The bare search, on pieces from `split_frames`."""

    @abstractmethod
    def stream(self, config: StreamConfig, pieces: Iterable[Symbols]) -> Iterator[StreamResult]:
        """Decode pieces that hold whole branches, one branch arriving every `config.pace` clocks.

        After an empty piece, the model gives all the bits that it can. A live source sends one after each.
        """
