"""seqdec channel"""

import argparse
from dataclasses import asdict

from seqdec import BinarySymmetric, Gaussian, SeqdecError, SymbolFile, get_code, transmit_file
from seqdec.files.formats.table import FORMATS

from .. import console, decoder_options, options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_files(parser, "the symbols sent", "the symbols received")
    decoder_options.add_channel(parser, required=True)
    parser.add_argument("--seed", type=int, default=0, metavar="N", help="of the noise (default 0)")
    usual = "IN's; but --ebn0 turns hard symbols into u8 unless --format is given"
    parser.add_argument("--to", choices=tuple(FORMATS), help=f"OUT's format (default: {usual})")
    parser.add_argument("--code", help="gives --ebn0 its code rate (default: as IN.json says, or rate 1/2)")


def run(arguments: argparse.Namespace) -> int:
    console.check_stdout_is_free(arguments, arguments.output)
    if arguments.code and arguments.ebn0 is None:
        raise SeqdecError("--code only sets the rate for --ebn0: drop it")
    source = SymbolFile(arguments.input, arguments.format)
    rate = get_code(arguments.code).rate if arguments.code else (source.sidecar and source.sidecar.rate) or 0.5
    channel = BinarySymmetric(arguments.p) if arguments.ebn0 is None else Gaussian(arguments.ebn0, rate)
    with console.progress_bar("adding noise", "sym") as progress:
        kind = arguments.to or arguments.format
        summary = transmit_file(source, arguments.output, channel, seed=arguments.seed, format=kind, progress=progress)
    if arguments.json:
        console.print_json(asdict(summary))
    else:
        share = summary.errors / summary.symbols
        console.say(
            f"Flipped {summary.errors:,} of {summary.symbols:,} symbols ({share:.2%}). Format: {summary.format}."
        )
    return 0
