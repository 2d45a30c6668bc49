"""The configuration of a packet link, and its transmitter."""

import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ...channel.models import Gaussian, default_channel
from ...config import FrameConfig
from ...errors import SeqdecError, check_kind, check_range
from ...support import Symbols
from ..envelope import Envelope
from .framing import LEAST_FRAME_BYTES, MOST_FRAME_BYTES, cut_into_frames

PACKET_CODE = "pac-2048-1024"
MOST_PREAMBLE = 1 << 16


@dataclass(frozen=True)
class PacketConfig:
    """`decoder` is for one frame, once it has been found, scaled and unscrambled. `make_packet_config` makes one."""

    decoder: FrameConfig

    envelope: ClassVar[Envelope] = Envelope()

    def __post_init__(self) -> None:
        decoder = self.decoder
        check_kind("decoder", decoder, FrameConfig, "a FrameConfig")
        unsuitable = {
            "--crc": decoder.crc,
            "--mode": decoder.mode,
            "--puncture": decoder.puncture,
            "--erasures": decoder.bit_metric.has_erasures,
            "--quick-look": decoder.quick_look,
        }
        for flag, is_given in unsuitable.items():
            if is_given:
                raise SeqdecError(f"{flag} doesn't apply to --packets: drop it")
        check_range(
            "the bits of a packet link's frame", decoder.frame_bits, 8 * LEAST_FRAME_BYTES, 8 * MOST_FRAME_BYTES
        )

    @property
    def frame_bytes(self) -> int:
        """With the header. Any further bits of a frame are zero."""
        return self.decoder.frame_bits // 8

    @property
    def period(self) -> int:
        """Symbols from one marker to the next within a burst."""
        return self.envelope.marker_bits.size + self.decoder.frame_symbols

    @property
    def usual_spread(self) -> float:
        """The standard deviation of symbols of amplitude 1, with as much noise as the code is made for."""
        code = self.decoder.code
        if code.design_ebn0_db is None:
            channel = default_channel(code.rate, soft_bits=8)
        else:
            channel = Gaussian(code.design_ebn0_db, code.rate)
        assert isinstance(channel, Gaussian)
        return math.hypot(1, channel.sigma)

    def burst(self, packet: bytes, preamble: int = 0) -> Symbols:
        """What is sent for a packet: so many alternating symbols, and then its frames."""
        check_range("the preamble's length", preamble, 0, MOST_PREAMBLE)
        frames = np.frombuffer(b"".join(cut_into_frames(packet, self.frame_bytes)), np.uint8)
        bits = np.unpackbits(frames.reshape(-1, self.frame_bytes), axis=1, count=self.decoder.frame_bits)
        alternating = np.resize(np.array([1, 0], np.uint8), preamble)
        return np.concatenate((alternating, self.envelope.wrap(self.decoder.code.encode(bits))))
