"""Putting packets together from their frames, and counting those that were heard only in part.

          a first frame                    a gap in the numbers, or an erased frame
    IDLE ---------------> ASSEMBLING ------------------------------------------> SKIPPING
      ^                       |                                                     |
      `-----------------------+------------------ a last frame ---------------------'

A first frame always begins a new packet. Any other frame in IDLE belongs to a packet whose start was missed.
"""

from enum import Enum, auto

from .config import PacketConfig
from .finder import Marker
from .framing import COUNTS, CRC_BYTES, HEADER_BYTES, MOST_PACKET_BYTES, VERSION, Header, crc_of


class _State(Enum):
    IDLE = auto()
    ASSEMBLING = auto()
    SKIPPING = auto()
    """The rest of a packet that has been counted as lost."""


class Assembler:
    """`lost` is a lower bound: packets that follow each other closely and lose their ends can count as one."""

    def __init__(self, config: PacketConfig) -> None:
        self.lost = 0
        self._period = config.period
        self._slack = config.envelope.marker_bits.size
        self._state = _State.IDLE
        self._body = bytearray()
        self._frames = 0
        self._last_end = -config.period
        """Where the last frame that counted ended."""

    def _lose(self) -> None:
        if self._state is not _State.SKIPPING:
            self.lost += 1
        self._state = _State.SKIPPING

    def miss(self, marker: Marker) -> None:
        """The frame behind this marker was erased, or the input ended within it."""
        is_within_a_frame = marker.start < self._last_end - self._slack
        if is_within_a_frame or (self._state is _State.IDLE and not marker.is_certain):
            return  # it was probably no marker at all
        if self._state is _State.SKIPPING and marker.start > self._last_end + self._slack:
            self._state = _State.IDLE  # this is another burst
        self._lose()
        self._last_end = marker.start + self._period

    def take(self, marker: Marker, frame: bytes) -> bytes | None:
        """Returns the packet that this frame completes, if that passes its CRC."""
        header = Header.of(frame)
        if header.version != VERSION:
            self.miss(marker)
            return None
        self._last_end = marker.start + self._period
        if header.is_first:
            self.end()
            self._state = _State.ASSEMBLING
            self._body = bytearray()
            self._frames = 0

        is_in_order = header.is_last or header.number == self._frames % COUNTS
        has_room = len(self._body) < MOST_PACKET_BYTES + CRC_BYTES
        if self._state is _State.ASSEMBLING and is_in_order and has_room:
            content = frame[HEADER_BYTES:]
            self._body += content[: header.number] if header.is_last else content
            self._frames += 1
        else:
            self._lose()
        return self._close() if header.is_last else None

    def _close(self) -> bytes | None:
        packet = bytes(self._body[:-CRC_BYTES])
        is_sound = 1 <= len(packet) <= MOST_PACKET_BYTES and crc_of(packet) == self._body[-CRC_BYTES:]
        passes = self._state is _State.ASSEMBLING and is_sound
        if not passes:
            self._lose()
        self._state = _State.IDLE
        return packet if passes else None

    def end(self) -> None:
        """No more of the current packet will come."""
        if self._state is _State.ASSEMBLING:
            self._lose()
        self._state = _State.IDLE
