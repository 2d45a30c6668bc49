"""seqdec selftest"""

import argparse
from contextlib import ExitStack
from dataclasses import asdict
from functools import partial

from seqdec import PacketConfig, SeqdecError, make_config
from seqdec.errors import warn
from seqdec_boards import Board, SelfTest, SimulatedBitstream, find_port, run_selftest
from seqdec_boards.host.selftest import TesterCounts
from seqdec_boards.noise import is_soft

from .. import console, decoder_options, options

FAILED = 1

_PREPARING = "Compiling a simulation of this bitstream. That takes a few minutes, and is done once."
_SLOW = (
    "The simulation makes about {:,.0f} clocks a second. Heavy noise can take thousands of clocks a bit, "
    "and --bits shortens the test."
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_port(parser, " (default: the one that looks like a board's)")
    parser.add_argument(
        "--bitstream", metavar="DIR", help="simulate what `seqdec build` left in this folder, in place of a board"
    )
    parser.add_argument(
        "--code", help=f"of the board that --port {options.SIMULATED_PORT} makes: {decoder_options.CODE_HELP}"
    )
    parser.add_argument("--packets", action="store_true", help="that simulated board has a packet link")
    noise = parser.add_mutually_exclusive_group()
    noise.add_argument("--p", type=float, default=0.02, help="the share of symbols flipped (default 0.02)")
    noise.add_argument("--ebn0", type=float, metavar="DB", help="Gaussian noise in place of flips, for a soft core")
    parser.add_argument("--bits", type=int, default=10**6, metavar="N", help="information bits (default 1000000)")
    parser.add_argument("--seed", type=int, default=0, metavar="N", help="of the noise (default 0)")


def _simulate_bitstream(arguments: argparse.Namespace) -> SimulatedBitstream:
    if arguments.port is not None or arguments.baud is not None:
        raise SeqdecError("--bitstream needs no board, and knows its baud rate: drop --port and --baud")
    with console.if_slow(_PREPARING, seconds=5):
        return SimulatedBitstream(arguments.bitstream)


def _open_board(arguments: argparse.Namespace, stack: ExitStack) -> Board:
    if arguments.port is None:
        arguments.port = find_port()
        console.say(f"Using {arguments.port}")
    soft_bits = None if arguments.ebn0 is None or arguments.packets else 3
    simulated = partial(make_config, code=arguments.code, packets=arguments.packets, soft_bits=soft_bits)
    return stack.enter_context(options.open_board(arguments, simulated))


def _labelled(counts: TesterCounts, board: Board) -> dict[str, int]:
    labelled = {name.replace("_", " "): count for name, count in asdict(counts).items()}
    if isinstance(board.config, PacketConfig):
        labelled["bad packets"] = labelled.pop("flagged bits") // 8
        labelled["wrong packets that passed"] = labelled.pop("wrong frames")
    return labelled


def _print_result(test: SelfTest, board: Board, simulation: SimulatedBitstream | None) -> None:
    if simulation:
        print(f"Simulated the {simulation.level}, without its delays. These stood in for parts of the chip:")
        for stand_in in simulation.stand_ins:
            print(f"  - {stand_in}")
    noise = f"p = {test.p:.4f}" if test.ebn0 is None else f"Eb/N0 = {test.ebn0:.2f} dB"
    print(f"Board {board.name!r} at {board.clock_hz / 1e6:g} MHz, {board.config.code}, {noise}")
    model = _labelled(test.model, board)
    rows = []
    for name, count in _labelled(test.board, board).items():
        if name != "steps" or test.model.steps:  # a link counts none
            rows.append((name, f"{count:,}", f"{model[name]:,}"))
    console.print_table(("", "board", "model"), rows, "<>>")
    clocks = test.clocks / max(test.board.info_bits, 1)
    print(f"{clocks:.2f} clocks a bit: {board.clock_hz / clocks / 1e6:.1f} Mbit/s at that clock.")
    print("PASS: the board counts what the model counts." if test.passed else "FAIL: board and model differ.")


def run(arguments: argparse.Namespace) -> int:
    if arguments.code is not None and arguments.port != options.SIMULATED_PORT:
        raise SeqdecError(f"a bitstream has its own code: drop --code, or give --port {options.SIMULATED_PORT}")
    simulation = None
    with ExitStack() as stack:
        if arguments.bitstream is None:
            board = _open_board(arguments, stack)
        else:
            simulation = stack.enter_context(_simulate_bitstream(arguments))
            board = stack.enter_context(simulation.connect())
            stack.enter_context(console.if_slow(_SLOW.format(simulation.clocks_a_second), seconds=10))
        if arguments.packets and not isinstance(board.config, PacketConfig):
            raise SeqdecError("this bitstream has no packet link: build it with --packets, or drop --packets here")
        if arguments.ebn0 is not None and not is_soft(board.config):
            warn("this core takes hard decisions, so it gets only the signs of that noise, as flipped symbols")
        with console.progress_bar("testing", "bit") as progress:
            test = run_selftest(board, arguments.p, arguments.bits, arguments.seed, progress, ebn0=arguments.ebn0)
    if arguments.json:
        fields = {"passed": test.passed, "clock_mhz": board.clock_hz / 1e6} | asdict(test)
        if simulation:
            fields |= {"level": simulation.level, "stand_ins": simulation.stand_ins}
        console.print_json(fields)
    else:
        _print_result(test, board, simulation)
    return 0 if test.passed else FAILED
