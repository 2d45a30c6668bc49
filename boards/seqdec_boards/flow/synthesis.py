"""Places and routes a core alone, and reports its size and speed."""

import json
import os
import statistics
import tempfile
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext
from dataclasses import dataclass
from pathlib import Path

from amaranth import Cat, ClockSignal, Instance, Module, Signal, Value
from amaranth.back import rtlil
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from seqdec import SeqdecError
from seqdec.errors import check_choice, check_range
from seqdec.files.io import Progress, no_progress
from seqdec_hdl.blocks.ram import without_bypasses

from .devices import BLOCK_RAM, DEVICES, LOGIC, SYNTHESIS_OPTIONS, Device, check_fit
from .tools import run_tool

# An ECP5 carry cell takes two LUT4, and sixteen words of its distributed RAM take six.
_LUTS_A_CELL = {"SB_LUT4": 1, "LUT4": 1, "CCU2C": 2, "TRELLIS_DPR16X4": 6}
_BRAM_CELLS = ("SB_RAM40_4K", "DP16KD", "PDPW16KD")


@dataclass(frozen=True)
class CoreSize:
    luts: int
    flip_flops: int
    brams: int


@dataclass(frozen=True)
class SynthesisReport:
    device: str
    luts: int
    """LUT4 in the core, those in carry chains and distributed RAM included."""
    flip_flops: int
    brams: int
    fmax_mhz: float
    """The median of `fmax_by_seed`."""
    fmax_by_seed: tuple[float, ...]


class _WithoutProbe(wiring.Component):
    """The core as a design would use it: with `move` left open."""

    def __init__(self, core: wiring.Component) -> None:
        self._core = core
        members = {}
        for path, member, value in core.signature.flatten(core):
            if path[0] != "move":
                members["__".join(path)] = member.flow(len(Value.cast(value)))
        super().__init__(members)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.core = core = self._core
        for path, member, inner in core.signature.flatten(core):
            if path[0] != "move":
                outer = getattr(self, "__".join(path))
                m.d.comb += Value.cast(inner).eq(outer) if member.flow == In else outer.eq(inner)
        return m


class _Surroundings(wiring.Component):
    """Registers on every port of the module `core`, so that paths through the ports count. Needs four pins."""

    def __init__(self, ports: wiring.Signature) -> None:
        self._ports = ports
        super().__init__({"serial_in": In(1), "serial_out": Out(1)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        wires = {name: Signal(member.shape, name=name) for name, member in self._ports.members.items()}
        inputs = {name: wire for name, wire in wires.items() if self._ports.members[name].flow == In}
        outputs = {name: wire for name, wire in wires.items() if name not in inputs}
        reset = Signal()
        ports = [("i" if name in inputs else "o", name, wire) for name, wire in (inputs | outputs).items()]
        m.submodules.core = Instance("core", ("i", "clk", ClockSignal()), ("i", "rst", reset), *ports)
        chain, results = Cat(reset, *inputs.values()), Cat(*outputs.values())
        captured, folded = Signal(len(results)), Signal(len(results))
        m.d.sync += [chain.eq(Cat(self.serial_in, chain)), captured.eq(results), folded.eq(folded << 1 ^ captured)]
        m.d.comb += self.serial_out.eq(folded[-1])
        return m


def _map(core: wiring.Component, device: Device, folder: Path) -> CoreSize:
    """Synthesise `core` into top.json."""
    bare = _WithoutProbe(core)
    (folder / "core.il").write_text(without_bypasses(rtlil.convert(bare, name="core", emit_src=False)))
    (folder / "top.il").write_text(rtlil.convert(_Surroundings(bare.signature), name="top", emit_src=False))
    script = (
        "read_rtlil core.il; read_rtlil top.il; setattr -mod -set keep_hierarchy 1 core; "
        f"synth_{device.family} {SYNTHESIS_OPTIONS[device.family]} -top top -json top.json"
    )
    run_tool("yosys", ["-p", script], folder, "yosys.log")
    return count_cells(folder / "top.json", "core")


def count_cells(netlist: Path, module: str) -> CoreSize:
    cells = Counter(cell["type"] for cell in json.loads(netlist.read_text())["modules"][module]["cells"].values())
    return CoreSize(
        luts=sum(cells[kind] * luts for kind, luts in _LUTS_A_CELL.items()),
        flip_flops=sum(count for kind, count in cells.items() if kind.startswith(("SB_DFF", "TRELLIS_FF"))),
        brams=sum(cells[kind] for kind in _BRAM_CELLS),
    )


def _route(device: Device, folder: Path, seed: int) -> float:
    """Place and route top.json, and return its Fmax."""
    options = ["--json", "top.json", "--seed", str(seed), "--report", f"report-{seed}.json"]
    options += ["--freq", "150", "--timing-allow-fail"]
    run_tool(f"nextpnr-{device.family}", [*device.nextpnr_options, *options], folder, f"nextpnr-{seed}.log")
    clocks = json.loads((folder / f"report-{seed}.json").read_text())["fmax"]
    return round(min(clock["achieved"] for clock in clocks.values()), 1)


def synthesise(
    core: wiring.Component, device: str, *, seeds: int = 3, keep: Path | None = None, progress: Progress = no_progress
) -> SynthesisReport:
    """Place and route `core` with each of `seeds` seeds. `keep` names a folder for the netlist and the logs."""
    check_choice("the device", device, tuple(DEVICES))
    check_range("the number of seeds", seeds, 1, 99)
    if keep and keep.exists() and (keep.is_file() or any(keep.iterdir())) and not (keep / "core.il").exists():
        raise SeqdecError(f"{str(keep)!r} is a file, or holds other files: name a new or empty folder")
    target = DEVICES[device]
    with nullcontext(keep) if keep else tempfile.TemporaryDirectory(prefix="seqdec-") as place:
        folder = Path(place)
        folder.mkdir(parents=True, exist_ok=True)
        size = _map(core, target, folder)
        progress(1, seeds + 1)
        for resource, needed, present in ((BLOCK_RAM, size.brams, target.brams), (LOGIC, size.luts, target.luts)):
            check_fit(getattr(core, "config", None), resource, needed, present, target.description)
        speeds = []
        with ThreadPoolExecutor(os.cpu_count()) as pool:
            for speed in pool.map(lambda seed: _route(target, folder, seed), range(1, seeds + 1)):
                speeds.append(speed)
                progress(1 + len(speeds), seeds + 1)
    return SynthesisReport(device, size.luts, size.flip_flops, size.brams, statistics.median(speeds), tuple(speeds))
