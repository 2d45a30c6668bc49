"""The keywords that describe a frame decoder. `FrameConfig` and `LinkConfig` both take them."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any, Self

from ..algorithms.table import SEARCH_NAMES, SEARCH_OPTIONS
from ..codes.crc import CRCS, data_bits_of, get_crc
from ..codes.frame_code import FrameCode
from ..codes.table import get_code
from ..errors import SeqdecError, check_kind
from ..modes.table import MODES
from ..support import EVIDENCE, MAIN, SPEED, Option, options_of, span
from .common import FRAME_CODE, SearchConfig

MAX_FRAME_BITS = 1 << 20
MIN_EVIDENCE = 8.0
"""In bits, by default."""


@dataclass(frozen=True, kw_only=True)
class FrameKeywords(SearchConfig):
    code: FrameCode = field(default_factory=lambda: get_code(FRAME_CODE))

    # Each search declares and checks its own options. These have a keyword too, and None leaves one to its default.
    cross_runs: bool | None = None
    footprints: int | None = None
    footprint_stride: int | None = None
    tag_bits: int | None = None
    stack_size: int | None = None
    map_size: int | None = None
    free_paths: bool | None = None
    buckets: int | None = None
    bucket_spacing: int | None = None
    metric_first: bool | None = None
    queue_depth: int | None = None
    queue: str | None = None
    later_stack_size: int | None = None
    transfers: int | None = None
    paths: int | None = None
    separate_stacks: bool | None = None
    each_way: str | None = None
    stop: str | None = None
    tighten: bool | None = None
    leaf_biases: str | None = None
    processing_elements: int | None = None
    search_options: Mapping[str, Any] = field(default_factory=dict, hash=False)
    """The options of a search that have no keyword here, by their names."""

    frame_bits: int = Option("information bits a frame", 1024, span(1, MAX_FRAME_BITS), group=MAIN).as_field()
    crc: int | None = Option(
        "so many of a frame's last bits are a CRC, and a frame that fails it is erased",
        None,
        span(min(CRCS), max(CRCS)),
        group=EVIDENCE,
        stored_if_unset=False,
    ).as_field()
    """8, 16, 24 or 32. `frame_bits` includes them."""
    algorithm: str = Option("the search", SEARCH_NAMES[0], SEARCH_NAMES, group=MAIN).as_field()
    mode: str | None = Option("sets code, framing, interleaver and bias", None, tuple(MODES), group=MAIN).as_field()
    max_steps: int = Option("a frame's budget, in steps a branch", 10_000, span(1, 10**6), group=MAIN).as_field()
    quick_look: bool | None = Option(
        "fill an erased frame with an estimate, not zeros", None, group=EVIDENCE, stored_if_unset=False
    ).as_field()
    judge: bool | None = Option("--no-judge passes any codeword found", None, group=EVIDENCE, negatable=True).as_field()
    """By default frames are judged, unless they are too short to have any evidence."""
    min_evidence: float | None = Option(
        f"bits that a frame needs (default {MIN_EVIDENCE:g}; less for soft WSPR)", None, float, group=EVIDENCE
    ).as_field()
    """Noise reaches e bits with a chance of at most 2^-e."""
    lanes: int | None = Option("parallel decoders", None, span(1, 64), group=SPEED, stored_if_unset=False).as_field()
    port_branches: int | None = Option(
        "branches a beat (default: 1, or a run)", None, span(1, 16), group=SPEED, stored_if_unset=False
    ).as_field()

    def __post_init__(self) -> None:
        if self.crc is not None:
            object.__setattr__(self, "crc", get_crc(self.crc).width)
        super().__post_init__()
        object.__setattr__(self, "search_options", _checked_copy(self.search_options))

    def with_options(self, **options: Any) -> Self:
        """A changed copy. Unlike `dataclasses.replace`, it takes every search's options by their names."""
        return replace(self, **as_keywords(options, self.search_options))

    @property
    def data_bits(self) -> int:
        """A frame's bits without its CRC."""
        return data_bits_of(self.frame_bits, self.crc)

    @property
    def bare(self) -> Self:
        """The search alone, which passes any codeword that it reaches. To it, a CRC is data like any other."""
        return replace(self, judge=False, min_evidence=None, crc=None)


KEYWORDS = tuple(item.name for item in fields(FrameKeywords))

FRAME_OPTIONS = SEARCH_OPTIONS | options_of(FrameKeywords)
"""Every option of a frame decoder that has a flag."""


def _checked_copy(search_options: Mapping[str, Any]) -> dict[str, Any]:
    """Each option has one way to be given, so that equal decoders have equal configurations."""
    check_kind("search_options", search_options, Mapping, "a dict")
    for name in search_options:
        if name in KEYWORDS:
            raise SeqdecError(f"{name} is a keyword of its own: take it out of search_options")
        if name not in SEARCH_OPTIONS:
            raise SeqdecError(f"no search has an option {name!r}")
    return {name: value for name, value in search_options.items() if value is not None}


def as_keywords(options: Mapping[str, Any], earlier: Mapping[str, Any] | None = None) -> dict[str, Any]:
    """`options`, with those of searches that have no keyword added to the `earlier` ones in `search_options`."""
    keywords = dict(options)
    search_options = _checked_copy(keywords.get("search_options", earlier or {}))
    for name in options:
        if name in SEARCH_OPTIONS and name not in KEYWORDS:
            search_options[name] = keywords.pop(name)
    return keywords | {"search_options": search_options}


def given_to_the_search(keywords: FrameKeywords) -> dict[str, Any]:
    """The search's options that are not left to their defaults."""
    given = dict(keywords.search_options)
    for name in KEYWORDS:
        if name in SEARCH_OPTIONS and getattr(keywords, name) is not None:
            given[name] = getattr(keywords, name)
    return given
