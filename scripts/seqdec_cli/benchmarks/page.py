"""The figures as a Markdown page."""

from collections.abc import Iterable, Sequence

from seqdec import BinarySymmetric, Point

from .cases import CASES, Case
from .measure import REPEATS, CoreFigures, SoftwareFigures

_OPENING = "`seqdec bench` writes this page. No board was used: cores are simulated, and placed and routed."

_CORE_METHOD = """## Cores

Throughput is correctly decoded bits a clock, over {frames} back-to-back frames under Verilator with input and output
included, times the median placed-and-routed Fmax of {seeds} seeds. The core is what `generate` writes, with a
register on every port. LUT4 counts include carry chains and distributed RAM. A stream core runs at its default pace of
ten clocks a bit, and a receiver at its `--speed-factor`, markers and tails included. Packets have 1,000 bytes, and
count as erased if they are lost. For receivers, the Eb/N0 in brackets counts every symbol on the air. The Fmax for
Gowin is optimistic, so count on 70% of it."""

_PLOT = """![Speed against size]({plot})

The plot leaves out the error rate, and the peers' codes differ in that. A Viterbi decoder with K = 7 needs about
4.5 dB to lose only one frame in 1,000."""

_SOFTWARE_METHOD = """## Software

These are correctly decoded bits a second over {frames} frames in memory, the median of {repeats} runs.
The processor is {processor}.
`libfec` is Karn's K = 7 Viterbi decoder from the system's library, where that is installed."""


def _either(values: Iterable[object]) -> str:
    """Rows from different runs may differ in this."""
    return " or ".join(dict.fromkeys(map(str, values)))


def _noise(case: Case) -> str:
    channel = case.channel
    if isinstance(channel, BinarySymmetric):
        return f"p = {channel.p}"
    config = case.config
    overhead_db = Point(config, channel).overhead_db
    if config.envelope and overhead_db:
        return f"{channel.ebn0_db:g} dB ({channel.ebn0_db + overhead_db:.2f})"
    return f"{channel.ebn0_db:g} dB"


def _table(header: str, rows: Sequence[Sequence[object]]) -> str:
    names = header.split(", ")
    return "\n".join(f"| {' | '.join(map(str, row))} |" for row in (names, ["---"] * len(names), *rows))


def _core_row(core: CoreFigures) -> list[object]:
    case = CASES[core.name]
    speeds = ["", "", ""]
    if core.clocks_a_bit:
        speeds = [f"{core.clocks_a_bit:.3g}", f"{core.mbit_s:,.1f}", f"{core.mbit_s_per_1000_luts:.1f}"]
    size = [f"{core.luts:,}", core.brams, core.fmax_mhz]
    return [core.name, case.device, *size, _noise(case), f"{core.erased:.2%}", *speeds, f"{core.million_steps_s:,.0f}"]


def _software_row(decoder: SoftwareFigures) -> list[object]:
    threaded = "" if decoder.mbit_s_all_cores is None else f"{decoder.mbit_s_all_cores:.0f}"
    return [decoder.name, _noise(CASES[decoder.name]), f"{decoder.lost:.2%}", f"{decoder.mbit_s:.0f}", threaded]


def render_page(cores: Sequence[CoreFigures], software: Sequence[SoftwareFigures], plot: str | None = None) -> str:
    """`plot` is a picture's address, as seen from the page."""
    parts = ["# Performance", _OPENING]
    if cores:
        header = "core, device, LUT4, block RAMs, MHz, channel, erased, clocks a bit, Mbit/s, per 1000 LUT4, Msteps/s"
        frames = _either(f"{core.frames:,}" for core in cores)
        seeds = _either(len(core.synthesis.fmax_by_seed) for core in cores)
        parts += [_CORE_METHOD.format(frames=frames, seeds=seeds), _table(header, [*map(_core_row, cores)])]
    if plot:
        parts.append(_PLOT.format(plot=plot))
    if software:
        header = "decoder, channel, lost, Mbit/s on one core, on all"
        frames = _either(f"{decoder.frames:,}" for decoder in software)
        processor = _either(decoder.processor for decoder in software)
        method = _SOFTWARE_METHOD.format(frames=frames, repeats=REPEATS, processor=processor)
        parts += [method, _table(header, [*map(_software_row, software)])]
    named: dict[str, list[str]] = {}
    measured: list[CoreFigures | SoftwareFigures] = [*cores, *software]
    for row in measured:
        named.setdefault(row.options, []).append(row.name)
    rows = [(", ".join(names), f"`{flags}`" if flags else "none") for flags, names in named.items()]
    parts += ["## Options", "Give these to `synth`, `generate` or `ber`.", _table("row, options", rows)]
    return "\n\n".join(parts) + "\n"
