"""Other people's tools, as they judge an exported package."""

import re
import subprocess
from collections.abc import Sequence
from pathlib import Path

import pyslang

from seqdec_hdl.tools import run_tool

from .harness.verilator import run_verilator
from .netlists.cells import cell_models, netlist_to_verilog

_TABLES = ("metric_table", "places", "leaves", "profile")
_FLOWS = {"xilinx": "synth_xilinx -flatten -run :map_ffram", "gowin": "synth_gowin -run :map_ffram"}


def simulate(folder: Path) -> tuple[int, str]:
    """The benches' status, and what they print."""
    sources = sorted(path.name for path in folder.glob("*.v"))
    subprocess.run(["iverilog", "-g2005", "-o", "sim", *sources], cwd=folder, check=True)
    done = subprocess.run(["vvp", "sim"], cwd=folder, stdin=subprocess.DEVNULL, capture_output=True, text=True)
    return done.returncode, done.stdout + done.stderr


def replace_by_netlist(source: Path, family: str) -> str:
    """Synthesises `source` as a user's plain script would, and puts the netlist in its place. Returns the netlist.

    The models of its cells are not in it: `add_cell_models` writes them, once for all the netlists of a folder.
    """
    script = f"read_verilog {source.name}; synth_{family} -top {source.stem} -json netlist.json"
    run_tool("yosys", ["-p", script], source.parent, f"{family}.log")
    netlist = netlist_to_verilog((source.parent / "netlist.json").read_bytes())
    source.write_text(netlist)
    return netlist


def add_cell_models(folder: Path, family: str) -> None:
    netlists = "".join(source.read_text() for source in folder.glob("*.v"))
    (folder / "cells.v").write_text(cell_models(netlists, family))


def lint(*sources: Path, more: Sequence[str] = ()) -> None:
    """Raises on any of Verilator's warnings."""
    run_verilator(["--lint-only", "-Wall", *more, *map(str, sources)], sources[0].parent)


def slang_complaints(source: Path, standard: str) -> list[str]:
    """Its errors, and the warnings that it gives by default."""
    driver = pyslang.driver.Driver()
    driver.addStandardArgs()
    assert driver.parseCommandLine(f'slang --std {standard} "{source}"', pyslang.driver.CommandLineOptions())
    assert driver.processOptions() and driver.parseAllSources()
    engine = driver.diagEngine
    compilation = driver.createCompilation()
    ignored = pyslang.DiagnosticSeverity.Ignored
    found = [
        note for note in compilation.getAllDiagnostics() if engine.getSeverity(note.code, note.location) != ignored
    ]
    return [pyslang.DiagnosticEngine.reportAll(driver.sourceManager, [note]) for note in found]


def review(source: Path) -> None:
    """What every exported core must pass."""
    lint(source)
    for standard in ("1364-2005", "1800-2017"):
        assert slang_complaints(source, standard) == []
    text = source.read_text()
    assert not re.findall(r"\\\S+|\[-1:0\]|\b_signal\w*|\b_signature\w*", text), "a name is escaped or missing"
    for module in text.split("endmodule"):
        for ram in re.findall(r"reg (?:\[\d+:0\] )?(\w+) \[\d+:0\];", module):
            assert len(re.findall(rf"\b{ram}\[.*\] <= ", module)) <= 1, f"{ram} is written in several places"
            assert len(re.findall(rf"<= {ram}\[", module)) <= 2, f"{ram} is read as a wider word"
            assert ram in _TABLES or f"{ram}[0] = " not in module, f"{ram} has a content"


def ram_homes(source: Path, family: str) -> dict[str, str]:
    """What Yosys's flow for `family` makes of each RAM: `block`, `distributed` or `logic`."""
    log = run_tool("yosys", ["-p", f"read_verilog {source.name}; {_FLOWS[family]}"], source.parent, f"{family}.log")
    homes = dict.fromkeys(re.findall(r"using FF mapping for memory (\S+)", log), "logic")
    for name, cell in re.findall(r"mapping memory (\S+) via (\S+)", log):
        homes[name] = "distributed" if "LUTRAM" in cell else "block"
    return homes
