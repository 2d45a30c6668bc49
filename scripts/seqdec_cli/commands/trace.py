"""seqdec trace"""

import argparse
import io
from contextlib import ExitStack
from dataclasses import asdict
from typing import Any

import numpy as np

from seqdec import Config, FrameConfig, SeqdecError, SymbolFile, trace_fano, trace_stack
from seqdec.arrays import Symbols
from seqdec.errors import check_range, warn
from seqdec.files.framing import Framer
from seqdec.files.io import check_distinct, describe, open_output
from seqdec.files.sidecar import sidecar_path
from seqdec.search.trace import DEFAULT_LIMIT, MAX_LIMIT

from .. import console, options, trace_tables


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_files(parser, "the symbol file")
    parser.add_argument("--frame", type=int, metavar="N", help="which frame, counted from 0 (default 0)")
    parser.add_argument(
        "--limit",
        type=int,
        default=DEFAULT_LIMIT,
        metavar="N",
        help=f"steps at most (default {DEFAULT_LIMIT})",
    )
    parser.add_argument("--plot", metavar="FILE", help="draw the search, as .png, .svg or .pdf, in place of the table")
    parser.add_argument("--waveform", metavar="FILE", help="simulate the core into a .vcd, in place of the table")
    options.add_engine(parser)
    options.add_capture(parser)
    options.add_decoder(parser, judging=False)


def _excerpt(source: SymbolFile, config: Config, frame: int | None, limit: int) -> Symbols:
    """The chosen frame, or enough of a stream's start to make its first `limit` steps what they would be."""
    if isinstance(config, FrameConfig):
        check_range("--frame", frame or 0, 0, 1 << 62)
        skipped, wanted, unit = (
            (frame or 0) * config.frame_symbols,
            config.frame_symbols,
            config.frame_symbols,
        )
    elif frame is not None:
        raise SeqdecError("a stream has no frames: drop --frame")
    else:
        skipped, wanted, unit = 0, (limit + 2 * config.ring_size) * config.code.n, config.code.n
    kept: Symbols = np.empty(0, np.uint8)
    for piece in Framer(source, config):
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
    if isinstance(config, FrameConfig) and config.algorithm != "fano":
        return trace_stack(config, symbols, arguments.limit)
    return trace_fano(config, symbols, arguments.limit)


def run(arguments: argparse.Namespace) -> int:
    check_range("--limit", arguments.limit, 1, MAX_LIMIT)
    console.check_stdout_is_free(arguments, arguments.waveform)
    if arguments.waveform not in (None, "-") and not arguments.waveform.lower().endswith(".vcd"):
        raise SeqdecError("a waveform is written as VCD: end its name in .vcd")
    source = options.open_capture(arguments)
    check_distinct([source.name, sidecar_path(source.name)], [arguments.plot, arguments.waveform])
    config = options.config_from(arguments, source)
    symbols = _excerpt(source, config, arguments.frame, arguments.limit)
    steps = _steps(arguments, config, symbols)
    with ExitStack() as files:
        if arguments.plot:
            from seqdec.plots import picture_format, plot_trace

            kind = picture_format(arguments.plot)
            plot_trace(steps).savefig(files.enter_context(open_output(arguments.plot)), format=kind)
        if arguments.waveform:
            from seqdec_tb.waveform import write_waveform

            text = io.TextIOWrapper(files.enter_context(open_output(arguments.waveform)), "utf-8", write_through=True)
            write_waveform(config, symbols, text, arguments.limit)
            text.detach()
    if arguments.json:
        console.print_json({"steps": [asdict(step) for step in steps]})
    elif not (arguments.plot or arguments.waveform):
        trace_tables.print_steps(steps, config)
    if len(steps) == arguments.limit:
        warn(f"the trace stops at {arguments.limit:,} steps: --limit allows more")
    return 0
