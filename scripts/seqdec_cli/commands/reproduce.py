"""seqdec reproduce"""

import argparse
from dataclasses import asdict
from itertools import groupby

from seqdec.reproduce import EXPERIMENTS, Row, reproduce

from .. import console


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"some of {', '.join(EXPERIMENTS)} (default: all)")
    parser.add_argument("--quick", action="store_true", help="fewer frames, and so more scatter")
    parser.add_argument("--plots", default="build/reproduce", metavar="DIR", help="default: build/reproduce")


def _cells(row: Row) -> tuple[str, ...]:
    published = "claim" if row.published is None else f"{row.published:.4g} ± {row.tolerance:.1g}"
    return f"  {row.quantity}", published, f"{row.measured:.4g}", "yes" if row.agrees else "NO", row.note


def run(arguments: argparse.Namespace) -> int:
    with console.progress_bar("experiments", "step") as progress:
        rows = reproduce(arguments.names, quick=arguments.quick, plots=arguments.plots, progress=progress)
    console.say(f"The plots are in {arguments.plots}.")
    if arguments.json:
        console.print_json({"rows": [asdict(row) for row in rows]})
        return 0
    for source, group in groupby(rows, lambda row: row.source):
        console.print_table((source, "published", "measured", "agrees", ""), [*map(_cells, group)], "<>><<")
        print()
    return 0
