"""A sweep's pictures."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from ..channel.models import BinarySymmetric
from ..channel.theory import pareto_exponent
from ..config import FrameConfig
from ..errors import SeqdecError
from ..measure.store import Measurement
from ..measure.tally import BINS_AN_OCTAVE

_MARKERS = "osD^vP*X"


def _plain(label: str) -> str:
    return " " + label.replace("$", r"\$")  # matplotlib would read mathematics, and hide a leading _


def _curves(measurements: Sequence[Measurement]) -> dict[str, list[Measurement]]:
    curves: dict[str, list[Measurement]] = {}
    for measurement in measurements:
        curves.setdefault(measurement.point.curve, []).append(measurement)
    return {label: sorted(curve, key=lambda it: it.point.noise) for label, curve in curves.items()}


def plot_error_rates(measurements: Sequence[Measurement]) -> Figure:
    """Frames lost, or for streams the bit error rate, with 95% intervals. An arrow is the bound where none failed."""
    figure = Figure(figsize=(7.5, 5), dpi=110, layout="constrained")
    axes = figure.subplots()
    framed = all(isinstance(it.point.config, FrameConfig) for it in measurements)
    for place, (label, curve) in enumerate(_curves(measurements).items()):
        losses = [(it.tally.loss_rate, *it.tally.loss_interval) for it in curve]
        rows = losses if framed else [(it.tally.bit_error_rate, *it.tally.bit_error_interval) for it in curve]
        noise, (rate, low, high) = np.array([it.point.noise for it in curve]), np.array(rows).T
        seen, colour = rate > 0, f"C{place}"
        spread = np.maximum([(rate - low)[seen], (high - rate)[seen]], 0)
        marker = _MARKERS[place % len(_MARKERS)]
        axes.errorbar(
            noise[seen], rate[seen], spread, marker=marker, markersize=5, capsize=2, color=colour, label=_plain(label)
        )
        # Only the bound next to the curve: further ones would all say the same.
        nearest = ~seen & (np.convolve(seen, [1, 1, 1])[1:-1] > 0) if seen.any() else ~seen
        axes.errorbar(noise[nearest], high[nearest], high[nearest] * 0.35, uplims=True, linestyle="", color=colour)
    is_hard = isinstance(measurements[0].point.channel, BinarySymmetric)
    axes.set(yscale="log", xlabel="crossover probability p" if is_hard else "Eb/N0 (dB)")
    axes.set(ylabel="frames lost (erased or wrong)" if framed else "bit error rate")
    axes.set_title("Bars: 95% intervals. Arrows: the bound where nothing failed.", fontsize=9)
    axes.grid(alpha=0.3, which="both")
    axes.legend()
    return figure


def plot_effort(measurements: Sequence[Measurement]) -> Figure:
    """How many frames needed more than so many steps, beside the Pareto slope that theory gives."""
    searches = [it for it in measurements if it.point.has_effort]
    if not searches:
        raise SeqdecError("an effort plot needs frames and a sequential search")
    figure = Figure(figsize=(8.5, 5), dpi=110, layout="constrained")
    axes = figure.subplots()
    for measurement in searches:
        point, counts = measurement.point, np.array(measurement.tally.effort)
        steps, beyond = 2 ** (np.arange(len(counts)) / BINS_AN_OCTAVE), counts[::-1].cumsum()[::-1] / counts.sum()
        width = point.config.soft_bits - point.config.bit_metric.has_erasures
        exponent = pareto_exponent(point.channel, point.config.rate, width)
        noise = f"p = {point.noise:g}" if isinstance(point.channel, BinarySymmetric) else f"{point.noise:g} dB"
        shown = beyond < 0.9999
        (line,) = axes.plot(steps[shown], beyond[shown], label=_plain(f"{point.curve}, {noise}: slope -{exponent:.2f}"))
        anchor = int(np.flatnonzero(beyond >= min(30 / counts.sum(), 0.3))[-1])
        if np.isfinite(exponent):
            span = np.array([0.3, 10]) ** (1 / max(exponent, 0.5))
            axes.plot(steps[anchor] * span, beyond[anchor] * span**-exponent, "--", linewidth=1, color=line.get_color())
    axes.set(xscale="log", xlabel="steps in a frame, beyond one a branch")
    axes.set(yscale="log", ylabel="share of frames that need more")
    axes.set_title("Dashed: the Pareto slope from theory.", fontsize=9)
    axes.grid(alpha=0.3)
    figure.legend(loc="outside right upper", fontsize=8)
    return figure
