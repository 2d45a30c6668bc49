"""seqdec bench"""

import argparse
import os
from contextlib import ExitStack
from dataclasses import asdict
from pathlib import Path
from urllib.parse import quote

from seqdec import SeqdecError
from seqdec.errors import check_choice, check_range
from seqdec.measure import libfec
from seqdec.pictures.trace import picture_format
from seqdec.support.files import check_distinct, is_regular, open_output
from seqdec_hdl.export.measured import record

from .. import console
from ..benchmarks.cases import CASES, CORES, Case
from ..benchmarks.measure import measure_core, measure_software
from ..benchmarks.page import render_page
from ..benchmarks.plot import plot_speed_against_size
from ..benchmarks.results import Results


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "names", nargs="*", metavar="NAME", help=f"some of {', '.join(CASES)} (default: the usual ones)"
    )
    parser.add_argument("--frames", type=int, default=10_000, metavar="N", help="for each case (default 10000)")
    parser.add_argument("--seeds", type=int, default=3, metavar="N", help="Fmax is their median (default 3)")
    parser.add_argument(
        "--results",
        metavar="FILE",
        help="keep each row here, and report all that it holds. Without a NAME, only new and changed rows are measured",
    )
    parser.add_argument("--page", metavar="FILE", help="write the Markdown page here, in place of standard output")
    parser.add_argument("--plot", metavar="FILE", help="speed against size, as .png, .svg or .pdf")
    parser.add_argument("--sizes", metavar="FILE", help="write the record of sizes that the datasheets quote")


def _check(arguments: argparse.Namespace) -> None:
    console.check_stdout_is_free(arguments, arguments.page, arguments.sizes)
    check_distinct([], [arguments.page, arguments.sizes, arguments.plot, arguments.results])
    check_range("the number of frames", arguments.frames, 1, 100_000)
    check_range("the number of seeds", arguments.seeds, 1, 99)
    for name in arguments.names:
        check_choice("a case", name, tuple(CASES))
    if arguments.plot:
        picture_format(arguments.plot)
    if arguments.results and not is_regular(arguments.results):
        raise SeqdecError("--results must be an ordinary file, so that a later run can go on from it")


def _cases_to_measure(names: list[str], results: Results) -> list[Case]:
    if names:
        return [case for case in CASES.values() if case.name in names]
    usual = [case for case in CASES.values() if case.is_usual and (case.name != "libfec" or libfec.is_installed())]
    return [case for case in usual if not results.is_current(case)]


def _address_of_the_plot(arguments: argparse.Namespace) -> str | None:
    if not arguments.plot:
        return None
    return quote(Path(os.path.relpath(arguments.plot, Path(arguments.page or "-").parent)).as_posix())


def run(arguments: argparse.Namespace) -> int:
    _check(arguments)
    results = Results.load(arguments.results) if arguments.results else Results()
    with ExitStack() as stack:
        # Opened first, so that a bad name doesn't cost the run.
        names = (arguments.page, arguments.sizes, arguments.plot)
        page_file, sizes_file, plot_file = (name and stack.enter_context(open_output(name)) for name in names)
        if arguments.results:
            results.save(arguments.results)
        chosen = _cases_to_measure(arguments.names, results)
        for place, case in enumerate(chosen, 1):
            console.say(f"Measuring {case.name} ({place} of {len(chosen)})")
            if case in CORES:
                results.add(measure_core(case, arguments.frames, arguments.seeds))
            else:
                results.add(measure_software(case, arguments.frames))
            if arguments.results:
                results.save(arguments.results)

        page = render_page(results.cores, results.software, _address_of_the_plot(arguments))
        if page_file:
            page_file.write(page.encode())
        if sizes_file:
            sizes_file.write(
                record((core.design, core.synthesis.for_the_datasheet()) for core in results.cores).encode()
            )
        if plot_file:
            plot_speed_against_size(results.cores).savefig(plot_file, format=picture_format(arguments.plot), dpi=120)
    if arguments.json:
        console.print_json({"cores": [*map(asdict, results.cores)], "software": [*map(asdict, results.software)]})
    elif not arguments.page:
        print(page, end="")
    return 0
