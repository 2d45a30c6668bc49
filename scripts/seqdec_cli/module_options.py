"""The options that choose an exported module. `generate` writes it, and `synth` measures it."""

import argparse
from typing import Any

from seqdec import LinkConfig, PacketConfig, SeqdecError
from seqdec.support import flag
from seqdec_hdl import make_module
from seqdec_hdl.export.axi_link import AxiEncoder
from seqdec_hdl.export.module import AxiModule
from seqdec_hdl.export.package import make_transmitter_module

from . import decoder_options, options

_PORTS = ("runtime_settings", "input_clock", "input_last", "branch_beats")


def add_module(parser: argparse.ArgumentParser, pair: bool = False) -> None:
    kind = parser.add_mutually_exclusive_group()
    kind.add_argument("--encoder", action="store_true", help="the encoder, or with --link or --packets the transmitter")
    if pair:
        kind.add_argument(
            "--pair", action="store_true", help="both ends of a link, NAME_tx and NAME_rx, and their bench"
        )
    parser.add_argument("--runtime-settings", action="store_true", help="with ports for metric, step and budget")
    parser.add_argument("--input-clock", action="store_true", help="give the input a clock of its own")
    parser.add_argument("--input-last", action="store_true", help="mark frames with s_axis_tlast, to survive a slip")
    parser.add_argument("--branch-beats", action="store_true", help="a link's cores take two symbols a beat, not one")
    decoder_options.add_preamble(parser)
    decoder_options.add_decoder(parser)


def _only(arguments: argparse.Namespace, what: str, names: str = "") -> dict[str, Any]:
    """These of the options for ports. Any other is refused."""
    for name in (*_PORTS, "preamble"):
        if getattr(arguments, name) and name not in names:
            raise SeqdecError(f"{flag(name)} doesn't apply to {what}: drop it")
    return options.named(arguments, names)


def module_from(arguments: argparse.Namespace) -> AxiModule:
    if not arguments.encoder:
        return make_module(decoder_options.core_config(arguments), **_only(arguments, "a decoder", " ".join(_PORTS)))
    sender = decoder_options.sender_from(arguments)
    if isinstance(sender, LinkConfig | PacketConfig):
        return make_transmitter_module(sender, **_only(arguments, "the transmitter", "branch_beats preamble"))
    frames = {"crc": arguments.crc or None, "frame_bits": arguments.frame_bits}
    return AxiEncoder(sender, tail=not arguments.stream, **frames, **_only(arguments, "the encoder"))


def pair_from(arguments: argparse.Namespace) -> list[AxiModule]:
    config = decoder_options.core_config(arguments)
    if not isinstance(config, LinkConfig | PacketConfig):
        raise SeqdecError("--pair makes the two ends of a link: add --link or --packets")
    _only(arguments, "a link", "input_clock branch_beats preamble")
    return [
        make_transmitter_module(config, **options.named(arguments, "branch_beats preamble")),
        make_module(config, **options.named(arguments, "input_clock branch_beats")),
    ]
