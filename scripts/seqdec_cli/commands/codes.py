"""seqdec codes"""

import argparse
import textwrap
from contextlib import suppress
from functools import singledispatch
from typing import Any

from seqdec import Code, SeqdecError, catalogue, format_generators, get_code, punctured_equivalent, search_systematic
from seqdec.codes.convolutional.code import convolutional
from seqdec.codes.convolutional.distance import column_distances, free_distance
from seqdec.codes.convolutional.notation import NOTATIONS
from seqdec.codes.frame_code import FrameCode
from seqdec.codes.pac.code import PacCode
from seqdec.codes.pac.family import hex_profile, pac_catalogue
from seqdec.codes.table import describe_code

from .. import console

_PROFILE_DIGITS_A_LINE = 64


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("code", nargs="?", metavar="CODE", help="a name, generators such as octal:171,133, or pac:N,K")
    group = parser.add_argument_group("search")
    rates = [f"{k}/{k + 1}" for k in range(2, 8)]
    group.add_argument("--search", metavar="RATE", choices=rates, help="find a systematic code: 2/3 to 7/8")
    group.add_argument("--memory", type=int, metavar="M", help="of the code to find (default 15), or to cut CODE to")
    group.add_argument("--breadth", type=int, metavar="N", help="codes kept of each length (default 6)")


def _basics(code: Code) -> dict[str, Any]:
    facts = {name: getattr(code, name) for name in ("name", "n", "k", "memory")}
    generators = {notation: format_generators(code, notation) for notation in NOTATIONS}
    return facts | {"systematic": code.systematic_outputs is not None, "generators": generators}


def _pac_facts(code: PacCode) -> dict[str, Any]:
    return {
        "name": str(code),
        "length": code.length,
        "dimension": code.dimension,
        "rate": code.rate,
        "lightest_row": code.lightest_row,
        "design_ebn0_db": code.design_ebn0_db,
        "profile": hex_profile(code),
    }


def _list(as_json: bool) -> None:
    codes = catalogue().values()
    pac_codes = [_pac_facts(code) for code in pac_catalogue().values()]
    if as_json:
        console.print_json({"codes": [_basics(code) for code in codes], "pac_codes": pac_codes})
        return
    rows = [
        (code, f"{code.k}/{code.n}", code.memory, "yes" if code.systematic_outputs else "", format_generators(code))
        for code in codes
    ]
    console.print_table(("name", "rate", "memory", "systematic", "generators"), rows, "<<><<")
    print()
    columns = ("name", "length", "dimension", "lightest_row")
    pac_rows = [(*(facts[name] for name in columns), f"{facts['design_ebn0_db']:.2f} dB") for facts in pac_codes]
    console.print_table(("PAC code", "symbols", "data bits", "lightest row", "design Eb/N0"), pac_rows, "<>>>>")
    print("pac:N,K designs a PAC code of N symbols and K data bits.")


@singledispatch
def _show(code: FrameCode, as_json: bool) -> None:
    """A family with nothing more to say."""
    if as_json:
        console.print_json({"name": str(code), "rate": code.rate} | describe_code(code))
    else:
        print(f"{code}: a code of rate {code.rate:.3g}")


@_show.register
def _(code: PacCode, as_json: bool) -> None:
    facts = _pac_facts(code)
    if as_json:
        console.print_json(facts)
        return
    print(f"{code}: a PAC code of {code.length:,} symbols and {code.dimension:,} data bits, rate {code.rate:.3g}")
    print(f"lightest row: weight {code.lightest_row}, and no codeword is lighter")
    print(f"design Eb/N0: {facts['design_ebn0_db']:.2f} dB, with soft decisions")
    print("profile, in hexadecimal, with a 1 for data and the first position highest:")
    for line in textwrap.wrap(facts["profile"], _PROFILE_DIGITS_A_LINE):
        print(f"  {line}")


@_show.register
def _(code: Code, as_json: bool) -> None:
    with console.if_slow("Searching for distances."):
        bounds = free_distance(code)
        columns = column_distances(code)
    equivalent = None
    with suppress(SeqdecError):
        mother, pattern = punctured_equivalent(code)
        equivalent = {"code": format_generators(mother), "puncture": pattern.pattern}
    whole = len(columns) == code.memory + 1
    if as_json:
        distances = {
            "free_distance": bounds.exact,
            "free_distance_bounds": [bounds.at_least, bounds.at_most],
            "distance_profile": columns if whole else None,
            "column_distances": columns,
            "punctured_equivalent": equivalent,
        }
        console.print_json(_basics(code) | distances)
        return
    systematic = "systematic " if code.systematic_outputs else ""
    print(f"{code}: a {systematic}({code.n}, {code.k}, {code.memory}) code")
    for notation in NOTATIONS:
        print(f"  {format_generators(code, notation)}")
    unknown = f"from {bounds.at_least} to {bounds.at_most} (too long a search to tell)"
    print(f"free distance: {unknown if bounds.exact is None else bounds.exact}")
    print("distance profile:", *columns, *([] if whole else ["... (too long a search to go on)"]))
    if equivalent:
        print("the same symbols by puncturing: --code {code} --puncture {puncture}".format(**equivalent))


def run(arguments: argparse.Namespace) -> int:
    if (arguments.code and arguments.search) or (arguments.breadth is not None and not arguments.search):
        raise SeqdecError("give CODE or --search, not both; --breadth goes with --search")
    if arguments.search:
        effort = {} if arguments.breadth is None else {"breadth": arguments.breadth}
        with console.if_slow("Searching. Long codes take minutes."):
            found = search_systematic(
                int(arguments.search[0]), 15 if arguments.memory is None else arguments.memory, **effort
            )
        _show(found, arguments.json)
    elif arguments.code is not None:
        code = get_code(arguments.code)
        if arguments.memory is not None:
            code = convolutional(code, "--memory").shortened(arguments.memory)
        code.check_usable()
        _show(code, arguments.json)
    elif arguments.memory is not None:
        raise SeqdecError("--memory needs CODE or --search")
    else:
        _list(arguments.json)
    return 0
