"""The results that Han and Chen's survey, "Sequential Decoding of Convolutional Codes", reports from others."""

import numpy as np

from ..channel.metric import Metric
from ..channel.models import BinarySymmetric
from ..channel.theory import erasure_bound, pareto_exponent
from ..codes.catalogue import get_code
from ..config import StreamConfig
from ..engines.model import decode_frames
from ..measure.batch import BLOCK_BITS, Point
from ..measure.sweep import run_sweep
from .rows import Outcome, Row, bare_search, canvas, sample


def geist(quick: bool) -> Outcome:
    """He timed two programs. Steps are what carries over to another machine."""
    source = "Geist, the survey's Figs. 8 and 9"
    figure, axes = canvas(
        "Geist: Fano and buckets",
        xlabel="budget, in steps a branch",
        ylabel="frames erased",
        xscale="log",
        yscale="log",
    )
    code, budgets = get_code("left-octal:533533676737,733533676737"), np.geomspace(1, 300, 60)
    ratios, erasures = [], []
    for colour, (p, metric, delta) in enumerate(((0.033, (2, -18), 16), (0.045, (2, -16), 16), (0.057, (4, -35), 32))):
        fano = bare_search(code=code, frame_bits=256, metric=Metric.hard(*metric), threshold_step=delta, max_steps=300)
        stack = fano.with_options(
            algorithm="bucket", threshold_step=None, bucket_spacing=delta // 4, buckets=512, stack_size=1 << 17
        )
        received = sample(fano, BinarySymmetric(p), 1000 if quick else 10_000)[1]
        efforts = [decode_frames(config, received).steps / config.branches for config in (fano, stack)]
        for effort, style, name in zip(efforts, ("-", "--"), ("Fano", "buckets"), strict=True):
            axes.plot(
                budgets, (effort[:, np.newaxis] >= budgets).mean(axis=0), f"C{colour}{style}", label=f"{name}, p = {p}"
            )
        ratios.append(np.median(efforts[0]) / np.median(efforts[1]))
        erasures.append(np.mean(efforts[1] > 20) / np.mean(efforts[0] > 20))
    axes.legend(fontsize=8)
    rows = [
        Row.claim(
            source, "median Fano steps / stack steps at p = 0.057", ratios[2], ratios[2] > 1, "The stack is faster"
        ),
        Row.claim(
            source, "the same at p = 0.033", ratios[0], ratios[0] < ratios[1] < ratios[2], "Its lead shrinks as p falls"
        ),
        Row.claim(
            source,
            "erasures at 20 steps a branch, stack / Fano, at worst",
            max(erasures),
            max(erasures) < 1,
            "The stack erases less",
        ),
    ]
    return Outcome(rows, figure)


def forney_bower(quick: bool) -> Outcome:
    p, bits = 0.03, 3 * 10**7 if quick else 4 * 10**8
    buffers = [1 << 10, 1 << 12, 1 << 14, 1 << 16][: 3 if quick else 4]
    figure, axes = canvas(
        f"Forney and Bower: p = {p}, speed factor 10", xlabel="buffer, in branches", ylabel="bit error rate"
    )
    rows = []
    for rule, whose in (("newest", "their rule"), ("skip", "ours")):
        points = [
            Point(StreamConfig(buffer=size, resync=rule), BinarySymmetric(p), bits // BLOCK_BITS) for size in buffers
        ]
        tallies = [measurement.tally for measurement in run_sweep(points)]
        rates, bounds = (
            np.array([it.bit_error_rate for it in tallies]),
            np.array([it.bit_error_interval for it in tallies]),
        )
        axes.errorbar(buffers, rates, np.abs(bounds.T - rates), marker="o", capsize=2, label=f"{rule} ({whose})")
        quantity, gain = f"bit error rate, buffer {buffers[-1]:,} / 1,024, with {rule}", rates[-1] / rates[0]
        rows.append(
            Row.claim("Forney and Bower, the survey's Fig. 10", quantity, gain, gain < 1, "A larger buffer does better")
        )
    axes.set(yscale="log")
    axes.set_xscale("log", base=2)
    axes.legend()
    return Outcome(rows, figure)


_TAIL_CASES = [
    ("hex:f2d05351,e4613c47,bbef6bb7,9d2c5681", 0.14),
    ("hex:f2d05351,e4613c47,bbef6bb7", 0.09),
    ("odp-25", 0.045),
    ("odp-25", 0.033),
]


def pareto_tails(quick: bool) -> Outcome:
    """The slope is fitted from the hardest 1% to the hardest 0.05% of short frames, which one burst dominates."""
    figure, axes = canvas(
        "Pareto tails, with the slopes from theory", xlabel="steps in a frame", ylabel="share of frames that need more"
    )
    shares, rows = np.geomspace(0.01, 0.0005, 12), []
    for name, p in _TAIL_CASES:
        code, channel = get_code(name), BinarySymmetric(p)
        metric = Metric.fano(channel, code.rate, scale=16)
        config = bare_search(code=code, frame_bits=100 * code.k, algorithm="stack", metric=metric, max_steps=1000)
        steps = np.sort(decode_frames(config, sample(config, channel, 30_000 if quick else 200_000)[1]).steps)
        extra = np.quantile(steps, 1 - shares) - np.median(steps)
        measured, exponent = -np.polyfit(np.log(extra), np.log(shares), 1)[0], pareto_exponent(channel, code.rate)
        case = f"rate {code.k}/{code.n}, p = {p}"
        (line,) = axes.loglog(steps, np.arange(len(steps), 0, -1) / len(steps), label=case)
        axes.loglog(
            np.median(steps) + extra[0] * (shares / shares[0]) ** (-1 / exponent), shares, "--", color=line.get_color()
        )
        finite = "Theory is for endless trees and efforts: a frame of 100 branches cuts the largest subtrees short"
        rows.append(
            Row.near(
                "Savage, Jacobs and Berlekamp, the survey's Fig. 13",
                f"Pareto exponent, {case}",
                exponent,
                measured,
                0.1,
                finite,
            )
        )
    axes.legend()
    return Outcome(rows, figure)


def equation_17(quick: bool) -> Outcome:
    source = "Han and Chen, equation 17"
    bound = erasure_bound(1000, 10, 10**5, 1.00457)
    exponent = pareto_exponent(BinarySymmetric(0.045))
    return Outcome(
        [
            Row.near(source, "erasure bound, for their exponent", 4.694e-3, bound, 0.001),
            Row.near(
                source, "the exponent; they name no channel, so at their usual p = 0.045", 1.00457, exponent, 0.01
            ),
        ]
    )
