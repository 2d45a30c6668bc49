"""KISS framing, in which packet radio programs keep packets in a file or a pipe."""

from collections.abc import Iterable, Iterator

from ..errors import SeqdecError, warn
from ..link.packets.framing import MOST_PACKET_BYTES
from ..support.words import counted

_END = b"\xc0"
_ESCAPE = b"\xdb"
_ESCAPED_END = b"\xdb\xdc"
_ESCAPED_ESCAPE = b"\xdb\xdd"
_DATA = 0x00
_COMMAND_MASK = 0x0F  # the upper half of that byte is a port's number
_MOST_FRAME_BYTES = 2 * (1 + MOST_PACKET_BYTES)  # if every byte is escaped


def to_kiss(packet: bytes) -> bytes:
    return _END + bytes([_DATA]) + packet.replace(_ESCAPE, _ESCAPED_ESCAPE).replace(_END, _ESCAPED_END) + _END


def _too_long(number: int, title: str) -> SeqdecError:
    return SeqdecError(f"KISS frame {number:,} of {title} holds more than {MOST_PACKET_BYTES:,} bytes: split it")


def _packet_in(frame: bytes, number: int, title: str) -> bytes | None:
    """None for a command to a modem, such as gr-satellites' time stamps."""
    if frame.count(_ESCAPE) != frame.count(_ESCAPED_END) + frame.count(_ESCAPED_ESCAPE):
        raise SeqdecError(f"KISS frame {number:,} of {title} is damaged: DB is followed by neither DC nor DD")
    content = frame.replace(_ESCAPED_END, _END).replace(_ESCAPED_ESCAPE, _ESCAPE)
    if content[0] & _COMMAND_MASK != _DATA:
        return None
    if len(content) == 1:
        raise SeqdecError(f"KISS frame {number:,} of {title} holds an empty packet, and a packet needs a byte")
    if len(content) - 1 > MOST_PACKET_BYTES:
        raise _too_long(number, title)
    return content[1:]


def read_kiss(blocks: Iterable[bytes], title: str) -> Iterator[bytes]:
    """Each packet as soon as it is whole. `title` names the input in messages."""
    unfinished: bytes | None = None
    frames = 0
    packets = 0
    other_ports = 0
    for block in blocks:
        if unfinished is None and not block.startswith(_END):
            raise SeqdecError(f"{title} is not in KISS framing: each packet must stand between the bytes C0 00 and C0")
        *whole, unfinished = ((unfinished or b"") + block).split(_END)
        for frame in filter(None, whole):
            frames += 1
            packet = _packet_in(frame, frames, title)
            if packet is not None:
                packets += 1
                other_ports += frame[0] != _DATA
                yield packet
        if len(unfinished) > _MOST_FRAME_BYTES:
            raise _too_long(frames + 1, title)
    if unfinished:
        raise SeqdecError(
            f"{title} has {counted(len(unfinished), 'byte')} after its last C0: either the closing C0 is missing, "
            "or something else has been added, such as a line break"
        )
    if not packets:
        raise SeqdecError(f"{title} holds no packet: a KISS frame with data begins with the bytes C0 00")
    if frames > packets or other_ports:  # this is also what comes of forgetting that byte
        warn(
            f"in {title}, not every C0 is followed by 00: {counted(frames - packets, 'KISS command')} skipped, and "
            f"{counted(other_ports, 'packet')} sent without a port number"
        )
