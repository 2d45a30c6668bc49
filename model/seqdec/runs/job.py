"""Settling what a file's decoding is to do, before any of it is done."""

from dataclasses import dataclass

from ..channel.models import Channel
from ..engines.engine import Engine
from ..errors import SeqdecError, warn
from ..formats.decoded_bits import check_output_format
from ..formats.sidecar import Sidecar
from ..formats.source import SymbolFile
from ..kinds import BitConfig
from ..parity.outer import Outer, OuterCode, check_groups, choose_outer
from ..support.files import FileName, check_distinct, is_regular
from ..support.progress import Progress


@dataclass(frozen=True)
class Outputs:
    destination: FileName
    format: str
    flags: FileName | None
    report: FileName | None


@dataclass(frozen=True)
class Job:
    source: SymbolFile
    engine: Engine
    outputs: Outputs
    outer: OuterCode | None
    bootstrap: bool
    payload_bits: int | None
    """The bits that were encoded, if the sidecar still describes what is being decoded."""
    progress: Progress

    @property
    def is_live(self) -> bool:
        """Whether it runs between two pipes. Parity frames make the output wait anyway."""
        return not (self.outer or self.source.is_stored or is_regular(self.outputs.destination))

    @property
    def recorded_channel(self) -> Channel | None:
        return self.source.sidecar.channel if self.source.sidecar else None

    def output_number(self, frame: int) -> int:
        """From a frame's number in the input, which counts parity frames too."""
        if self.outer is None:
            return frame
        group, place = divmod(frame, self.outer.n)
        return group * self.outer.k + min(place, self.outer.k)


def _other_encoding(sidecar: Sidecar, config: BitConfig, outer: OuterCode | None) -> str | None:
    """How the sidecar says that the file was encoded, where the options say otherwise."""
    if (sidecar.code, sidecar.frame_bits, sidecar.puncture) != (config.code, config.frame_bits, config.puncture):
        framing = f"in frames of {sidecar.frame_bits} bits" if sidecar.frame_bits else "as a stream"
        return f"{sidecar.code} {framing}"
    if sidecar.crc != config.crc:
        return f"--crc {sidecar.crc}" if sidecar.crc else "no CRC"
    if sidecar.envelope != config.envelope:
        return str(sidecar.envelope or "no marker and no scrambler")
    if sidecar.outer != outer:
        return f"the outer code {sidecar.outer}" if sidecar.outer else "no parity frames"
    return None


def _payload_length(source: SymbolFile, config: BitConfig, outer: OuterCode | None) -> int | None:
    sidecar = source.sidecar
    if not sidecar or not sidecar.code:
        return None
    recorded = _other_encoding(sidecar, config, outer)
    if recorded:
        warn(f"{source.title} was encoded with {recorded}, says its .json; the options win")
        return None
    return None if source.skip else sidecar.payload_bits


def settle(
    source: SymbolFile,
    config: BitConfig,
    engine: Engine,
    outputs: Outputs,
    outer: Outer | None,
    bootstrap: int | None,
    progress: Progress,
) -> Job:
    """Check the options against each other. The sidecar gives the parity frames if they don't."""
    check_output_format(outputs.format, config.mode)
    if outputs.report and config.frame_bits is None:
        raise SeqdecError("a stream has no frames to report on: drop --report")
    check_distinct(source.files, [outputs.destination, outputs.flags, outputs.report])
    outer_code = choose_outer(outer, bootstrap)
    is_bootstrap = bootstrap is not None
    if outer_code is None and source.sidecar:
        outer_code = source.sidecar.outer
        is_bootstrap = source.sidecar.bootstrap
    if outer_code:
        check_groups(outer_code, config.frame_bits, config.mode)
    payload_bits = _payload_length(source, config, outer_code)
    return Job(source, engine, outputs, outer_code, is_bootstrap, payload_bits, progress)
