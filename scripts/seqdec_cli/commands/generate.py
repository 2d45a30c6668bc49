"""seqdec generate"""

import argparse
from pathlib import Path
from typing import Any

from seqdec import LinkConfig, SeqdecError
from seqdec.support import flag
from seqdec_hdl import generate, generate_encoder, generate_pair, generate_transmitter

from .. import console, decoder_options, options

_PORTS = ("runtime_settings", "input_clock", "input_last", "branch_beats")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", metavar="DIR", help="where the files go")
    parser.add_argument("--name", default="seqdec_core", help="of the top module and the files (default seqdec_core)")
    kind = parser.add_mutually_exclusive_group()
    kind.add_argument("--encoder", action="store_true", help="the encoder, or with --link the transmitter")
    kind.add_argument("--pair", action="store_true", help="both ends of a link, NAME_tx and NAME_rx, and their bench")
    parser.add_argument("--runtime-settings", action="store_true", help="with ports for metric, step and budget")
    parser.add_argument("--input-clock", action="store_true", help="give the input a clock of its own")
    parser.add_argument("--input-last", action="store_true", help="mark frames with s_axis_tlast, to survive a slip")
    parser.add_argument("--branch-beats", action="store_true", help="a link's cores take two symbols a beat, not one")
    decoder_options.add_decoder(parser)


def _only(arguments: argparse.Namespace, what: str, names: str = "") -> dict[str, Any]:
    """These of the options for ports. Any other is refused."""
    for name in _PORTS:
        if getattr(arguments, name) and name not in names:
            raise SeqdecError(f"{flag(name)} doesn't apply to {what}: drop it")
    return options.named(arguments, names)


def _generate(arguments: argparse.Namespace) -> list[Path]:
    place = arguments.folder, arguments.name
    if arguments.encoder:
        sender = decoder_options.sender_from(arguments)
        if isinstance(sender, LinkConfig):
            return generate_transmitter(sender, *place, **_only(arguments, "the transmitter", "branch_beats"))
        return generate_encoder(sender, *place, tail=not arguments.stream, **_only(arguments, "the encoder"))
    config = decoder_options.core_config(arguments)
    if not arguments.pair:
        return generate(config, *place, **options.named(arguments, " ".join(_PORTS)))
    if not isinstance(config, LinkConfig):
        raise SeqdecError("--pair makes the two ends of a link: add --link")
    return generate_pair(config, *place, **_only(arguments, "a link", "input_clock branch_beats"))


def run(arguments: argparse.Namespace) -> int:
    files = _generate(arguments)
    if arguments.json:
        console.print_json({"top": arguments.name + "_rx" * arguments.pair, "files": [str(path) for path in files]})
    else:
        print(*files, sep="\n")
        console.say("To check it, in that folder: iverilog -o sim *.v && vvp -N sim")
    return 0
