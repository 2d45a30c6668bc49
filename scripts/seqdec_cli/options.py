"""The options that several commands share."""

import argparse
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import TYPE_CHECKING, Any

from seqdec import MODES, Config, Engine, FrameConfig, Model, SeqdecError, StreamConfig, SymbolFile, make_config
from seqdec.config import ALGORITHMS, EACH_WAY, FRAME_CODE, QUEUES, RESYNC_RULES, STOP_RULES, STREAM_CODE
from seqdec.config.frames import MIN_EVIDENCE, WSPR_MIN_EVIDENCE
from seqdec.errors import warn
from seqdec.files.formats import FORMATS

from . import console

if TYPE_CHECKING:
    from seqdec_boards import Board

ENGINES = ("model", "verilator", "icarus", "board")
SIMULATED_PORT = "simulated"

_CONFIG_OPTIONS = (
    "code frame_bits stream mode p ebn0 metric bias weight soft_bits algorithm threshold_step max_steps "
    "stack_size queue puncture erasures realign lanes port_branches cross_runs "
    "later_stack_size transfers paths separate_stacks each_way stop quick_look judge min_evidence "
    "map_size free_paths buckets bucket_spacing metric_first queue_depth speed_factor buffer backsearch resync"
).split()


def _metric(text: str) -> tuple[int, int]:
    try:
        match, miss = map(int, text.split(","))
    except ValueError:
        raise argparse.ArgumentTypeError(f"give two whole numbers such as 2,-18, not {text!r}") from None
    return match, miss


def add_files(
    parser: argparse.ArgumentParser, source: str, destination: str | None = None, formats: tuple[str, ...] = FORMATS
) -> None:
    parser.add_argument("input", metavar="IN", help=f"{source}; - is standard input")
    if destination:
        parser.add_argument("output", metavar="OUT", help=f"{destination}; - is standard output")
    parser.add_argument("--format", choices=formats, help="of the symbol file (default: packed, or as IN.json says)")


def add_capture(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("capture")
    group.add_argument("--amplitude", type=float, metavar="A", help="of a noiseless soft symbol (default: estimated)")
    group.add_argument("--invert", action="store_true", help="IN has the other polarity")
    group.add_argument("--skip", type=int, default=0, metavar="N", help="symbols to ignore at IN's start")
    group.add_argument("--lsb-first", action="store_true", help="IN is packed with the least significant bit first")


def open_capture(arguments: argparse.Namespace) -> SymbolFile:
    mends = {name: getattr(arguments, name) for name in ("amplitude", "invert", "skip", "lsb_first")}
    return SymbolFile(arguments.input, arguments.format, **mends)


def add_framing(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("code")
    group.add_argument(
        "--code",
        help=f"a name from `seqdec codes`, or generators such as octal:171,133 "
        f"(default: {FRAME_CODE}, and {STREAM_CODE} for streams)",
    )
    group.add_argument("--frame-bits", type=int, metavar="N", help=f"bits a frame (default {FrameConfig.frame_bits})")
    group.add_argument("--stream", action="store_true", help="no frames and no tail")
    group.add_argument("--puncture", metavar="ROWS", help="the symbols sent of each output, such as 11,10")
    group.add_argument("--mode", choices=MODES, help="sets code, framing, interleaver and the metric's bias")


def add_channel(group: Any, required: bool = False) -> None:
    either = group.add_mutually_exclusive_group(required=required)
    either.add_argument("--p", type=float, help="the crossover probability of a binary symmetric channel")
    either.add_argument("--ebn0", type=float, metavar="DB", help="Eb/N0 of a Gaussian channel, the tail ignored")


def _add_evidence(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("evidence", "A frame is erased unless its codeword fits better than noise would.")
    group.add_argument(
        "--min-evidence",
        type=float,
        metavar="BITS",
        help=f"that a frame needs (default {MIN_EVIDENCE:g}, and {WSPR_MIN_EVIDENCE:g} for soft WSPR)",
    )
    group.add_argument("--judge", action=argparse.BooleanOptionalAction, help="--no-judge passes any codeword found")


def add_decoder(parser: argparse.ArgumentParser, channel: bool = True, judging: bool = True) -> None:
    """`judging` is for the commands whose frames are judged. A board and a trace show the bare search."""
    add_framing(parser)
    group = parser.add_argument_group(
        "metric", "By default it is matched to the noise that IN.json records, or that soft symbols show."
    )
    if channel:
        add_channel(group)
    group.add_argument("--metric", type=_metric, metavar="MATCH,MISS", help="an integer bit metric, given outright")
    group.add_argument("--bias", type=float, metavar="B", help="the Fano metric's bias (default: the code rate)")
    group.add_argument("--weight", type=float, metavar="W", help="the generalised Fano metric's weight (default 0.5)")
    group.add_argument("--soft-bits", type=int, metavar="Q", help="input width (default: 1, and 8 for soft files)")
    group.add_argument(
        "--erasures", action="store_true", default=None, help="give each symbol a bit that marks it as lost"
    )

    group = parser.add_argument_group("search")
    group.add_argument("--algorithm", choices=ALGORITHMS, help="default: fano")
    group.add_argument("--threshold-step", type=int, metavar="D", help="Fano's step (default: 8 matches, streams 6)")
    group.add_argument(
        "--max-steps",
        type=int,
        metavar="N",
        help=f"a frame's budget a branch (default {FrameConfig.max_steps})",
    )
    group.add_argument(
        "--quick-look", action="store_true", default=None, help="fill an erased frame with an estimate, not zeros"
    )

    if judging:
        _add_evidence(parser)

    group = parser.add_argument_group("stack searches")
    for name, meaning in (
        ("stack-size", "entries in the stack (default: 2048 for the cores' algorithms)"),
        ("map-size", "words in the path map"),
        ("buckets", "buckets in the window (default 32)"),
        ("bucket-spacing", "metrics that share a bucket (default: 4 matches)"),
        ("queue-depth", "entries in the systolic array (default 18)"),
        ("later-stack-size", "for multiple-stack: entries in each stack after the first (default 11)"),
        ("transfers", "for multiple-stack: paths handed to a new stack (default 3)"),
        ("paths", "for generalized-stack: paths extended at once (default 4)"),
    ):
        group.add_argument(f"--{name}", type=int, metavar="N", help=meaning)
    group.add_argument("--queue", choices=QUEUES, help="for dsouza (default: bucket)")
    group.add_argument("--separate-stacks", action="store_true", default=None, help="a stack for each of --paths")
    group.add_argument("--each-way", choices=EACH_WAY, help="for bidirectional (default: stack)")
    group.add_argument("--stop", choices=STOP_RULES, help="for bidirectional (default: meet)")
    group.add_argument("--metric-first", action="store_true", default=None, help="sort the top bucket (model only)")
    group.add_argument(
        "--free-paths", action=argparse.BooleanOptionalAction, help="free the words of purged paths (model only)"
    )

    group = parser.add_argument_group("faster frame cores", "These change no result.")
    group.add_argument("--lanes", type=int, metavar="N", help="decoders side by side (default 1)")
    group.add_argument("--cross-runs", action="store_true", default=None, help="cross 4 clean branches in a clock")
    group.add_argument(
        "--port-branches", type=int, metavar="N", help="branches a beat, up to 16 (default: 1, and 4 with --cross-runs)"
    )

    group = parser.add_argument_group("streams")
    for name, meaning in (
        ("speed_factor", "clocks a branch"),
        ("buffer", "branches that may wait"),
        ("backsearch", "branches that the search may retreat"),
    ):
        default = getattr(StreamConfig, name)
        group.add_argument(f"--{name.replace('_', '-')}", type=int, metavar="N", help=f"{meaning} (default {default})")
    group.add_argument("--resync", choices=RESYNC_RULES, help="after an overflow (default: skip)")
    group.add_argument(
        "--realign",
        action=argparse.BooleanOptionalAction,
        help="find a stream that is shifted or inverted (default: on for a file, off for a core that is built)",
    )


def add_engine(parser: argparse.ArgumentParser, default: str = "model", board: bool = False) -> None:
    engines = ENGINES if board else ENGINES[:-1]
    parser.add_argument("--engine", choices=engines, default=default, help=f"what decodes (default: {default})")
    if board:
        add_port(parser)


def add_port(parser: argparse.ArgumentParser, required: bool = False) -> None:
    parser.add_argument("--port", required=required, help=f"the board's serial port, or `{SIMULATED_PORT}`")
    parser.add_argument("--baud", type=int, metavar="N", help="as the bitstream was built (default 1000000)")


def add_board(parser: argparse.ArgumentParser, folder_help: str) -> None:
    names = "icebreaker, hx8k-evn, ulx3s-25f, ulx3s-85f, or an Amaranth platform as module:Class"
    parser.add_argument("--board", required=True, metavar="B", help=names)
    parser.add_argument("--out", metavar="DIR", help=f"{folder_help} (default: build/B)")


def config_options(arguments: argparse.Namespace) -> dict[str, Any]:
    return {name: getattr(arguments, name, None) for name in _CONFIG_OPTIONS}


def config_from(arguments: argparse.Namespace, source: SymbolFile | None = None) -> Config:
    return make_config(source, **config_options(arguments))


def core_config(arguments: argparse.Namespace) -> Config:
    """For the commands that make a core. There `--ebn0` alone gives a hard one, though it gives `ber` a soft one."""
    config = config_from(arguments)
    if arguments.ebn0 is not None and arguments.soft_bits is None and config.bit_metric.has_one_strength:
        warn("this core takes hard decisions, 2 dB worse than `ber --ebn0` shows: give --soft-bits 3, or else 1")
    return config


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


@contextmanager
def open_decoder(arguments: argparse.Namespace, source: SymbolFile | None) -> Iterator[tuple[Config, Engine]]:
    """The configuration and the engine, ready to run. A board supplies the settings that the options leave open."""
    check_port(arguments)
    with ExitStack() as stack:
        engine: Engine
        if arguments.port is None:
            config, engine = config_from(arguments, source), engine_from(arguments)
        else:
            engine = board = stack.enter_context(open_board(arguments, lambda: config_from(arguments, source)))
            config = make_config(source, defaults=board.config, **config_options(arguments))
        console.prepare(engine, config)
        yield config, engine
