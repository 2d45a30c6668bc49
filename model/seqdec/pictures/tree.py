"""The code tree that a search explored."""

from collections.abc import Sequence
from functools import singledispatch
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike

from ..algorithms.pac.search import PacFano
from ..algorithms.search import Search
from ..config import FrameConfig, StreamConfig
from ..engines.model import decode_frames, decode_stream
from ..errors import SeqdecError, warn
from ..kinds import Config
from ..reference.pac import PacTree
from ..reference.tree import CodeTree, FrameTree, Node, one_frame
from ..results import FanoStep, StackStep
from ..support import as_symbols
from .explored import Explored, ExploredBranches, ExploredLeaves, reach
from .trace import check_steps

MOST_BRANCHES = 1 << 15
# A larger tree is drawn by its metrics alone.
_LABELLED_NODES = 80
_LABELLED_DEPTH = 16
_PATH = "tab:blue"
_ERROR = "tab:red"
_THRESHOLD = "tab:orange"


def _draw_branches(axes: Axes, explored: Explored[Any], heights: dict[Node, float], name: str) -> None:
    def add(nodes: list[Node], label: str, **style: object) -> None:
        lines = [[(end.depth, heights[end]) for end in (explored.parents[node], node)] for node in nodes]
        if lines:
            axes.add_collection(LineCollection(lines, label=label, **style))  # type: ignore[arg-type]

    add(explored.path[1:], name, color=_PATH, linewidth=4, alpha=0.45)
    weighed = sorted(explored.weighed)
    add([node for node in weighed if node in explored.visited], "taken", color="black", linewidth=0.9)
    add(
        [node for node in weighed if node not in explored.visited],
        "only weighed",
        color="grey",
        linewidth=0.8,
        linestyle=":",
    )
    axes.autoscale()


def _rows(explored: Explored[CodeTree]) -> dict[Node, float]:
    """A row for each leaf, with an input of 0 above one of 1. Every other node lies midway between its children."""
    nodes = sorted([explored.tree.origin, *explored.parents], key=explored.tree.bits)
    leaves = [node for node in nodes if node not in explored.parents.values()]
    rows = {leaf: -float(row) for row, leaf in enumerate(leaves)}
    for node in reversed(nodes):
        below = [rows[child] for child, parent in explored.parents.items() if parent == node]
        if below:
            rows[node] = (min(below) + max(below)) / 2
    return rows


def _draw_labelled(axes: Axes, explored: Explored[CodeTree], name: str) -> None:
    tree = explored.tree
    rows = _rows(explored)
    errors = explored.errors()
    _draw_branches(axes, explored, rows, name)
    for node, row in rows.items():
        box = {
            "boxstyle": "round,pad=0.2",
            "facecolor": "white",
            "edgecolor": _PATH if node in explored.path else "grey",
        }
        axes.text(node.depth, row, str(node.metric), ha="center", va="center", fontsize=8, bbox=box)
        if node.depth:
            pairs = zip(tree.label(node), tree.received[node.depth - 1], strict=True)
            label = "".join("·" if tree.scores[heard] == (0, 0) else str(sent) for sent, heard in pairs)
            middle = (row + rows[explored.parents[node]]) / 2
            axes.annotate(
                label, (node.depth - 0.5, middle), (0, 4), textcoords="offset points", ha="center", fontsize=8
            )
    for depth in range(explored.depth):
        for place, decision in enumerate(tree.decisions[depth]):
            text = "?" if tree.scores[tree.received[depth][place]] == (0, 0) else str(decision)
            colour = _ERROR if depth < len(errors) and errors[depth][place] else "black"
            shift = (8 * place - 4 * (tree.code.n - 1), 0)
            axes.annotate(
                text, (depth + 0.5, 1), shift, textcoords="offset points", ha="center", color=colour, weight="bold"
            )
    axes.set(
        yticks=[1], yticklabels=["received"], ylim=(min(rows.values()) - 0.7, 1.8), ylabel="input 1 goes down, 0 up"
    )


def _draw_metrics(axes: Axes, explored: Explored[Any], name: str) -> None:
    _draw_branches(axes, explored, {node: node.metric for node in (explored.tree.origin, *explored.parents)}, name)
    if explored.thresholds:
        depths, levels = np.array(sorted(explored.thresholds)).T
        axes.hlines(levels, depths, depths + 1, _THRESHOLD, linewidth=1, label="threshold", zorder=1)
    wrong = [depth + 0.5 for depth, errors in enumerate(explored.errors()) if any(errors)]
    if wrong:
        axes.vlines(
            wrong, 0, 1, _ERROR, alpha=0.35, transform=axes.get_xaxis_transform(), label=explored.setback, zorder=0
        )
    axes.set(xlabel=f"depth ({explored.levels})", ylabel="path metric")
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.yaxis.set_major_locator(MaxNLocator(nbins=6, integer=True))
    axes.legend(fontsize=8, loc="upper center", bbox_to_anchor=(0.5, -0.16), ncols=5, frameon=False)


@singledispatch
def _tree_of(config: Config, symbols: ArrayLike) -> CodeTree | PacTree:
    raise SeqdecError("a tree takes a FrameConfig or a StreamConfig. For one frame of a link, give config.decoder")


@_tree_of.register
def _(config: FrameConfig, symbols: ArrayLike) -> CodeTree | PacTree:
    return _frame_tree(config.search, config, symbols)


_tree_of.register(StreamConfig, CodeTree)


@singledispatch
def _frame_tree(search: Search, config: FrameConfig, symbols: ArrayLike) -> CodeTree | PacTree:
    return FrameTree(config, symbols)


@_frame_tree.register
def _(search: PacFano, config: FrameConfig, symbols: ArrayLike) -> CodeTree | PacTree:
    return PacTree(search, one_frame(config, symbols).tolist())


@singledispatch
def _outcome(config: Config, symbols: ArrayLike) -> tuple[list[int] | None, int | None]:
    """The decoded bits, or else the steps after which the search gives up."""
    raise TypeError(f"{config!r} has no tree")


@_outcome.register
def _(config: FrameConfig, symbols: ArrayLike) -> tuple[list[int] | None, int | None]:
    found = decode_frames(config.bare, symbols)
    if found.erased[0]:
        return None, int(found.steps[0])
    return found.bits[0].tolist(), None


@_outcome.register
def _(config: StreamConfig, symbols: ArrayLike) -> tuple[list[int] | None, int | None]:
    return decode_stream(config, symbols).bits.tolist(), None


@singledispatch
def _explore(tree: Any, steps: Sequence[FanoStep | StackStep], bits: list[int] | None) -> Explored[Any]:
    return ExploredBranches(tree, steps, bits)


_explore.register(PacTree, ExploredLeaves)


def plot_tree(
    config: Config, symbols: ArrayLike, steps: Sequence[FanoStep | StackStep], bits: ArrayLike | None = None
) -> Figure:
    """The tree that the traced `steps` explored on `symbols`, with its metrics, thresholds and channel errors.

    `bits` are the information bits that were sent. Without them, the decoded path stands for the true one.
    """
    check_steps(steps)
    tree = _tree_of(config, symbols)
    known = None if bits is None else as_symbols(bits, what="bits").tolist()
    if reach(steps) > MOST_BRANCHES:
        raise SeqdecError(f"a tree is drawn for at most {MOST_BRANCHES:,} branches: trace fewer steps")
    wanted = config.frame_bits or np.size(symbols) // config.code.n * config.code.k
    if known is not None and len(known) != wanted:
        raise SeqdecError(f"the true path takes {wanted:,} bits, not {len(known):,}")
    decoded, steps_to_give_up = _outcome(config, symbols)
    is_erased = steps_to_give_up is not None and len(steps) >= steps_to_give_up
    if known is None:
        known = decoded
    name = "decoded path" if bits is None else "true path"
    explored = _explore(tree, steps, known)
    if bits is not None and explored.is_unlike_the_input:
        warn("the symbols that were sent hardly resemble those received: is it the same message, and the same frame?")
    is_small = explored.has_labels and len(explored.parents) <= _LABELLED_NODES and explored.depth <= _LABELLED_DEPTH
    figure = Figure(figsize=(9, 7 if is_small else 5), dpi=110, layout="constrained")
    panels = figure.subplots(2 if is_small else 1, 1, sharex=True, squeeze=False)[:, 0]
    if is_small:
        _draw_labelled(panels[0], explored, name)
    _draw_metrics(panels[-1], explored, name)
    title = f"{len(explored.weighed):,} branches explored in {len(steps):,} steps"
    panels[0].set_title(f"{title}, then erased" if is_erased else title)
    return figure
