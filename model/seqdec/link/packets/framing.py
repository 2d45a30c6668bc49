"""Version 1 of the packet format: how a packet is cut into frames. docs/packets.md describes it for other programs.

A frame's header tells only about that frame, and the CRC comes last. So a transmitter can start on a packet before it
knows the length, and holds no more than a frame of it.
"""

import zlib
from typing import NamedTuple

from ...errors import SeqdecError

VERSION = 1
MOST_PACKET_BYTES = 65_535
HEADER_BYTES = 2
CRC_BYTES = 4
MOST_BODY_BYTES = MOST_PACKET_BYTES + CRC_BYTES
COUNTS = 1 << 12
"""A header's count is below this."""
LEAST_FRAME_BYTES = HEADER_BYTES + 1
MOST_FRAME_BYTES = HEADER_BYTES + COUNTS - 1


class Header(NamedTuple):
    is_first: bool
    is_last: bool
    number: int
    """In a packet's last frame, the bytes that follow the header. In the others, the frame's place in the packet."""
    version: int = VERSION

    def to_bytes(self) -> bytes:
        return (self.version << 14 | self.is_first << 13 | self.is_last << 12 | self.number).to_bytes(HEADER_BYTES)

    @classmethod
    def of(cls, frame: bytes) -> "Header":
        word = int.from_bytes(frame[:HEADER_BYTES])
        return cls(bool(word >> 13 & 1), bool(word >> 12 & 1), word % COUNTS, word >> 14)


def crc_of(packet: bytes | bytearray) -> bytes:
    """As Ethernet has it. Its final inversion matters: without one, a packet would also pass with padding after it."""
    return zlib.crc32(packet).to_bytes(CRC_BYTES, "little")


def frames_for(packet_bytes: int, frame_bytes: int) -> int:
    return -(-(packet_bytes + CRC_BYTES) // (frame_bytes - HEADER_BYTES))


def cut_into_frames(packet: bytes, frame_bytes: int) -> list[bytes]:
    if not 1 <= len(packet) <= MOST_PACKET_BYTES:
        raise SeqdecError(f"a packet has 1 to {MOST_PACKET_BYTES:,} bytes, not {len(packet):,}")
    body = packet + crc_of(packet)
    room = frame_bytes - HEADER_BYTES
    parts = [body[start : start + room] for start in range(0, len(body), room)]
    frames = []
    for place, part in enumerate(parts):
        is_last = place == len(parts) - 1
        header = Header(place == 0, is_last, len(part) if is_last else place % COUNTS)
        frames.append(header.to_bytes() + part.ljust(room, b"\0"))
    return frames
