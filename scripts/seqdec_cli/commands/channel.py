"""seqdec channel"""

import argparse
from dataclasses import asdict
from functools import partial
from typing import Any

from seqdec import Accidents, BinarySymmetric, Gaussian, SeqdecError, SymbolFile, get_code, transmit_file
from seqdec.formats.table import FORMATS

from .. import console, decoder_options, options


def _at(kind: type, example: str, text: str) -> tuple[int, Any]:
    try:
        place, amount = text.split(":")
        return int(place), kind(amount)
    except ValueError:
        raise argparse.ArgumentTypeError(f"give a place and an amount, such as {example}, not {text!r}") from None


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_files(parser, "the symbols sent", "the symbols received")
    decoder_options.add_channel(parser, required=True)
    parser.add_argument("--seed", type=int, default=0, metavar="N", help="of the noise (default 0)")
    usual = "IN's; but --ebn0 turns hard symbols into u8 unless --format is given"
    parser.add_argument("--to", choices=tuple(FORMATS), help=f"OUT's format (default: {usual})")
    parser.add_argument("--code", help="gives --ebn0 its code rate (default: as IN.json says, or rate 1/2)")
    add = parser.add_argument_group(
        "accidents", "AT counts IN's symbols from 0. The last four can be repeated."
    ).add_argument
    add("--late-start", type=int, default=0, metavar="N", help="the receiver misses the first N symbols")
    add("--lead-in", type=int, default=0, metavar="N", help="it hears N symbols of noise first")
    whole = partial(_at, int, "5000:-3")
    real = partial(_at, float, "5000:0.5")
    add("--slip", type=whole, action="append", default=[], metavar="AT:N", help="N extra symbols, or -N lost")
    add("--flip", type=int, action="append", default=[], metavar="AT", help="the polarity turns over")
    add("--dropout", type=whole, action="append", default=[], metavar="AT:N", help="N symbols of noise alone")
    add("--gain", type=real, action="append", default=[], metavar="AT:X", help="the level from there on, as a factor")


def run(arguments: argparse.Namespace) -> int:
    console.check_stdout_is_free(arguments, arguments.output)
    if arguments.code and arguments.ebn0 is None:
        raise SeqdecError("--code only sets the rate for --ebn0: drop it")
    source = SymbolFile(arguments.input, arguments.format)
    rate = get_code(arguments.code).rate if arguments.code else (source.sidecar and source.sidecar.rate) or 0.5
    channel = BinarySymmetric(arguments.p) if arguments.ebn0 is None else Gaussian(arguments.ebn0, rate)
    with console.progress_bar("adding noise", "sym") as progress:
        repeated = {f"{name}s": getattr(arguments, name) for name in ("slip", "flip", "dropout", "gain")}
        accidents = Accidents(**options.named(arguments, "late_start lead_in"), **repeated)
        chosen = {"seed": arguments.seed, "format": arguments.to or arguments.format, "accidents": accidents}
        summary = transmit_file(source, arguments.output, channel, progress=progress, **chosen)
    if arguments.json:
        console.print_json({name: value for name, value in asdict(summary).items() if value is not None})
    else:
        share = summary.errors / summary.symbols
        console.say(
            f"Flipped {summary.errors:,} of {summary.symbols:,} symbols ({share:.2%}). Format: {summary.format}."
        )
        if summary.ebn0_with_overhead_db is not None:
            console.say(f"With every symbol on the air counted, Eb/N0 is {summary.ebn0_with_overhead_db:.2f} dB.")
    return 0
