"""seqdec encode"""

import argparse
from dataclasses import asdict

from seqdec import encode_file
from seqdec.formats.foreign import RECORDING_KINDS
from seqdec.formats.table import FORMATS
from seqdec.support.words import counted

from .. import audio_options, console, decoder_options, options, packet_options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    source = "any file, or for --mode wspr a message a line"
    destination = "the symbol file, with OUT.json, or audio"
    options.add_files(parser, source, destination, (*FORMATS, "tones", *RECORDING_KINDS))
    parser.add_argument("--messages", action="store_true", help="IN has a JT9 or JT4 message on each line")
    parser.add_argument("--invert-sync", action="store_true", help="JT4 tones for a message with a negative report")
    parser.add_argument("--tail", action="store_true", help="end a stream with zeros that check its last bits")
    code = parser.add_argument_group("code")
    decoder_options.add_framing(code)
    decoder_options.add_crc(code)
    decoder_options.add_preamble(code)
    decoder_options.add_groups(parser, "They let `decode` recover erased frames.")
    audio_options.add_audio(parser)


def run(arguments: argparse.Namespace) -> int:
    console.check_stdout_is_free(arguments, arguments.output)
    chosen = options.named(arguments, "code frame_bits crc stream puncture outer bootstrap mode invert_sync tail")
    chosen |= options.named(arguments, "link marker scramble messages")
    kind = audio_options.audio_kind(arguments)
    if packet_options.sends_packets(arguments):
        packet_options.send(arguments, chosen, is_audio=kind is not None)
        return 0
    if kind:
        audio_options.write_audio(arguments, kind, chosen)
        return 0
    with console.progress_bar("encoding", "B") as progress:
        summary = encode_file(
            arguments.input, arguments.output, format=arguments.format or "packed", progress=progress, **chosen
        )
    if arguments.json:
        console.print_json(asdict(summary))
    else:
        framing = "a stream" if summary.frames is None else counted(summary.frames, "frame")
        console.say(f"Encoded {counted(summary.payload_bits // 8, 'byte')} as {framing}: {summary.symbols:,} symbols.")
        if summary.frames is None and not arguments.tail:
            console.say("Nothing checks a stream's last few bytes: --tail appends zeros that do.")
    return 0
