"""Decoding a symbol file with any engine."""

from contextlib import ExitStack

from ..bootstrap import check_bootstrap
from ..config import Config, FrameConfig
from ..engine import Engine, Model
from ..errors import SeqdecError, warn
from ..options import make_config
from ..outer import OuterCode
from .decoded import REPORT_HEADER, BitWriter, FlagWriter, TableWriter, check_output_format, output_frame_bits
from .decoding import Decoding
from .groups import GroupDecoder, Outer, check_groups, choose_outer
from .io import FileName, Progress, check_distinct, describe, is_regular, no_progress, open_output
from .sidecar import sidecar_path
from .source import SymbolFile, open_symbols
from .summary import DecodeSummary


def _payload_length(source: SymbolFile, config: Config, outer: OuterCode | None) -> int | None:
    """The bits that were encoded, if the sidecar still describes what is being decoded."""
    sidecar = source.sidecar
    if not sidecar or not sidecar.code:
        return None
    if (sidecar.code, sidecar.frame_bits, sidecar.puncture) != (
        config.code,
        getattr(config, "frame_bits", None),
        config.puncture,
    ):
        framing = f"in frames of {sidecar.frame_bits} bits" if sidecar.frame_bits else "as a stream"
        warn(f"{describe(source.name)} was encoded with {sidecar.code} {framing}, says its .json; the options win")
        return None
    if sidecar.outer != outer:
        recorded = f"the outer code {sidecar.outer}" if sidecar.outer else "no parity frames"
        warn(f"{describe(source.name)} was encoded with {recorded}, says its .json; the options win")
        return None
    return None if source.skip else sidecar.payload_bits


def _choose_groups(
    source: SymbolFile, config: Config, outer: Outer | None, bootstrap: int | None
) -> tuple[OuterCode | None, bool]:
    """The outer code, and whether to bootstrap: as the options say, or else the sidecar."""
    code, retries = choose_outer(outer, bootstrap), bootstrap is not None
    if code is None and source.sidecar:
        code, retries = source.sidecar.outer, source.sidecar.bootstrap
    if code:
        check_groups(code, getattr(config, "frame_bits", None), getattr(config, "mode", None))
    if retries and isinstance(config, FrameConfig):
        check_bootstrap(config)
    return code, retries


def decode_file(
    source: FileName | SymbolFile,
    destination: FileName,
    config: Config | None = None,
    *,
    engine: Engine | None = None,
    outer: Outer | None = None,
    bootstrap: int | None = None,
    output_format: str = "packed",
    flags: FileName | None = None,
    report: FileName | None = None,
    progress: Progress = no_progress,
) -> DecodeSummary:
    """Decode `source`, by default as its sidecar says.

    `flags` names a file to list what was not decoded, and `report` one for each frame's metric, steps, errors and
    evidence. `outer` and `bootstrap` are as for `encode_file`.
    """
    symbols = open_symbols(source)
    config, engine = config or make_config(symbols), engine or Model()
    check_output_format(output_format, config)
    if report and not isinstance(config, FrameConfig):
        raise SeqdecError("a stream has no frames to report on: drop --report")
    check_distinct([symbols.name, sidecar_path(symbols.name)], [destination, flags, report])
    outer, retries = _choose_groups(symbols, config, outer, bootstrap)
    payload_bits = _payload_length(symbols, config, outer)
    if isinstance(config, FrameConfig) and config.judge is None and not config.judges:
        warn("these frames are too short to tell from noise, so any codeword passes: --no-judge hides this warning")
    job = Decoding(symbols, config, engine, progress)
    with ExitStack() as files:
        bits = BitWriter(
            files.enter_context(open_output(destination)),
            output_format,
            output_frame_bits(config),
            payload_bits,
        )
        marks = FlagWriter(files.enter_context(open_output(flags)) if flags else None)
        engine.prepare(config)
        if isinstance(config, FrameConfig):
            table = TableWriter(files.enter_context(open_output(report)) if report else None, REPORT_HEADER)
            groups = GroupDecoder(config, outer, retries, payload_bits) if outer else None
            job.frames(
                config, bits, marks, table, groups, is_live=not (is_regular(symbols.name) or is_regular(destination))
            )
        else:
            job.stream(config, bits, marks)
        promised = symbols.sidecar.symbols if symbols.sidecar else symbols.expected_symbols
        # Up to seven more are the padding of a packed file, which a change of format may have kept.
        longer = promised is not None and symbols.symbols_read > promised + 7
        if longer:
            warn(f"{describe(symbols.name)} is longer than its .json says: all of it is decoded, padding included")
        bits.close(keep_surplus=longer)
        marks.close()
    job.check_end(promised)
    job.check_payload(bits, None if longer else payload_bits)
    job.summary.seconds = job.working.seconds - job.reading.seconds
    return job.summary
