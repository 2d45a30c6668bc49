"""The configuration of a packet link, and its transmitter."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np

from ...channel.metric import Metric
from ...channel.models import Gaussian, default_channel
from ...codes.frame_code import FrameCode
from ...config import FrameConfig, StreamConfig
from ...errors import SeqdecError, check_kind, check_range
from ...support import Symbols, options_of
from ..envelope import Envelope
from .framing import LEAST_FRAME_BYTES, MOST_FRAME_BYTES, MOST_PACKET_BYTES, VERSION, cut_into_frames, frames_for
from .levels import usual_span

PACKET_CODE = "pac-2048-1024"
MOST_PREAMBLE = 1 << 16
SAMPLE_BITS = 8
"""Of a core's input."""
MARKER_SYMBOLS = Envelope().marker_bits.size
LOOK_AHEAD = 64
"""The samples after each one that give its level and its offset, in the search for markers."""

_MOST_SURVEY = 1024
_LEAST_BUFFER = 512  # branches
_USUAL_PERIODS = 6  # in the buffer
_LEAST_PERIODS = 3


def _power_of_two_from(count: int) -> int:
    return 1 << (count - 1).bit_length()


def check_preamble(symbols: int) -> None:
    check_range("the preamble's length", symbols, 0, MOST_PREAMBLE)


@dataclass(frozen=True)
class PacketConfig:
    """`decoder` is for one frame, once it has been found, scaled and unscrambled. `make_packet_config` makes one."""

    decoder: FrameConfig
    speed_factor: int | None = options_of(StreamConfig)["speed_factor"].as_field(None)
    """Clocks for two samples. With None, an engine waits for the search, and loses nothing to timing."""
    buffer: int | None = options_of(StreamConfig)["buffer"].as_field(None)
    """The pairs of samples that a core keeps: a power of two."""
    packet_bytes: int = 1000
    """The length of the packets that a sweep or a board's tester sends. The link itself takes any."""

    envelope: ClassVar[Envelope] = Envelope()
    # What other kinds of configuration may have.
    crc: ClassVar[None] = None
    mode: ClassVar[None] = None
    puncture: ClassVar[None] = None
    # A beat of a core in an engine holds two samples, or a byte.
    beat_branches: ClassVar[int] = 1
    beat_bits: ClassVar[int] = 8

    def __post_init__(self) -> None:
        check_kind("decoder", self.decoder, FrameConfig, "a FrameConfig")
        self._check_decoder()
        check_range("--packet-bytes", self.packet_bytes, 1, MOST_PACKET_BYTES)
        for name, option in options_of(self).items():
            if getattr(self, name) is not None:
                option.check(name, self)
        if self.speed_factor == 1:
            raise SeqdecError("a receiver takes a sample a clock, so --speed-factor must be at least 2")
        least = self.least_buffer
        if self.buffer is not None and (self.buffer < least or self.buffer.bit_count() > 1):
            raise SeqdecError(f"--buffer must be a power of two from {least:,} up here, not {self.buffer:,}")

    def _check_decoder(self) -> None:
        decoder = self.decoder
        unsuitable = {
            "--crc": decoder.crc,
            "--mode": decoder.mode,
            "--puncture": decoder.puncture,
            "--erasures": decoder.bit_metric.has_erasures,
            "--quick-look": decoder.quick_look,
            "--lanes": decoder.lanes,
            "--port-branches": decoder.port_branches,
            "--cross-runs": decoder.search.stride > 1,
        }
        for name, is_given in unsuitable.items():
            if is_given:
                raise SeqdecError(f"{name} doesn't apply to --packets: drop it")
        if decoder.judges:
            raise SeqdecError("a packet's CRC takes the place of the evidence rule: drop --judge and --min-evidence")
        check_range(
            "the bits of a packet link's frame", decoder.frame_bits, 8 * LEAST_FRAME_BYTES, 8 * MOST_FRAME_BYTES
        )
        if decoder.frame_symbols < LOOK_AHEAD:
            raise SeqdecError(
                f"a packet link's frames have at least {LOOK_AHEAD} symbols, not {decoder.frame_symbols}: "
                "raise --frame-bits, or take a longer code"
            )

    def settings(self) -> dict[str, Any]:
        own = {"speed_factor": self.speed_factor, "buffer": self.buffer_branches, "packet_bytes": self.packet_bytes}
        return self.decoder.settings() | {"packets": VERSION} | own

    def within(self, max_steps: int) -> Self:
        """With a budget of at most `max_steps`, if the search has one."""
        return replace(self, decoder=self.decoder.within(max_steps))

    # What every kind of configuration tells.

    @property
    def code(self) -> FrameCode:
        return self.decoder.code

    @property
    def algorithm(self) -> str:
        return self.decoder.algorithm

    @property
    def bit_metric(self) -> Metric:
        return self.decoder.bit_metric

    @property
    def soft_bits(self) -> int:
        """Of the symbols that the search gets. The receiver's own input is wider."""
        return self.decoder.soft_bits

    @property
    def rate(self) -> float:
        return self.decoder.rate

    @property
    def frame_bits(self) -> int:
        return self.decoder.frame_bits

    @property
    def bare(self) -> Self:
        return self

    # The frames on the air.

    @property
    def frame_bytes(self) -> int:
        """With the header. Any further bits of a frame are zero."""
        return self.frame_bits // 8

    @property
    def period(self) -> int:
        """Symbols from one marker to the next within a burst."""
        return MARKER_SYMBOLS + self.decoder.frame_symbols

    def burst_symbols(self, packet_bytes: int) -> int:
        """All that is sent for a packet of this length, but for any preamble."""
        return frames_for(packet_bytes, self.frame_bytes) * self.period

    def burst(self, packet: bytes, preamble: int = 0) -> Symbols:
        """What is sent for a packet: so many alternating symbols, and then its frames."""
        check_preamble(preamble)
        frames = np.frombuffer(b"".join(cut_into_frames(packet, self.frame_bytes)), np.uint8)
        bits = np.unpackbits(frames.reshape(-1, self.frame_bytes), axis=1, count=self.frame_bits)
        alternating = np.resize(np.array([1, 0], np.uint8), preamble)
        return np.concatenate((alternating, self.envelope.wrap(self.code.encode(bits))))

    # The receiver.

    @property
    def survey_symbols(self) -> int:
        """So many samples, from the marker's first on, give a frame's level and offset. It is a power of two."""
        return min(_power_of_two_from(self.period + 1) // 2, _MOST_SURVEY)

    @cached_property
    def span(self) -> int:
        """As `levels.usual_span`, with as much noise as the code is made for."""
        code = self.code
        if code.design_ebn0_db is not None:
            return usual_span(Gaussian(code.design_ebn0_db, code.rate))
        channel = default_channel(code.rate, soft_bits=8)
        assert isinstance(channel, Gaussian)
        return usual_span(channel)

    def _buffer_for(self, periods: int) -> int:
        return max(_power_of_two_from(periods * self.period // 2), _LEAST_BUFFER)

    @property
    def least_buffer(self) -> int:
        return self._buffer_for(_LEAST_PERIODS)

    @property
    def buffer_branches(self) -> int:
        """`buffer`, or its default."""
        return self.buffer or self._buffer_for(_USUAL_PERIODS)

    @property
    def is_timed(self) -> bool:
        return self.speed_factor is not None

    @property
    def untimed(self) -> Self:
        return replace(self, speed_factor=None)

    @property
    def pace(self) -> int:
        return self.speed_factor or 2

    @property
    def patience(self) -> int:
        """Clocks without any input or output, after which a core has certainly hung."""
        return self.decoder.patience + self.pace * self.period
