"""The configuration of a stream decoder."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from ..algorithms.convolutional import check_fits_the_register
from ..algorithms.fano import stream as kernel
from ..algorithms.fano.search import Fano
from ..channel.metric import Metric
from ..codes.convolutional.code import convolutional
from ..codes.frame_code import FrameCode
from ..codes.table import get_code
from ..errors import SeqdecError
from ..support import STREAM, Flags, Option, span
from .common import STREAM_CODE, SearchConfig

_LEISURE = 1000


def check_streamable(code: FrameCode) -> None:
    code = convolutional(code, "a stream")
    if code.systematic_outputs is None:
        raise SeqdecError(
            f"a stream restarts from its raw information bits, so it needs a systematic code, and {code} is "
            f"not one: use {STREAM_CODE} or odp-sys-M"
        )
    if code.start_state or code.tail:
        raise SeqdecError("a stream starts in state zero and has no tail")


@dataclass(frozen=True, kw_only=True)
class StreamConfig(SearchConfig):
    """Forney and Bower's Fano decoder for an endless stream. The defaults are their code and metric."""

    code: FrameCode = field(default_factory=lambda: get_code(STREAM_CODE))
    speed_factor: int = Option("clocks from one branch to the next", 10, span(1, 10_000), group=STREAM).as_field()
    buffer: int = Option("branches that may wait", 4096, span(4, 1 << 20), group=STREAM).as_field()
    backsearch: int = Option("branches that the search may retreat", 240, span(2, 1 << 14), group=STREAM).as_field()
    resync: str = Option("where to restart after an overflow", "skip", ("skip", "newest"), group=STREAM).as_field()
    realign: bool = Option(
        "find a shifted or inverted stream (default: only for a file)", False, group=STREAM, negatable=True
    ).as_field()

    algorithm: ClassVar[str] = Fano.name
    frame_bits: ClassVar[None] = None
    data_bits: ClassVar[None] = None
    crc: ClassVar[None] = None
    mode: ClassVar[None] = None
    envelope: ClassVar[None] = None
    _STEP_IN_MATCHES: ClassVar[int] = 6

    # The core's costs in time, which the model follows.
    LOOKAHEAD: ClassVar[int] = kernel.LOOKAHEAD
    """A branch is searched only once this many more have arrived."""
    INPUT_LATENCY: ClassVar[int] = kernel.INPUT_LATENCY
    """Clocks from an arrival until the search knows of it."""
    OUTPUT_LATENCY: ClassVar[int] = kernel.OUTPUT_LATENCY
    """Clocks from a bit's release until the consumer can take it."""
    OUTPUT_SLOTS: ClassVar[int] = kernel.OUTPUT_SLOTS
    """Released bits that can wait for the consumer."""

    PROBATION_STEPS: ClassVar[int] = kernel.PROBATION_STEPS
    """Steps in which a restart must gain `probation_branches`."""
    TRIES_AN_ALIGNMENT: ClassVar[int] = kernel.TRIES_AN_ALIGNMENT
    """Restarts that must fail in a row under the confirmed alignment. From then on, all take turns."""

    def __post_init__(self) -> None:
        super().__post_init__()
        check_fits_the_register(convolutional(self.code, "a stream"))
        check_streamable(self.code)
        if self.realign and self.puncture:
            raise SeqdecError("a punctured stream must start with its pattern: give --no-realign")

    @cached_property
    def bit_metric(self) -> Metric:
        is_theirs = self.metric is None and self.rate == 0.5 and not self.puncture
        return Metric.hard(1, -11) if is_theirs else super().bit_metric

    @property
    def limits(self) -> list[str]:
        """The flags that would let the search try harder."""
        return ["--speed-factor", "--buffer"]

    @property
    def more_time(self) -> str | None:
        """The flag that gives a stored stream about all the time that it can use."""
        if self.speed_factor >= _LEISURE:
            return None
        return f"--speed-factor {_LEISURE}"

    @property
    def hop(self) -> int:
        """The least that a resynchronisation moves on. It must refill the encoder's memory."""
        memory = convolutional(self.code).memory
        return max(48, memory + self.LOOKAHEAD if self.realign else memory)

    @property
    def alignments(self) -> int:
        """How many to try: each symbol phase, then each inverted, unless inversion leaves the code as it is."""
        if not self.realign:
            return 1
        polarities = 1 if self.code.is_transparent else 2
        return self.code.n * polarities

    @property
    def probation_branches(self) -> int:
        """At most the backsearch limit, so that no bit counts as decoded before the restart has proved itself."""
        return min(100, self.backsearch)

    @property
    def delay_branches(self) -> int:
        """How many more must come in before a bit can go out."""
        return self.backsearch + self.LOOKAHEAD

    @property
    def unchecked_bits(self) -> int:
        """So many of a stream's last bits have too little after them to be checked."""
        return self.code.k * convolutional(self.code).memory

    @property
    def drain_steps(self) -> int:
        """Steps that one branch may take once the stream has ended and nothing can overflow."""
        return self.buffer * self.speed_factor

    @property
    def ring_size(self) -> int:
        """Branches of input RAM: the buffer, the backsearch and some slack, rounded up to a power of two."""
        return 1 << (self.buffer + self.backsearch + 15).bit_length()

    @property
    def overflow_level(self) -> int:
        """The backlog at which the decoder gives up."""
        return self.buffer + 1

    @property
    def loss_level(self) -> int:
        """The backlog beyond which a branch has been overwritten. Only a stalled consumer gets it there."""
        return self.ring_size - 8

    @property
    def pace(self) -> int:
        return self.speed_factor

    @property
    def sent(self) -> Flags:
        """Which symbols of a period puncturing leaves."""
        return self.puncture.sent(None) if self.puncture else np.ones(self.code.n, np.bool_)

    @property
    def end_branches(self) -> int:
        """How far back the stream's end can change a bit's fate."""
        return self.buffer + 2 * self.backsearch

    @property
    def patience(self) -> int:
        """Clocks without any input or output, after which a core has certainly hung."""
        return (self.drain_steps + 2 * self.PROBATION_STEPS) * (self.backsearch + 10)

    @property
    def rules(self) -> kernel.Rules:
        """All this as the model's kernel takes it."""
        own: dict[str, Any] = {
            "to_newest": self.resync == "newest",
            "raw_outputs": np.array(convolutional(self.code).systematic_outputs),
        }
        return kernel.Rules(*(own[name] if name in own else getattr(self, name) for name in kernel.Rules._fields))
