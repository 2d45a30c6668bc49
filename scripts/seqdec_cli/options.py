"""The options that several commands share."""

import argparse
import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import TYPE_CHECKING, Any

from seqdec import Config, Engine, Model, SeqdecError, SymbolFile, make_config
from seqdec.formats.table import FORMATS
from seqdec.runs.live import rehearse

from . import console
from .decoder_options import config_from, config_options, warn_if_untimed

if TYPE_CHECKING:
    from seqdec_boards import Board

ENGINES = ("model", "verilator", "icarus", "board")
SIMULATED_PORT = "simulated"


def named(arguments: argparse.Namespace, names: str) -> dict[str, Any]:
    """Options, as the keywords of the library's call that has the same names."""
    return {name: getattr(arguments, name) for name in names.split()}


def add_files(
    parser: argparse.ArgumentParser,
    source: str,
    destination: str | None = None,
    formats: tuple[str, ...] = tuple(FORMATS),
) -> None:
    parser.add_argument("input", metavar="IN", help=f"{source}; - is standard input")
    if destination:
        parser.add_argument("output", metavar="OUT", help=f"{destination}; - is standard output")
    parser.add_argument("--format", choices=formats, help="of the symbol file (default: packed, or as IN.json says)")


def add_capture(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("mending a capture")
    group.add_argument("--amplitude", type=float, metavar="A", help="of a noiseless soft symbol (default: followed)")
    group.add_argument("--invert", action="store_true", help="IN has the other polarity")
    group.add_argument("--skip", type=int, default=0, metavar="N", help="symbols to ignore at IN's start")
    group.add_argument("--lsb-first", action="store_true", help="IN is packed with the least significant bit first")
    group.add_argument("--column", metavar="NAME|NUMBER", help="of a table: the one with the symbols, counted from 1")
    group.add_argument(
        "--qpsk", action="store_true", help="a complex sample is two symbols, and not only its real part"
    )
    group.add_argument("--rotate", type=float, default=0, metavar="DEG", help="turn the samples anticlockwise")
    group.add_argument("--conjugate", action="store_true", help="mirror the samples, before any turn")


def open_capture(arguments: argparse.Namespace, centred: bool = True) -> SymbolFile:
    mending = named(arguments, "format amplitude invert skip lsb_first column qpsk rotate conjugate")
    return SymbolFile(arguments.input, centred=centred, **mending)


def add_engine(parser: argparse.ArgumentParser, default: str = "model", board: bool = False) -> None:
    engines = ENGINES if board else ENGINES[:-1]
    parser.add_argument("--engine", choices=engines, default=default, help=f"what decodes (default: {default})")
    if board:
        add_port(parser)


def add_port(parser: argparse.ArgumentParser, default: str = "") -> None:
    parser.add_argument("--port", help=f"the board's serial port, or `{SIMULATED_PORT}`{default}")
    parser.add_argument("--baud", type=int, metavar="N", help="as the bitstream was built (default 1000000)")


def add_board(parser: argparse.ArgumentParser, folder_help: str) -> None:
    names = "icebreaker, hx8k-evn, ulx3s-25f, ulx3s-85f, tang-nano-9k, or an Amaranth platform as module:Class"
    parser.add_argument("--board", required=True, metavar="B", help=names)
    parser.add_argument("--out", metavar="DIR", help=f"{folder_help} (default: build/B)")


def engine_from(arguments: argparse.Namespace) -> Engine:
    if arguments.engine == "model":
        return Model()
    import seqdec_tb  # Amaranth takes a while to load

    return {"verilator": seqdec_tb.Verilator, "icarus": seqdec_tb.Icarus}[arguments.engine]()


def check_port(arguments: argparse.Namespace) -> None:
    if (arguments.engine == "board") != (arguments.port is not None) or (arguments.baud and not arguments.port):
        raise SeqdecError(f"--engine board and --port go together; --port {SIMULATED_PORT} needs no hardware")


@contextmanager
def open_board(arguments: argparse.Namespace, simulated: Callable[[], Config]) -> Iterator["Board"]:
    """The board on --port. `simulated` gives the configuration of one that has to be started first."""
    from seqdec_boards import Board, SimulatedBoard
    from seqdec_boards.protocol import DEFAULT_BAUD

    with ExitStack() as stack:
        port = arguments.port
        if port == SIMULATED_PORT:
            with console.if_slow("Compiling the simulated board. That is done once, and kept."):
                port = stack.enter_context(SimulatedBoard(simulated())).port
        yield stack.enter_context(Board(port, DEFAULT_BAUD if arguments.baud is None else arguments.baud))


def _rehearse(arguments: argparse.Namespace) -> None:
    """The configuration waits for a live source's first frame. All that doesn't depend on that frame comes before."""
    format = FORMATS[arguments.format] if arguments.format else None
    if arguments.column or (format and format.checks_itself):  # only the input can tell whether it is soft
        widths = [1, 8]
    elif format and not format.is_hard:
        widths = [8]
    else:
        widths = [1]
    for width in widths:
        with suppress(SeqdecError), warnings.catch_warnings(action="ignore"), console.if_slow(console.COMPILING):
            options = config_options(arguments)
            marks = bool(options["puncture"] or options["erasures"])
            options["soft_bits"] = options["soft_bits"] or min(width, 8 - marks)
            rehearse(make_config(**options))


@contextmanager
def open_decoder(arguments: argparse.Namespace, source: SymbolFile | None) -> Iterator[tuple[Config, Engine]]:
    """The configuration and the engine, ready to run. A board supplies the settings that the options leave open."""
    check_port(arguments)
    with ExitStack() as stack:
        engine: Engine
        if arguments.engine == "model" and source and not source.is_stored:
            _rehearse(arguments)
        if arguments.port is None:
            config = config_from(arguments, source)
            engine = engine_from(arguments)
        else:
            engine = board = stack.enter_context(open_board(arguments, lambda: config_from(arguments, source)))
            config = make_config(source, defaults=board.config, **config_options(arguments))
        warn_if_untimed(arguments, config)
        console.prepare(engine, config)
        yield config, engine
