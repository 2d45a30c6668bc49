"""Building a bitstream whose clock is as fast as its timing allows."""

import hashlib
import json
import re
import subprocess
import tempfile
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path
from statistics import median

from amaranth._toolchain import ToolNotFound
from amaranth.build import Platform

from seqdec import Config, SeqdecError
from seqdec.errors import warn
from seqdec.files.io import FileName, Progress, no_progress, open_output
from seqdec.storage import config_to_dict
from seqdec_hdl.blocks.ram import without_bypasses
from seqdec_hdl.tools import run_tool

from ..gateware.top import BoardTop, uart_divisor
from ..protocol import DEFAULT_BAUD
from .cells import count_cells
from .design import Design, family, pll_settings
from .devices import BLOCK_RAM, GOWIN_OPTIONS, LOGIC, SYNTHESIS_OPTIONS, TRUSTED_SHARE, check_fit
from .platforms import BOARDS, bitstream_folder, platform_class
from .pll import Pll

NAME = "seqdec"
_ATTEMPTS = 6
_RESOURCES = dict.fromkeys(("ICESTORM_RAM", "DP16KD", "BSRAM"), BLOCK_RAM)
_RESOURCES |= dict.fromkeys(("ICESTORM_LC", "TRELLIS_COMB", "TRELLIS_FF", "LUT4", "DFF"), LOGIC)
# Told that an iCE40's wires are quick, Yosys lets logic grow as deep as the tester's carry chains are long.
_SLOW_WIRES = "scratchpad -set synth_ice40.abc9.W 1000"
_BITSTREAMS = ("bit", "bin", "fs")
_KEPT = ("svf", "tim", "il", "pcf", "lpf", "cst")


@dataclass(frozen=True)
class BuildReport:
    """The figures cover the whole design. They are None where the platform's own tools built it."""

    board: str
    bitstream: str
    clock_mhz: float
    fmax_mhz: float | None
    luts: int | None
    brams: int | None
    baud: int


@dataclass(frozen=True)
class _Attempt:
    clock_hz: float
    fmax_hz: float
    folder: Path
    pack: list[str]


def prepare(platform: Platform, design: Design, folder: Path) -> list[list[str]]:
    """Writes the design and its constraints. Returns the commands that synthesise, route and pack it."""
    kind = family(platform) or ""
    options = {"synth_opts": SYNTHESIS_OPTIONS[kind], "script_after_read": _SLOW_WIRES, "debug_verilog": False}
    plan = platform.prepare(design, NAME, **options)
    plan.files[f"{NAME}.il"] = without_bypasses(plan.files[f"{NAME}.il"])
    plan.extract(folder)
    commands: list[list[str]] = json.loads(plan.files[f"build_{NAME}.json"])["commands"]
    if kind == "gowin":  # Amaranth still calls an older nextpnr, and gives it no clock
        files = f"--json {NAME}.syn.json --vopt cst={NAME}.cst --write {NAME}.pnr.json --log {NAME}.tim"
        commands[1] = ["nextpnr-gowin", *GOWIN_OPTIONS, *files.split(), "--freq", f"{design.clock_hz / 1e6:f}"]
    return commands


def _place_and_route(
    platform: Platform, design: Design, config: Config, folder: Path, seed: int
) -> tuple[float, list[str]]:
    """Returns Fmax, and the command that would pack the result."""
    synthesis, routing, packing = prepare(platform, design, folder)
    routing += ["--timing-allow-fail", "--seed", str(seed), "--report", "report.json"]
    run_tool(synthesis[0], synthesis[1:], folder, "yosys.log")
    try:
        run_tool(routing[0], routing[1:], folder, "nextpnr.log")
    except SeqdecError:
        with suppress(OSError):
            for cell, used, present in re.findall(r"(\w+): +(\d+)/ *(\d+) ", (folder / f"{NAME}.tim").read_text()):
                if cell in _RESOURCES:
                    check_fit(config, _RESOURCES[cell], int(used), int(present), platform.device)
        raise
    clocks = json.loads((folder / "report.json").read_text())["fmax"]
    return 1e6 * min(clock["achieved"] for clock in clocks.values()), packing


def _can_make(clock_hz: float, baud: int) -> bool:
    with suppress(SeqdecError):
        return bool(uart_divisor(clock_hz, baud))
    return False


def _close_timing(
    config: Config, board: str, baud: int, wanted_hz: float | None, work: Path, progress: Progress
) -> _Attempt:
    """Try clocks until one is met with little to spare. Each try has another seed, and so another Fmax."""
    kind = platform_class(board)
    plls: list[Pll | None] = [*pll_settings(kind())] or [None]
    clocks = {pll.hz if pll else kind().default_clk_frequency: pll for pll in reversed(plls)}
    usable = [hz for hz in clocks if _can_make(hz, baud)]
    if not usable:
        uart_divisor(max(clocks), baud)
    target = wanted_hz or (1e6 * BOARDS[board].first_clock_mhz if board in BOARDS else 60e6)
    if wanted_hz and not any(0.95 * wanted_hz <= hz <= wanted_hz for hz in usable):
        nearest = min(usable, key=lambda hz: abs(hz - wanted_hz))
        raise SeqdecError(
            f"this board can't make {wanted_hz / 1e6:g} MHz and {baud:,} baud: try --clock {nearest / 1e6:g}"
        )
    best, reached, share = None, [], TRUSTED_SHARE.get(family(kind()) or "", 1)
    for attempt in range(1, _ATTEMPTS + 1):
        clock_hz = max((hz for hz in usable if hz <= target), default=min(usable))
        if best and clock_hz <= 1.04 * best.clock_hz:
            break
        design = Design(BoardTop(config, clock_hz, baud, board), clocks[clock_hz])
        fmax_hz, pack = _place_and_route(kind(), design, config, work / str(attempt), attempt)
        progress(attempt, None)
        reached.append(fmax_hz * share)
        if (fmax_hz if wanted_hz else reached[-1]) >= clock_hz:
            best = _Attempt(clock_hz, fmax_hz, work / str(attempt), pack)
        if wanted_hz and (best or fmax_hz < 0.9 * clock_hz):
            break
        target = wanted_hz or median(reached) * (1 - 0.015 * attempt)
    if best is None:
        raise SeqdecError(
            f"timing is missed: the design reaches {fmax_hz / 1e6:.1f} MHz, and its clock is {clock_hz / 1e6:.1f}. "
            "Lower --clock, or make the core smaller"
        )
    if best.clock_hz > share * best.fmax_hz:
        warn(f"nextpnr is optimistic for this FPGA: a clock above {share * best.fmax_hz / 1e6:.0f} MHz may not work")
    return best


def _build_with_own_tools(config: Config, board: str, baud: int, work: Path) -> tuple[float, list[Path]]:
    platform = platform_class(board)()
    design = Design(BoardTop(config, platform.default_clk_frequency, baud, board), None)
    try:
        platform.build(design, NAME, build_dir=str(work))
    except (ToolNotFound, subprocess.CalledProcessError, OSError) as error:
        raise SeqdecError(f"the platform's own tools failed: {error}") from None
    products = [
        path for kind in ("bit", "bin", "fs", "sof", "rbf", "jed", "svf") for path in work.glob(f"{NAME}*.{kind}")
    ]
    if not products:
        raise SeqdecError("the platform's own tools left no bitstream")
    kept = [
        path
        for kind in ("il", "v", "xdc", "sdc", "qsf", "ucf", "lpf", "pdc", "cst")
        for path in work.glob(f"{NAME}.{kind}")
    ]
    return platform.default_clk_frequency, products + kept


def _is_ours(path: Path) -> bool:
    with suppress(OSError):
        return b'"seqdec bitstream"' in path.read_bytes()
    return False


def build_bitstream(
    config: Config,
    board: str,
    folder: FileName | None = None,
    *,
    clock_mhz: float | None = None,
    baud: int = DEFAULT_BAUD,
    progress: Progress = no_progress,
) -> BuildReport:
    """Build for `board`, a name from `BOARDS` or `module:Class`. By default the clock is near the design's Fmax.

    The bitstream, `seqdec.json`, which describes it, the design and its pins go to `folder`: by default `build/BOARD`.
    """
    platform, destination = platform_class(board)(), Path(folder or bitstream_folder(board))
    if clock_mhz is not None and not 1 <= clock_mhz <= 500:
        raise SeqdecError(f"a clock of {clock_mhz} MHz is out of range: give 1 to 500")
    if platform.default_clk is None or (clock_mhz and not family(platform)):
        raise SeqdecError(f"{board} has no default clock, or no PLL that seqdec knows for --clock")
    if destination.is_file() or (any(destination.glob(f"{NAME}.*")) and not _is_ours(destination / f"{NAME}.json")):
        raise SeqdecError(
            f"{str(destination)!r} is a file, or holds files that would be overwritten: name another --out"
        )
    with tempfile.TemporaryDirectory(prefix="seqdec-") as scratch:
        fmax_mhz = size = None
        if family(platform):
            met = _close_timing(config, board, baud, clock_mhz and clock_mhz * 1e6, Path(scratch), progress)
            run_tool(met.pack[0], met.pack[1:], met.folder, "pack.log")
            clock_hz, fmax_mhz = met.clock_hz, round(met.fmax_hz / 1e6, 1)
            size = count_cells(met.folder / f"{NAME}{'.syn' * (family(platform) == 'gowin')}.json", NAME)
            products = [path for kind in (*_BITSTREAMS, *_KEPT) for path in met.folder.glob(f"{NAME}.{kind}")]
        else:
            clock_hz, products = _build_with_own_tools(config, board, baud, Path(scratch))
        bitstream = str(destination / products[0].name)
        luts, brams = (size.luts, size.brams) if size else (None, None)
        report = BuildReport(board, bitstream, round(clock_hz / 1e6, 3), fmax_mhz, luts, brams, baud)
        record = {"kind": "seqdec bitstream", "version": 1} | asdict(report) | {"config": config_to_dict(config.bare)}
        record["sha256"] = hashlib.sha256(products[0].read_bytes()).hexdigest()
        destination.mkdir(parents=True, exist_ok=True)
        files = {f"{NAME}.json": json.dumps(record).encode()} | {path.name: path.read_bytes() for path in products}
        for name, content in files.items():
            with open_output(destination / name) as file:
                file.write(content)
    return report
