"""seqdec ber"""

import argparse
import shlex
from collections.abc import Callable
from contextlib import ExitStack
from functools import partial
from typing import Any

from seqdec import BinarySymmetric, Config, Engine, Gaussian, PacketConfig, SeqdecError, make_config, run_sweep
from seqdec.measure.batch import Point
from seqdec.measure.retransmission import Retransmission
from seqdec.measure.store import Measurement, sweep_to_dict, write_csv
from seqdec.support.files import check_distinct, open_output
from seqdec.support.words import counted

from .. import console, decoder_options, options

_MOST_POINTS = 1000


def _values(text: str) -> list[float]:
    values = []
    try:
        for part in text.split(","):
            first, *span = map(float, part.split(":"))
            last, step = span or (first, 1)
            if not 0 <= (last - first) / step < _MOST_POINTS:
                raise ValueError
            values += [round(first + place * step, 12) for place in range(int((last - first) / step + 1e-9) + 1)]
    except (ValueError, ZeroDivisionError):
        raise argparse.ArgumentTypeError(f"give values such as 2,2.5,3 or FIRST:LAST:STEP, not {text!r}") from None
    return values


def add_arguments(parser: argparse.ArgumentParser) -> None:
    either = parser.add_argument_group("channel").add_mutually_exclusive_group(required=True)
    either.add_argument("--p", type=_values, nargs="+", metavar="LIST", help="such as 0.02,0.03 or 0.02:0.05:0.01")
    either.add_argument("--ebn0", type=_values, nargs="+", metavar="LIST", help="in dB; soft unless --soft-bits is 1")
    group = parser.add_argument_group("sweep")
    group.add_argument("--curve", action="append", metavar="OPTIONS", help="one more curve: 'label=Hard soft-bits=1'")
    group.add_argument(
        "--frames", type=int, metavar="N", help="at most, a point (default 100000); packets, or 1024 bits of a stream"
    )
    decoder_options.add_packet_bytes(group)
    group.add_argument("--events", type=int, metavar="N", help="stop at so many failures (100 without --frames)")
    group.add_argument("--seed", type=int, default=0, metavar="N", help="default 0")
    group.add_argument("--workers", type=int, metavar="N", help="default: all cores")
    group.add_argument("--scheduler", metavar="ADDRESS", help="of a Dask cluster")
    group = parser.add_argument_group("results")
    group.add_argument("--out", metavar="FILE", help="JSON, saved as the counts come; the same command goes on from it")
    group.add_argument("--csv", metavar="FILE", help="a row for each point")
    group.add_argument("--plot", metavar="FILE", help="the error curves, as .png, .svg or .pdf")
    group.add_argument("--published", action="store_true", help="in --plot, count all overhead, and add other codes")
    group.add_argument("--effort-plot", metavar="FILE", help="the distribution of effort")
    options.add_engine(parser, board=True)
    decoder_options.add_decoder(parser, channel=False)


def _curve(text: str, arguments: argparse.Namespace) -> tuple[str, dict[str, Any]]:
    """A curve's label and options: the command's own, changed by the words of `text`."""
    parser = argparse.ArgumentParser(add_help=False, exit_on_error=False, allow_abbrev=False)
    parser.add_argument("--label", default=text)
    decoder_options.add_packet_bytes(parser)
    decoder_options.add_decoder(parser, channel=False)
    try:
        changed, unknown = parser.parse_known_args(
            [f"--{word}" for word in shlex.split(text)], argparse.Namespace(**vars(arguments))
        )
        if unknown:
            raise ValueError(f"{unknown[0][2:]!r} is no decoder option")
    except (argparse.ArgumentError, ValueError) as error:
        raise SeqdecError(f"bad --curve {text!r}: {error}") from None
    return changed.label, decoder_options.config_options(changed) | {"p": None, "ebn0": None}


def _points(arguments: argparse.Namespace, board: Config | None = None) -> list[Point]:
    kind = "p" if arguments.p else "ebn0"
    events = 100 if arguments.frames is None and arguments.events is None else arguments.events
    frames = 100_000 if arguments.frames is None else arguments.frames
    points = []
    for label, chosen in (_curve(text, arguments) for text in arguments.curve or [""]):
        if chosen["soft_bits"] is None and not board and not chosen["packets"]:
            widest = 7 if chosen["puncture"] or chosen["erasures"] else 8  # an erasure mark takes one bit
            chosen["soft_bits"] = 1 if kind == "p" else widest
        for value in (value for values in getattr(arguments, kind) for value in values):
            config = make_config(defaults=board, **chosen | ({} if chosen["metric"] or board else {kind: value}))
            channel = BinarySymmetric(value) if kind == "p" else Gaussian(value, config.rate)
            name = f"{config.algorithm if config.frame_bits else 'stream'}, {config.code}"
            if isinstance(config, PacketConfig):
                name = f"packets of {counted(config.packet_bytes, 'byte')}, {config.code}"
            points.append(Point(config, channel, frames, events, arguments.seed, label or name))
    return points


def _print(measurements: list[Measurement], noise: str) -> None:
    def rate(value: float, interval: tuple[float, float]) -> str:
        return f"{value:.1e} ({interval[0]:.1e} to {interval[1]:.1e})" if value else f"0 (below {interval[1]:.1e})"

    def resent(link: Retransmission | None) -> tuple[str, str]:
        if link is None:
            return "-", "-"
        steps = "-" if link.steps_a_delivered_bit is None else f"{link.steps_a_delivered_bit:.2f}"
        return f"{link.throughput:.3f} ({link.throughput_low:.3f} to {link.throughput_high:.3f})", steps

    framed = any(measurement.point.config.frame_bits for measurement in measurements)
    configs = [measurement.point.config for measurement in measurements]
    unit = "packets" if all(isinstance(config, PacketConfig) for config in configs) else "frames"
    shows_overhead = noise != "p" and any(config.envelope for config in configs)

    def row(measurement: Measurement) -> list[str]:
        point = measurement.point
        tally = measurement.tally
        cells = [
            " ".join(point.curve.split()),
            f"{point.noise:g}",
            *(f"{count:,}" for count in (tally.frames, tally.erased, tally.wrong)),
            rate(tally.loss_rate, tally.loss_interval),
            rate(tally.bit_error_rate, tally.bit_error_interval),
            f"{tally.steps / tally.info_bits:.2f}",
        ]
        if framed:
            cells += resent(measurement.retransmission)
        if shows_overhead:
            cells.insert(2, f"{point.noise + (point.overhead_db or 0):.2f}")
        return cells

    header = ["curve", noise, unit, "erased", "wrong", f"{unit} lost (95%)", "bit error rate (95%)", "steps a bit"]
    alignment = "<>>>><<>"
    if framed:
        header += ["throughput (95%)", "steps a delivered bit"]
        alignment += "<>"
    if shows_overhead:
        header.insert(2, "with overhead")
        alignment = f"<>{alignment[1:]}"
    console.print_table(header, [row(measurement) for measurement in measurements], alignment)


def _pictures(arguments: argparse.Namespace, points: list[Point]) -> dict[str, tuple[str, Callable[..., Any]]]:
    if arguments.published and not arguments.plot:
        raise SeqdecError("--published changes only the picture: give --plot too")
    if arguments.effort_plot and not any(point.has_effort for point in points):
        raise SeqdecError("an effort plot needs frames and a sequential search: drop --effort-plot")
    if not (arguments.plot or arguments.effort_plot):
        return {}
    from seqdec.pictures.sweeps import plot_effort, plot_error_rates, tail_cost_db
    from seqdec.pictures.trace import picture_format

    for point in points if arguments.published else ():
        tail_cost_db(point)  # refuses now what it would after the sweep
    wanted = (
        (arguments.plot, partial(plot_error_rates, published=arguments.published)),
        (arguments.effort_plot, plot_effort),
    )
    return {name: (picture_format(name), draw) for name, draw in wanted if name}


def run(arguments: argparse.Namespace) -> int:
    check_distinct([], [arguments.out, arguments.csv, arguments.plot, arguments.effort_plot])
    console.check_stdout_is_free(arguments, arguments.csv)
    points = _points(arguments)
    pictures = _pictures(arguments, points)
    options.check_port(arguments)
    decoder_options.warn_if_untimed(arguments, points[0].config)
    with ExitStack() as stack:
        # Opened first, so that a bad name doesn't cost the sweep.
        files = {name: stack.enter_context(open_output(name)) for name in (*pictures, arguments.csv) if name}
        engine: Engine
        if arguments.port:
            engine = board = stack.enter_context(options.open_board(arguments, lambda: points[0].config))
            points = _points(arguments, board.config)
        else:
            engine = options.engine_from(arguments)
        with console.if_slow(console.COMPILING):
            for point in points:
                engine.prepare(point.config)
        progress = stack.enter_context(console.progress_bar("sweep", "%"))
        chosen = options.named(arguments, "workers scheduler")
        measurements = run_sweep(points, arguments.out, engine=engine, progress=progress, **chosen)
        if arguments.csv:
            write_csv(files[arguments.csv], measurements)
        for name, (kind, draw) in pictures.items():
            draw(measurements).savefig(files[name], format=kind)
    if arguments.json:
        console.print_json(sweep_to_dict(measurements))
    elif arguments.csv != "-":
        _print(measurements, "p" if arguments.p else "Eb/N0")
    return 0
