"""A search against time."""

from collections.abc import Sequence
from pathlib import Path

from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ..errors import check_choice
from ..files.io import FileName
from ..results import FanoStep, StackStep


def picture_format(name: FileName) -> str:
    suffix = Path(name).suffix.lower()
    check_choice("a plot's file ending", suffix, (".png", ".svg", ".pdf"))
    return suffix[1:]


def plot_trace(steps: Sequence[FanoStep | StackStep]) -> Figure:
    """The path metric, the threshold if there is one, and the depth, step by step."""
    figure = Figure(figsize=(9, 5.5), dpi=110, layout="constrained")
    metrics, depths = figure.subplots(2, 1, sharex=True, height_ratios=(3, 2))
    style = ".-" if len(steps) < 200 else "-"
    nodes = [step if isinstance(step, FanoStep) else step.extended for step in steps]
    backward = [isinstance(step, StackStep) and step.made[:1] != () and step.made[0].depth < 0 for step in steps]
    for way in sorted(set(backward)):
        numbers = [number for number in range(len(steps)) if backward[number] == way]
        label = "path metric" + (", from the end" if way else "")
        metrics.plot(numbers, [nodes[number].metric for number in numbers], style, linewidth=1, label=label)
        depths.plot(numbers, [abs(nodes[number].depth) for number in numbers], style, linewidth=1)
    if thresholds := [step.threshold for step in steps if isinstance(step, FanoStep)]:
        metrics.plot(thresholds, drawstyle="steps-mid", linewidth=1, color="tab:red", label="threshold")
    metrics.set(title=f"{len(steps):,} {'steps of a Fano search' if thresholds else 'extensions'}", ylabel="metric")
    metrics.legend()
    depths.set(xlabel="step", ylabel="depth (branches)")
    for axes in (metrics, depths):
        axes.grid(alpha=0.3)
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
        axes.yaxis.set_major_locator(MaxNLocator(nbins=6, integer=True))
    return figure
