"""Putting packets together from their frames, and counting those that were heard only in part.

              a first frame                  a gap in the numbers, or too many bytes
    IDLE --------------------> ASSEMBLING -------------------------------------------> SKIPPING
      ^                         |      |                                                |  ^  |
      |       a last frame      |      |      silence                         silence   |  |  |
      +-------------------------'      `--------------> INTERRUPTED <-------------------'  |  |
      |                                                      |       another frame         |  |
      |                                                      `-----------------------------'  |
      `------------------------------------- a last frame ------------------------------------'

A first frame begins a new packet in any state. Any other frame in IDLE belongs to a packet whose start was missed.
A frame that was erased, or has no header, never ends a packet: the numbers, the CRC or the silence will tell. The core
has the same states.
"""

from enum import IntEnum
from typing import NamedTuple

from .framing import COUNTS, CRC_BYTES, HEADER_BYTES, MOST_BODY_BYTES, VERSION, Header, crc_of


class Packet(NamedTuple):
    """What a receiver puts out once a packet's first frame has been decoded."""

    data: bytes
    is_good: bool
    """If not, `data` is what came before the fault, and at least one byte."""


class State(IntEnum):
    IDLE = 0
    ASSEMBLING = 1
    SKIPPING = 2
    """The rest of a packet that has been counted as lost."""
    INTERRUPTED = 3
    """Its burst has broken off. It may come back after a fade, or another may begin."""


class Assembler:
    """`lost` is an estimate: neighbours that lose the frames between them count as one, and a fade can make two."""

    def __init__(self) -> None:
        self.lost = 0
        self._finished: list[Packet] = []
        self._state = State.IDLE
        self._body = bytearray()
        self._frames = 0

    @property
    def unfinished(self) -> bytes:
        """What a core has put out of a packet that is still open. It holds back a CRC's bytes and one more."""
        return bytes(self._body[: -CRC_BYTES - 1]) if self._state is State.ASSEMBLING else b""

    def take_finished(self) -> list[Packet]:
        finished = self._finished
        self._finished = []
        return finished

    def _close(self, *, is_complete: bool) -> None:
        data = bytes(self._body[:-CRC_BYTES])
        is_good = is_complete and bool(data) and crc_of(data) == self._body[-CRC_BYTES:]
        self._finished.append(Packet(data or b"\0", is_good))
        self.lost += not is_good

    def _begin(self) -> None:
        if self._state is State.ASSEMBLING:
            self._close(is_complete=False)
        self._state = State.ASSEMBLING
        self._body = bytearray()
        self._frames = 0

    def _add(self, header: Header, content: bytes) -> None:
        is_in_order = header.is_last or header.number == self._frames % COUNTS
        if is_in_order:
            self._body += content[: header.number] if header.is_last else content
            self._frames += 1
        if not is_in_order or len(self._body) > MOST_BODY_BYTES:
            del self._body[MOST_BODY_BYTES:]
            self._close(is_complete=False)
            self._state = State.SKIPPING
        elif header.is_last:
            self._close(is_complete=True)

    def frame(self, content: bytes, *, is_certain: bool) -> None:
        """An erased frame is all zeros. If its marker is not certain either, it was probably noise."""
        header = Header.of(content)
        if header.version != VERSION:
            if is_certain and self._state in (State.IDLE, State.INTERRUPTED):
                self.lost += 1
                self._state = State.SKIPPING
            return
        if header.is_first:
            self._begin()
        if self._state is State.ASSEMBLING:
            self._add(header, content[HEADER_BYTES:])
        else:
            self.lost += self._state is State.IDLE
            self._state = State.SKIPPING
        if header.is_last:
            self._state = State.IDLE

    def silence(self) -> None:
        """No frame has followed the last one."""
        if self._state is State.ASSEMBLING:
            self._close(is_complete=False)
        if self._state is not State.IDLE:
            self._state = State.INTERRUPTED
