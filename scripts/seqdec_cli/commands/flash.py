"""seqdec flash"""

import argparse
import shlex

from seqdec_boards import flash

from .. import console, options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_board(parser, "where `build` put the bitstream")
    parser.add_argument("--dry-run", action="store_true", help="print the loader's command, and don't run it")


def run(arguments: argparse.Namespace) -> int:
    with console.if_slow("Loading."):
        command = flash(arguments.board, arguments.out, dry_run=arguments.dry_run)
    if arguments.json:
        console.print_json({"command": command, "loaded": not arguments.dry_run})
    elif arguments.dry_run:
        print(shlex.join(command) if command else f"# {arguments.board} loads it through its own toolchain_program")
    else:
        console.say("Loaded. Next: seqdec selftest")
    return 0
