"""A sweep's pictures."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..algorithms.table import follows_the_metric
from ..channel.models import BinarySymmetric
from ..channel.theory import pareto_exponent
from ..errors import SeqdecError
from ..measure.batch import Point
from ..measure.store import Measurement
from ..measure.tally import BINS_AN_OCTAVE
from .rivals import LONG_RIVALS, MOST_SHORT_BITS, SHORT_RIVALS

_MARKERS = "osD^vP*X"


def _plain(label: str) -> str:
    return " " + label.replace("$", r"\$")  # matplotlib would read mathematics, and hide a leading _


def _curves(measurements: Sequence[Measurement]) -> dict[str, list[Measurement]]:
    curves: dict[str, list[Measurement]] = {}
    for measurement in measurements:
        curves.setdefault(measurement.point.curve, []).append(measurement)
    return {label: sorted(curve, key=lambda measurement: measurement.point.noise) for label, curve in curves.items()}


def tail_cost_db(point: Point) -> float:
    """What Eb/N0 rises by, once the energy of the tail, and of any marker and CRC, is counted."""
    if point.overhead_db is None:
        raise SeqdecError("the published points are for frames against Eb/N0: give --ebn0, and no --stream")
    return point.overhead_db


def _draw_rivals(axes: Axes, measurements: Sequence[Measurement]) -> None:
    rivals = list(LONG_RIVALS)
    if any((measurement.point.config.frame_bits or 0) <= MOST_SHORT_BITS for measurement in measurements):
        rivals += SHORT_RIVALS
    for rival in rivals:
        ebn0, lost = zip(*rival.losses.items(), strict=True)
        axes.plot(ebn0, lost, "k:", linewidth=0.8, marker=rival.marker, markersize=8, label=_plain(rival.label))


def plot_error_rates(measurements: Sequence[Measurement], *, published: bool = False) -> Figure:
    """Frames lost, or for streams the bit error rate, with 95% intervals. An arrow is the bound where none failed.

    `published` adds curves of LDPC, polar and Reed-Solomon codes. Those count all overhead, so ours then do too.
    """
    figure = Figure(figsize=(10.5 if published else 7.5, 5), dpi=110, layout="constrained")
    axes = figure.subplots()
    framed = all(measurement.point.config.frame_bits for measurement in measurements)
    for place, (label, curve) in enumerate(_curves(measurements).items()):
        tallies = [measurement.tally for measurement in curve]
        if framed:
            rows = [(tally.loss_rate, *tally.loss_interval) for tally in tallies]
        else:
            rows = [(tally.bit_error_rate, *tally.bit_error_interval) for tally in tallies]
        noise = np.array([measurement.point.noise for measurement in curve])
        rate, low, high = np.array(rows).T
        noise = noise + (tail_cost_db(curve[0].point) if published else 0)
        seen = rate > 0
        colour = f"C{place}"
        spread = np.maximum([(rate - low)[seen], (high - rate)[seen]], 0)
        marker = _MARKERS[place % len(_MARKERS)]
        axes.errorbar(
            noise[seen], rate[seen], spread, marker=marker, markersize=5, capsize=2, color=colour, label=_plain(label)
        )
        # Only the bound next to the curve: further ones would all say the same.
        nearest = ~seen & (np.convolve(seen, [1, 1, 1])[1:-1] > 0) if seen.any() else ~seen
        axes.errorbar(noise[nearest], high[nearest], high[nearest] * 0.35, uplims=True, linestyle="", color=colour)
    if published:
        _draw_rivals(axes, measurements)
    if isinstance(measurements[0].point.channel, BinarySymmetric):
        noise_label = "crossover probability p"
    else:
        noise_label = "Eb/N0 (dB), all overhead counted" if published else "Eb/N0 (dB)"
    axes.set(yscale="log", xlabel=noise_label)
    axes.set(ylabel="frames lost (erased or wrong)" if framed else "bit error rate")
    axes.set_title("Bars: 95% intervals. Arrows: the bound where nothing failed.", fontsize=9)
    axes.grid(alpha=0.3, which="both")
    if published:
        axes.legend(loc="upper left", bbox_to_anchor=(1, 1), fontsize=8)
    else:
        axes.legend()
    return figure


def _pareto_exponent(point: Point) -> float | None:
    """The law is about a search on the channel's own symbols. None for one that has another metric."""
    config = point.config
    if not follows_the_metric(config.code):
        return None
    return pareto_exponent(point.channel, config.rate, config.soft_bits - config.bit_metric.has_erasures)


def plot_effort(measurements: Sequence[Measurement]) -> Figure:
    """How many frames needed more than so many steps, beside the Pareto slope that theory gives."""
    searches = [measurement for measurement in measurements if measurement.point.has_effort]
    if not searches:
        raise SeqdecError("an effort plot needs frames and a sequential search")
    figure = Figure(figsize=(8.5, 5), dpi=110, layout="constrained")
    axes = figure.subplots()
    for measurement in searches:
        point = measurement.point
        counts = np.array(measurement.tally.effort)
        steps = 2 ** (np.arange(len(counts)) / BINS_AN_OCTAVE)
        beyond = counts[::-1].cumsum()[::-1] / counts.sum()
        exponent = _pareto_exponent(point)
        noise = f"p = {point.noise:g}" if isinstance(point.channel, BinarySymmetric) else f"{point.noise:g} dB"
        shown = beyond < 0.9999
        slope = "" if exponent is None else f": slope -{exponent:.2f}"
        (line,) = axes.plot(steps[shown], beyond[shown], label=_plain(f"{point.curve}, {noise}{slope}"))
        anchor = int(np.flatnonzero(beyond >= min(30 / counts.sum(), 0.3))[-1])
        if exponent is not None and np.isfinite(exponent):
            span = np.array([0.3, 10]) ** (1 / max(exponent, 0.5))
            axes.plot(steps[anchor] * span, beyond[anchor] * span**-exponent, "--", linewidth=1, color=line.get_color())
    axes.set(xscale="log", xlabel="steps in a frame, beyond those of a clean one")
    axes.set(yscale="log", ylabel="share of frames that need more")
    if any(_pareto_exponent(measurement.point) is not None for measurement in searches):
        axes.set_title("Dashed: the Pareto slope from theory.", fontsize=9)
    axes.grid(alpha=0.3)
    figure.legend(loc="outside right upper", fontsize=8)
    return figure
