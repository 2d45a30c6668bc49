"""`encode` and `decode` as the two ends of a packet link."""

import argparse
from dataclasses import asdict
from typing import Any

from seqdec import PacketConfig, PacketCounts, SeqdecError, SymbolFile, decode_packet_file, encode_packet_file
from seqdec.support import flag
from seqdec.support.words import counted

from . import console, options


def _refuse_any_of(given: dict[str, Any]) -> None:
    for name, value in given.items():
        if value is not None and value is not False:
            raise SeqdecError(f"{flag(name)} doesn't apply to --packets: drop it")


def sends_packets(arguments: argparse.Namespace) -> bool:
    if arguments.preamble is not None and not arguments.packets:
        raise SeqdecError("only a packet has a preamble: add --packets, or drop --preamble")
    return bool(arguments.packets)


def send(arguments: argparse.Namespace, chosen: dict[str, Any], is_audio: bool) -> None:
    """`chosen` has all of `encode`'s options for the code."""
    taken = {name: chosen[name] for name in ("code", "frame_bits")}
    _refuse_any_of({name: value for name, value in chosen.items() if name not in taken})
    if is_audio or chosen["scramble"] is False:
        raise SeqdecError("packets are scrambled symbols: drop --no-scramble, and name a symbol file and format")
    format = arguments.format or "packed"
    sent = encode_packet_file(
        arguments.input, arguments.output, preamble=arguments.preamble or 0, format=format, **taken
    )
    if arguments.json:
        console.print_json(asdict(sent))
    else:
        size = counted(sent.payload_bits // 8, "byte")
        console.say(f"Encoded {counted(sent.packets, 'packet')} of {size} in all: {sent.symbols:,} symbols.")


def _report(counts: PacketCounts) -> None:
    console.say(f"Decoded {counted(counts.packets, 'packet')}, and corrected {counted(counts.corrected, 'error')}.")
    if not counts.frames and counts.complete:
        console.say("No marker was found. If there should be packets, check --format.")


def receive(arguments: argparse.Namespace, source: SymbolFile) -> int:
    _refuse_any_of(options.named(arguments, "flags report outer bootstrap"))
    if arguments.output_format != "packed":
        raise SeqdecError("packets are written in KISS framing: drop --output-format")
    with (
        options.open_decoder(arguments, source) as (config, engine),
        console.progress_bar("decoding", "sym") as progress,
    ):
        assert isinstance(config, PacketConfig)
        counts = decode_packet_file(source, arguments.output, config, engine=engine, progress=progress)
    if arguments.json:
        console.print_json(asdict(counts))
    else:
        _report(counts)
    if counts.complete:
        return 0
    console.say(f"seqdec: warning: {counted(counts.packets_lost, 'packet')} heard in part, and lost")
    if not counts.packets:
        console.say("None came through: there is too much noise, or --code or --frame-bits is not the sender's.")
    return console.INCOMPLETE
