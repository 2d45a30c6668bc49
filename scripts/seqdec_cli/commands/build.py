"""seqdec build"""

import argparse
from dataclasses import asdict

from seqdec_boards import build_bitstream
from seqdec_boards.protocol import DEFAULT_BAUD

from .. import console, decoder_options, options


def _two_pins(text: str) -> tuple[str, str]:
    pins = text.split(",")
    if len(pins) != 2:
        raise argparse.ArgumentTypeError(f"give two pins as RX,TX, such as 25,26, and not {text!r}")
    return pins[0], pins[1]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_board(parser, "where the bitstream goes")
    parser.add_argument("--clock", type=float, metavar="MHZ", help="the core's clock (default: near its Fmax)")
    parser.add_argument("--baud", type=int, default=DEFAULT_BAUD, metavar="N", help=f"default {DEFAULT_BAUD}")
    parser.add_argument(
        "--serial-pins",
        type=_two_pins,
        metavar="RX,TX",
        help="the FPGA's serial input and output, for an adapter of your own (default: the board's USB bridge)",
    )
    decoder_options.add_packet_bytes(parser)
    decoder_options.add_decoder(parser, judging=False)


def run(arguments: argparse.Namespace) -> int:
    config = decoder_options.core_config(arguments)
    with console.if_slow(console.PLACING), console.progress_bar("clocks tried", "step") as progress:
        report = build_bitstream(
            config,
            arguments.board,
            arguments.out,
            clock_mhz=arguments.clock,
            baud=arguments.baud,
            progress=progress,
            serial_pins=arguments.serial_pins,
        )
    if arguments.json:
        console.print_json(asdict(report))
        return 0
    print(f"Built {report.bitstream}, with a clock of {report.clock_mhz:g} MHz.")
    if report.fmax_mhz:
        print(f"Placed and routed: Fmax {report.fmax_mhz} MHz, {report.luts:,} LUT4, {report.brams} block RAMs.")
    return 0
