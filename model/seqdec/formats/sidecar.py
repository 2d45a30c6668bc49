"""The `.json` beside a symbol file, which lets a round trip do without options."""

import json
import os
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from ..channel.models import BinarySymmetric, Channel, Gaussian
from ..codes.crc import check_crc
from ..codes.frame_code import FrameCode
from ..codes.puncture import Puncturing
from ..codes.table import code_from, describe_code
from ..config import MAX_FRAME_BITS
from ..errors import SeqdecError, check_choice, check_range, warn
from ..link.envelope import Envelope
from ..link.packets.framing import VERSION as PACKET_VERSION
from ..modes.table import MODES
from ..parity.outer import OuterCode, check_groups, choose_outer
from ..support.files import FileName, describe, is_regular
from .table import FORMATS

VERSION = 3
"""The latest. A sidecar has the earliest that describes it, so an earlier seqdec refuses only what it would misread."""
_KIND = "seqdec symbols"
_MAX_BYTES = 1 << 20


def _version_for(is_link: bool, has_crc: bool, has_packets: bool) -> int:
    if has_crc or has_packets:
        return VERSION
    return 2 if is_link else 1


@dataclass(frozen=True)
class Sidecar:
    """What is known about a symbol file."""

    format: str
    symbols: int | None = None
    code: FrameCode | None = None
    frame_bits: int | None = None
    """None beside a code means a stream."""
    payload_bits: int | None = None
    channel: Channel | None = None
    mode: str | None = None
    amplitude: float | None = None
    """Of soft symbols without their noise."""
    puncture: Puncturing | None = None
    outer: OuterCode | None = None
    bootstrap: bool = False
    """Whether `outer`, a single parity frame, is meant for bootstrap decoding."""
    payload_crc32: int | None = None
    """Of what was encoded. It shows a wrong frame, or that this sidecar belongs to an earlier file."""
    envelope: Envelope | None = None
    """The marker and the scrambler of a link."""
    crc: int | None = None
    """How many of each frame's last bits are a CRC."""
    packets: bool = False
    """Whether the frames are those of a packet link."""

    @property
    def rate(self) -> float | None:
        if self.code is None:
            return None
        return self.puncture.rate(self.code) if self.puncture else self.code.rate

    def to_json(self) -> bytes:
        version = _version_for(bool(self.envelope), bool(self.crc), self.packets)
        fields: dict[str, Any] = {"kind": _KIND, "version": version}
        fields |= {"format": self.format, "symbols": self.symbols} | (asdict(self.envelope) if self.envelope else {})
        if self.code:
            fields |= describe_code(self.code) | {"frame_bits": self.frame_bits, "payload_bits": self.payload_bits}
        fields |= {name: getattr(self, name) for name in ("crc", "mode", "amplitude") if getattr(self, name)}
        if self.packets:
            fields["packets"] = PACKET_VERSION
        if self.payload_crc32 is not None:
            fields["payload_crc32"] = self.payload_crc32
        if self.puncture:
            fields["puncture"] = self.puncture.pattern
        if self.outer:
            fields |= {"bootstrap": self.outer.n} if self.bootstrap else {"outer": [self.outer.n, self.outer.k]}
        if isinstance(self.channel, BinarySymmetric):
            fields["channel"] = {"p": self.channel.p}
        elif self.channel:
            fields["channel"] = {"ebn0_db": self.channel.ebn0_db, "rate": self.channel.rate}
        return json.dumps(fields, indent=2).encode() + b"\n"


def _channel(noise: Any) -> Channel | None:
    if noise is None:
        return None
    try:
        return BinarySymmetric(**noise) if "p" in noise else Gaussian(**noise)
    except TypeError:
        raise SeqdecError("channel must hold the number p, or ebn0_db and rate") from None


def _parse(fields: dict[str, Any]) -> Sidecar:
    check_range("version", fields.get("version"), 1, 1 << 30)
    is_link = fields.get("marker") is not None or fields.get("scramble")
    crc = fields.get("crc")
    has_packets = fields.get("packets") is not None
    if has_packets and (fields["packets"] != PACKET_VERSION or fields.get("code") is None):
        raise SeqdecError(f"packets must be {PACKET_VERSION}, the packet format that this seqdec knows, beside a code")
    if fields["version"] > _version_for(bool(is_link), crc is not None, has_packets):
        raise SeqdecError(f"its version, {fields['version']}, is from a later seqdec")
    check_choice("format", fields.get("format"), tuple(FORMATS))
    for name, highest in (("symbols", 1 << 62), ("frame_bits", MAX_FRAME_BITS), ("payload_bits", 1 << 62)):
        if fields.get(name) is not None:
            check_range(name, fields[name], 1, highest)
    if fields.get("payload_crc32") is not None:
        check_range("payload_crc32", fields["payload_crc32"], 0, (1 << 32) - 1)
    code = None if fields.get("code") is None else code_from(fields)
    channel = _channel(fields.get("channel"))
    frame_bits = fields.get("frame_bits")
    if code and code.fixed_frame_bits not in (None, frame_bits):
        raise SeqdecError(f"frame_bits must be {code.fixed_frame_bits} for {code}")
    payload_bits = fields.get("payload_bits")
    mode = fields.get("mode")
    amplitude = fields.get("amplitude")
    check_choice("mode", mode or "wspr", tuple(MODES))
    check_crc(crc, frame_bits, mode)
    if amplitude is not None and not (isinstance(amplitude, int | float) and 0 < amplitude < 1e300):
        raise SeqdecError("amplitude must be a number above zero")
    puncture = None if fields.get("puncture") is None else Puncturing(str(fields["puncture"]))
    if code and payload_bits and payload_bits > (fields.get("symbols") or payload_bits):
        raise SeqdecError("payload_bits is more than the symbols can hold")
    outer = choose_outer(fields.get("outer"), fields.get("bootstrap"))
    bootstrap = bool(fields.get("bootstrap"))
    if outer:
        check_groups(outer, frame_bits, mode)
    return Sidecar(
        format=fields["format"],
        symbols=fields.get("symbols"),
        code=code,
        frame_bits=frame_bits,
        payload_bits=payload_bits,
        channel=channel,
        mode=mode,
        amplitude=amplitude,
        puncture=puncture,
        outer=outer,
        bootstrap=bootstrap,
        payload_crc32=fields.get("payload_crc32"),
        envelope=Envelope(fields.get("marker"), fields.get("scramble", False)) if is_link else None,
        crc=crc,
        packets=has_packets,
    )


def sidecar_path(name: FileName) -> Path | None:
    """Pipes and devices have none."""
    return Path(f"{os.fspath(name)}.json") if is_regular(name) else None


def _load(path: Path) -> dict[str, Any] | None:
    """The fields of a sidecar, or None if the file is something else."""
    try:
        with path.open("rb") as file:
            content = file.read(_MAX_BYTES)
    except OSError as error:
        raise SeqdecError(f"can't read {describe(path)}: {error.strerror}") from None
    try:
        fields = json.loads(content)
    except (ValueError, RecursionError) as error:
        if b"seqdec" in content.replace(b"\0", b"") or not content.strip():
            raise SeqdecError(
                f"{describe(path)} is damaged ({error}): mend it, or delete it and give options"
            ) from None
        return None
    return fields if isinstance(fields, dict) and fields.get("kind") == _KIND else None


def read_sidecar(name: FileName) -> Sidecar | None:
    """The sidecar of the symbol file `name`, if it has one."""
    path = sidecar_path(name)
    if path is None or not path.exists():
        return None
    fields = _load(path)
    if fields is None:
        warn(f"{describe(path)} is not seqdec's, and is ignored")
        return None
    try:
        return _parse(fields)
    except SeqdecError as error:
        raise SeqdecError(f"can't use {describe(path)}: {error}") from None


def claim_sidecar(name: FileName) -> Path | None:
    """Where the sidecar of the output `name` goes. Refuses if some other file is there."""
    path = sidecar_path(name)
    if path and path.exists() and _load(path) is None:
        raise SeqdecError(f"{describe(path)} exists and is not seqdec's: move it, or choose another output name")
    return path
