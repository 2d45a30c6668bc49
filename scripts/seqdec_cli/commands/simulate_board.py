"""seqdec simulate-board"""

import argparse
import sys

from seqdec_boards import SimulatedBoard

from .. import console, decoder_options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--faults", type=float, default=0.0, metavar="SHARE", help="of the link's bytes to spoil")
    parser.add_argument("--seed", type=int, default=0, metavar="N", help="of the faults (default 0)")
    decoder_options.add_packet_bytes(parser)
    decoder_options.add_decoder(parser, judging=False)


def run(arguments: argparse.Namespace) -> int:
    with console.if_slow("Compiling the simulated board. That is done once, and kept."):
        board = SimulatedBoard(decoder_options.core_config(arguments), arguments.faults, arguments.seed)
    with board:
        if arguments.json:
            console.print_json({"port": board.port})
        else:
            print(board.port)
        sys.stdout.flush()
        console.say(f"Give other commands --port {board.port}. Ctrl-C ends the simulation.")
        board.wait()
    return 0
