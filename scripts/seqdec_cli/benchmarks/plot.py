"""Speed against size, for our cores and for open peers."""

from collections.abc import Sequence
from typing import NamedTuple

from matplotlib.figure import Figure
from matplotlib.ticker import StrMethodFormatter

from seqdec import Gaussian

from .cases import CASES
from .measure import CoreFigures

_DEVICE = "ecp5-25k"


class _Point(NamedTuple):
    label: str
    luts: int
    mbit_s: float


_ROUTED_PEERS = (_Point("Viterbi K = 7\n(far9100/viterbi-cosim)", 9249, 91),)
_CLAIMED_PEERS = (
    _Point("Viterbi K = 7\n(dshekhalev/FEC)", 3000, 200),
    _Point("polar\n(dshekhalev/FEC)", 1900, 20),
    _Point("LDPC, rate 5/6\n(dshekhalev/FEC)", 4600, 75),
    _Point("LDPC, AR4JA\n(GalenMui)", 7848, 2),
)


def _ours(cores: Sequence[CoreFigures], *, soft: bool) -> list[_Point]:
    points = []
    for core in cores:
        case = CASES[core.name]
        if case.device == _DEVICE and case.is_plotted and isinstance(case.channel, Gaussian) == soft:
            points.append(_Point(core.name, core.luts, core.mbit_s))
    return points


def plot_speed_against_size(cores: Sequence[CoreFigures]) -> Figure:
    figure = Figure(figsize=(8.5, 6), layout="constrained")
    axes = figure.add_subplot()
    groups = (
        ("seqdec, soft decisions", _ours(cores, soft=True), "o", "C0", "C0"),
        ("seqdec, hard decisions", _ours(cores, soft=False), "s", "C1", "C1"),
        ("a peer, placed and routed on the same FPGA", _ROUTED_PEERS, "^", "black", "black"),
        ("a peer's own claim, in LUT6 on Xilinx 7-series", _CLAIMED_PEERS, "^", "grey", "white"),
    )
    for title, points, marker, colour, filling in groups:
        sizes = [point.luts for point in points]
        speeds = [point.mbit_s for point in points]
        axes.scatter(sizes, speeds, marker=marker, edgecolors=colour, facecolors=filling, label=title, zorder=3)
        for point in points:
            place = (point.luts, point.mbit_s)
            axes.annotate(point.label, place, (5, 0), textcoords="offset points", va="center", fontsize=7, color=colour)
    axes.set(xscale="log", yscale="log", xlim=(300, 30_000), xlabel="LUT4 on an ECP5-25k", ylabel="Mbit/s")
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
    axes.grid(which="both", alpha=0.2)
    axes.legend(loc="lower left", fontsize=8)
    return figure
