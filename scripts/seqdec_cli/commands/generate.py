"""seqdec generate"""

import argparse

from seqdec_hdl import generate

from .. import console, decoder_options, options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", metavar="DIR", help="where the files go")
    parser.add_argument("--name", default="seqdec_core", help="of the top module and the files (default seqdec_core)")
    parser.add_argument("--runtime-settings", action="store_true", help="with ports for metric, step and budget")
    parser.add_argument("--input-clock", action="store_true", help="give the input a clock of its own")
    parser.add_argument("--input-last", action="store_true", help="mark frames with s_axis_tlast, to survive a slip")
    decoder_options.add_decoder(parser)


def run(arguments: argparse.Namespace) -> int:
    chosen = options.named(arguments, "folder name runtime_settings input_clock input_last")
    files = generate(decoder_options.core_config(arguments), **chosen)
    if arguments.json:
        console.print_json({"top": arguments.name, "files": [str(path) for path in files]})
    else:
        print(*files, sep="\n")
        console.say("To check it, in that folder: iverilog -o sim *.v && vvp -N sim")
    return 0
