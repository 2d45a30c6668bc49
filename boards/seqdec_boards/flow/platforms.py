"""The boards that have a name, and finding any other by its class."""

import importlib
import inspect
from dataclasses import dataclass

from amaranth.build import Platform

from seqdec import SeqdecError


@dataclass(frozen=True)
class KnownBoard:
    platform: str
    first_clock_mhz: int
    """Where the search for the highest clock starts."""
    loaders: tuple[tuple[str, ...], ...]
    """Commands that take a bitstream's name, the usual one first."""
    if_it_fails: str = "check the cable and the board's power, and try again"


_ULX3S_LOADERS = (("openFPGALoader", "-b", "ulx3s", "-m"), ("fujprog",))
BOARDS = {
    "icebreaker": KnownBoard(
        "amaranth_boards.icebreaker:ICEBreakerPlatform",
        42,
        (("iceprog",), ("openFPGALoader", "-b", "ice40_generic", "-f")),
    ),
    "hx8k-evn": KnownBoard(
        "amaranth_boards.ice40_hx8k_b_evn:ICE40HX8KBEVNPlatform",
        108,
        (("iceprog", "-S"),),
        "close 1-2 and 3-4 of the jumper J6, open J7, and try again",
    ),
    "ulx3s-25f": KnownBoard("amaranth_boards.ulx3s:ULX3S_25F_Platform", 115, _ULX3S_LOADERS),
    "ulx3s-85f": KnownBoard("amaranth_boards.ulx3s:ULX3S_85F_Platform", 115, _ULX3S_LOADERS),
    "tang-nano-9k": KnownBoard(f"{__package__}.pins:TangNano9k", 78, (("openFPGALoader", "-b", "tangnano9k"),)),
}


def platform_class(board: str) -> type[Platform]:
    """`board` is a name from `BOARDS`, or `module:Class`."""
    module, _, name = (BOARDS[board].platform if board in BOARDS else board).partition(":")
    if not name:
        raise SeqdecError(f"unknown board {board!r}: give one of {', '.join(BOARDS)}, or a platform as module:Class")
    try:
        found: type[Platform] = getattr(importlib.import_module(module), name)
    except (ImportError, AttributeError, ValueError, TypeError) as error:
        raise SeqdecError(f"can't load the platform {board!r}: {error}") from None
    if not (inspect.isclass(found) and issubclass(found, Platform)) or inspect.isabstract(found):
        raise SeqdecError(f"{board!r} is not a complete Amaranth platform")
    return found


def bitstream_folder(board: str) -> str:
    """Where `build` puts a board's files, and `flash` looks for them, unless told otherwise."""
    return f"build/{board.rpartition(':')[2]}"
