"""seqdec trace"""

import argparse
import io
from contextlib import ExitStack
from dataclasses import asdict
from functools import singledispatch
from typing import Any, NamedTuple

import numpy as np

from seqdec import (
    Config,
    FrameConfig,
    LinkConfig,
    PacketConfig,
    SeqdecError,
    StreamConfig,
    SymbolFile,
    decode_frames,
    decode_stream,
)
from seqdec.engines.trace import DEFAULT_LIMIT, MAX_LIMIT, trace
from seqdec.errors import check_range, warn
from seqdec.formats.sidecar import read_sidecar, sidecar_path
from seqdec.runs.inputs import make_input
from seqdec.support import Bits, Symbols
from seqdec.support.files import check_distinct, describe, open_output

from .. import console, decoder_options, options, trace_tables


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_files(parser, "the symbol file")
    parser.add_argument("--frame", type=int, metavar="N", help="which frame, counted from 0 (default 0)")
    parser.add_argument("--limit", type=int, default=DEFAULT_LIMIT, metavar="N", help="steps (default %(default)s)")
    parser.add_argument("--tree", metavar="FILE", help="draw the explored tree, as .png, .svg or .pdf, not the table")
    parser.add_argument("--sent", metavar="FILE", help="the symbols without noise, for the tree's true path")
    parser.add_argument("--plot", metavar="FILE", help="draw the search step by step, likewise")
    parser.add_argument("--waveform", metavar="FILE", help="simulate the core into a .vcd, in place of the table")
    options.add_engine(parser)
    decoder_options.add_decoder(parser, judging=False)
    options.add_capture(parser)


@singledispatch
def _searched_by(config: Config) -> Config:
    """The configuration whose search is traced."""
    return config


@_searched_by.register
def _(config: LinkConfig) -> Config:
    return config.decoder


class _Stretch(NamedTuple):
    """Of the searched symbols."""

    skipped: int
    wanted: int
    unit: int


@singledispatch
def _stretch_to_trace(config: Config, frame: int | None, limit: int) -> _Stretch:
    raise TypeError(f"{config!r} is not traced")


@_stretch_to_trace.register
def _(config: FrameConfig, frame: int | None, limit: int) -> _Stretch:
    check_range("--frame", frame or 0, 0, 1 << 62)
    return _Stretch((frame or 0) * config.frame_symbols, config.frame_symbols, config.frame_symbols)


@_stretch_to_trace.register
def _(config: StreamConfig, frame: int | None, limit: int) -> _Stretch:
    """Enough of the start to make its first `limit` steps what they would be."""
    if frame is not None:
        raise SeqdecError("a stream has no frames: drop --frame")
    return _Stretch(0, (limit + 2 * config.ring_size) * config.code.n, config.code.n)


@singledispatch
def _clean_bits(config: Config, symbols: Symbols) -> Bits | None:
    """The information bits of a codeword. None if the symbols are not one."""
    raise TypeError(f"{config!r} is not traced")


@_clean_bits.register
def _(config: FrameConfig, symbols: Symbols) -> Bits | None:
    frame = decode_frames(config.bare, symbols)
    return None if frame.erased[0] or frame.corrected[0] else frame.bits[0]


@_clean_bits.register
def _(config: StreamConfig, symbols: Symbols) -> Bits | None:
    stream = decode_stream(config, symbols)
    return None if stream.undecoded.any() or (stream.totals and stream.totals.corrected) else stream.bits


def _excerpt(source: SymbolFile, config: Config, frame: int | None, limit: int) -> Symbols:
    skipped, wanted, unit = _stretch_to_trace(_searched_by(config), frame, limit)
    kept: Symbols = np.empty(0, np.uint8)
    for piece in make_input(config, source).searched_symbols():
        kept = np.concatenate((kept, piece[skipped:]))[:wanted]
        skipped = max(skipped - piece.size, 0)
        if kept.size == wanted:
            break
    if kept.size < unit:
        raise SeqdecError(
            f"{describe(source.name)} has {source.symbols_read:,} symbols, too few for this trace: "
            "check --frame, --frame-bits and --format"
        )
    return kept[: kept.size - kept.size % unit]


def _steps(arguments: argparse.Namespace, config: Config, symbols: Symbols) -> list[Any]:
    if arguments.engine != "model":
        engine: Any = options.engine_from(arguments)
        console.prepare(engine, config)
        return list(engine.trace(config, symbols, arguments.limit))
    return trace(config, symbols, arguments.limit)


def _sent_bits(arguments: argparse.Namespace, config: Config, count: int) -> Bits:
    """The information bits behind the first `count` symbols of the traced part of --sent."""
    sent = SymbolFile(arguments.sent, None if read_sidecar(arguments.sent) else arguments.format)
    clean = _excerpt(sent, config, arguments.frame, arguments.limit)[:count]
    bits = _clean_bits(_searched_by(config), clean)
    if bits is None or clean.size < count:
        raise SeqdecError(f"{describe(sent.name)} is no codeword here: --sent takes the symbols as `encode` wrote them")
    return bits


def _draw(arguments: argparse.Namespace, config: Config, symbols: Symbols, steps: list[Any], files: ExitStack) -> None:
    from seqdec.pictures import plot_trace, plot_tree
    from seqdec.pictures.trace import picture_format

    kinds = {name: picture_format(name) for name in (arguments.plot, arguments.tree) if name}
    bits = _sent_bits(arguments, config, symbols.size) if arguments.sent else None
    for name, kind in kinds.items():
        figure = plot_trace(steps) if name == arguments.plot else plot_tree(_searched_by(config), symbols, steps, bits)
        figure.savefig(files.enter_context(open_output(name)), format=kind)


def run(arguments: argparse.Namespace) -> int:
    check_range("--limit", arguments.limit, 1, MAX_LIMIT)
    console.check_stdout_is_free(arguments, arguments.waveform)
    if arguments.waveform not in (None, "-") and not arguments.waveform.lower().endswith(".vcd"):
        raise SeqdecError("a waveform is written as VCD: end its name in .vcd")
    if arguments.sent and not arguments.tree:
        raise SeqdecError("--sent gives a tree its true path: add --tree")
    source = options.open_capture(arguments)
    inputs = [source.name, sidecar_path(source.name), arguments.sent]
    check_distinct(inputs, [arguments.plot, arguments.tree, arguments.waveform])
    sent_as = decoder_options.config_from(arguments, source)
    if isinstance(sent_as, PacketConfig):
        raise SeqdecError(f"{source.title} holds packets, and those can't be traced: trace plain frames of their code")
    symbols = _excerpt(source, sent_as, arguments.frame, arguments.limit)
    config = _searched_by(sent_as)
    steps = _steps(arguments, config, symbols)
    with ExitStack() as files:
        if arguments.plot or arguments.tree:
            _draw(arguments, sent_as, symbols, steps, files)
        if arguments.waveform:
            from seqdec_tb.waveform import write_waveform

            text = io.TextIOWrapper(files.enter_context(open_output(arguments.waveform)), "utf-8", write_through=True)
            write_waveform(config, symbols, text, arguments.limit)
            text.detach()
    if arguments.json:
        console.print_json({"steps": [asdict(step) for step in steps]})
    elif not (arguments.plot or arguments.tree or arguments.waveform):
        trace_tables.print_steps(steps, config, symbols)
    if len(steps) == arguments.limit:
        warn(f"the trace stops at {arguments.limit:,} steps: --limit allows more")
    elif isinstance(config, FrameConfig) and decode_frames(config.bare, symbols).erased[0]:
        warn(f"the search gives up after these {len(steps):,} steps, so the frame is erased")
    return 0
