"""Traces as tables, in the manner of the survey's Figs. 5 and 7."""

import bisect
from collections.abc import Callable, Iterator, Sequence
from functools import singledispatch
from operator import attrgetter
from typing import Any, NamedTuple

from seqdec import MODES, Config, FanoStep, FrameConfig, StackPath, StackStep, TwoWayStep
from seqdec.codes.frame_code import FrameCode
from seqdec.codes.pac.code import LEAF, PacCode
from seqdec.support import Symbols

from .console import print_table

_SHOWN_BITS = 12
_SHOWN_ENTRIES = 4
_REMEMBERED_ENTRIES = 10_000
_metric = attrgetter("metric")


def _shorten(bits: str) -> str:
    return bits if len(bits) <= _SHOWN_BITS else ".." + bits[-_SHOWN_BITS + 2 :]


def _is_backward(step: FanoStep) -> bool:
    return isinstance(step, TwoWayStep) and step.from_end


def _fano_rows(steps: Sequence[FanoStep], k: int) -> Iterator[tuple[object, ...]]:
    paths: tuple[list[str], ...] = ([], [])
    for number, step in enumerate(steps):
        path = paths[_is_backward(step)]
        if len(path) != step.depth:  # a search has gone back for a meeting, or a stream has hopped
            path[:] = path[: step.depth] if isinstance(step, TwoWayStep) else ["?"] * step.depth
        depth = f"-{step.depth}" if _is_backward(step) else str(step.depth)
        bits = "".join(path[-_SHOWN_BITS - 1 :])
        before = "-inf" if step.predecessor_metric is None else step.predecessor_metric
        metrics = (before, step.metric, step.successor_metric, step.threshold)
        yield number, depth, _shorten(bits) or "S", _shorten(f"{bits}{step.bit:0{k}b}"), *metrics, step.action
        if step.action in ("MFTT", "MF"):
            path.append(f"{step.bit:0{k}b}")
        elif step.action != "LT":
            path.pop()


def _stack_rows(steps: Sequence[StackStep]) -> Iterator[tuple[object, ...]]:
    waiting: list[StackPath] = []  # the best last
    for number, step in enumerate(steps, 1):
        top = step.extended
        place = bisect.bisect_right(waiting, top.metric, key=_metric) - 1
        while place >= 0 and waiting[place] != top:
            place -= 1
        if place >= 0:
            del waiting[place]
        for path in reversed(step.made):
            bisect.insort_right(waiting, path, key=_metric)
        del waiting[:-_REMEMBERED_ENTRIES]
        best = "  ".join(f"{_shorten(path.bits)} ({path.metric})" for path in reversed(waiting[-_SHOWN_ENTRIES:]))
        yield number, top.depth, _shorten(top.bits) or "S", top.metric, best


def _successor_rows(steps: Sequence[StackStep]) -> Iterator[tuple[object, ...]]:
    for number, step in enumerate(steps, 1):
        made = "  ".join(f"{_shorten(path.bits)} ({path.metric})" for path in step.made)
        yield number, step.extended.depth, _shorten(step.extended.bits) or "S", step.extended.metric, made


def _received(config: Config, branch: Symbols) -> str:
    """Hard decisions as digits, and soft symbols as numbers. An erased one is a question mark."""
    marked = config.bit_metric.has_erasures
    words = ["?" if symbol & marked else str(symbol >> marked) for symbol in branch.tolist()]
    return ("" if config.soft_bits == 1 + marked else ",").join(words)


class _Subjects(NamedTuple):
    """The columns that tell what a step is about."""

    header: tuple[str, ...]
    at_depth: Callable[[int], tuple[str, ...]]


@singledispatch
def _subjects(code: FrameCode, config: Config, symbols: Symbols) -> _Subjects:
    """The received branch that a step weighs."""
    if config.mode:
        symbols = symbols[MODES[config.mode].places]
    branches = symbols.reshape(-1, code.n)
    return _Subjects(("received",), lambda depth: (_received(config, branches[depth]),))


@_subjects.register
def _(code: PacCode, config: Config, symbols: Symbols) -> _Subjects:
    """Every symbol bears on every step. So these are the bits that it decides: d is a data bit, and 0 a frozen one."""

    def at_depth(depth: int) -> tuple[str, ...]:
        start = LEAF * (code.first_leaf + depth)
        return f"{start}-{start + LEAF - 1}", code.profile[start : start + LEAF].replace("1", "d")

    return _Subjects(("bits of v", "data"), at_depth)


def print_steps(steps: Sequence[Any], config: Config, symbols: Symbols) -> None:
    if steps and isinstance(steps[0], StackStep) and isinstance(config, FrameConfig):
        has_stack = config.search.has_one_stack
        last = "successors"
        if has_stack:
            last = "best paths afterwards" if steps[0].made else ""
        header = ["extended", "metric", last]
        align = "<><"
        rows = (_stack_rows if has_stack else _successor_rows)(steps)
        # A search from the frame's end counts its depths as negative.
        ahead = [step.extended.depth - (step.made[:1] != () and step.made[0].depth < 0) for step in steps]
    else:
        header = ["current", "successor", "Mp", "Mc", "Ms", "T", "action"]
        align = "<<>>>><"
        rows = _fano_rows(steps, config.search.step_bits if isinstance(config, FrameConfig) else config.code.k)
        ahead = [~step.depth if _is_backward(step) else step.depth for step in steps]
    subjects = _subjects(config.code, config, symbols)
    table = [(*row[:2], *subjects.at_depth(at), *row[2:]) for row, at in zip(rows, ahead, strict=True)]
    print_table(["step", "depth", *subjects.header, *header], table, ">>" + "<" * len(subjects.header) + align)
