"""Every search of frames."""

from pkgutil import resolve_name
from typing import Any

from ..codes.frame_code import FrameCode
from ..errors import SeqdecError
from ..support import Option
from .search import Search

_HOMES = (
    "fano.search:Fano",
    "two_way.search:TwoWay",
    "stack.plain:Stack",
    "stack.buckets:Bucket",
    "stack.systolic:Systolic",
    "stack.cocke:Cocke",
    "stack.stack_fano:StackFano",
    "stack.vinck:Vinck",
    "stack.dsouza:Dsouza",
    "nodes.multiple_stack:MultipleStack",
    "nodes.generalized_stack:GeneralizedStack",
    "nodes.bidirectional:Bidirectional",
    "nodes.creeper:Creeper",
    "nodes.mlsda:Mlsda",
    "viterbi:Viterbi",
    "pac.search:PacFano",
)  # fmt: skip

SEARCHES: tuple[type[Search], ...] = tuple(resolve_name(f"{__package__}.{home}") for home in _HOMES)

SEARCH_NAMES = tuple(dict.fromkeys(search.name for search in SEARCHES))
"""Searches for different families of codes may share a name."""


def _declared_options() -> dict[str, Option[Any]]:
    options: dict[str, Option[Any]] = {}
    for search in SEARCHES:
        for name, option in search.options().items():
            options.setdefault(name, option)
    return options


SEARCH_OPTIONS = _declared_options()
"""Each as the first search to have it declares it."""


def searches_for(code: FrameCode) -> dict[str, type[Search]]:
    """By their names. The first is the default for that code."""
    return {search.name: search for search in SEARCHES if isinstance(code, search.code_type)}


def follows_the_metric(code: FrameCode) -> bool:
    """Whether a configuration's metric steers some search of this code."""
    return any(search.follows_the_metric for search in searches_for(code).values())


def find_search(code: FrameCode, name: str) -> type[Search]:
    searches = searches_for(code)
    if name not in searches:
        raise SeqdecError(f"the {name} algorithm doesn't decode {code}: give --algorithm {' or '.join(searches)}")
    return searches[name]
