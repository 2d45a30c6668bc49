"""The exported Verilog, as a vendor's tools and an engineer's review meet it."""

import fnmatch
import json
import re

import pytest

from seqdec import SeqdecWarning, make_config
from seqdec_hdl import generate, generate_transmitter
from seqdec_hdl.blocks.ram import LEAST_BLOCK_BITS
from seqdec_hdl.tools import run_tool
from seqdec_tb.reviewers import ram_homes, review, simulate, slang_complaints

KINDS = {
    "fano": {},
    "stream": {"stream": True},
    "soft stream": {"stream": True, "soft_bits": 3},
    "runs": {"cross_runs": True},
    "lanes": {"lanes": 2, "port_branches": 16},
    "two-way": {"algorithm": "two-way", "code": "odp-bi-31", "soft_bits": 3, "port_branches": 8},
    "bucket": {"algorithm": "bucket"},
    "systolic": {"algorithm": "systolic"},
    "dsouza": {"algorithm": "dsouza", "code": "odp-sys-3/4"},
    "quick look": {"code": "qli-31", "quick_look": True},
    "wspr": {"mode": "wspr"},
    "receiver": {"link": True, "soft_bits": 4},
    "transmitter": {"link": True},
}


def netlist(verilog, steps):
    script = f"read_verilog {verilog.name}; hierarchy -auto-top; proc; flatten; {steps}; write_json netlist.json"
    run_tool("yosys", ["-p", script], verilog.parent, "netlist.log")
    return json.loads((verilog.parent / "netlist.json").read_text())["modules"]["seqdec_core"]


@pytest.mark.quick("transmitter")
@pytest.mark.parametrize("kind", KINDS)
def test_the_rams_map_to_block_ram(kind, tmp_path):
    verilog = (generate_transmitter if kind == "transmitter" else generate)(make_config(**KINDS[kind]), tmp_path)[0]
    review(verilog)
    bits = {name: it["width"] * it["size"] for name, it in netlist(verilog, "opt_clean")["memories"].items()}
    large = [f"seqdec_core.{name}" for name, size in bits.items() if size >= LEAST_BLOCK_BITS]
    for family in ("xilinx", "gowin"):
        homes = ram_homes(verilog, family)
        assert {homes[name] for name in large} == {"block"}


def test_the_default_core_can_be_read(tmp_path):
    text = generate(make_config(), tmp_path)[0].read_text()
    assert text.count("\n") <= 2500 and "initial" not in text
    assert all(re.search(rf"reg .*\b{name}\b", text) for name in ("received", "history", "write_bank", "successor"))


def test_slang_finds_what_is_wrong(tmp_path):
    (tmp_path / "bad.v").write_text("module bad(output a); assign a = b + missing[1]; endmodule\n")
    assert "undeclared" in "".join(slang_complaints(tmp_path / "bad.v", "1364-2005"))


@pytest.mark.long
@pytest.mark.parametrize("kind", ["fano", "stream", "lanes", "two-way", "bucket", "wspr", "receiver"])
def test_no_register_needs_its_initial_value(kind, tmp_path):
    verilog = generate(make_config(**KINDS[kind]), tmp_path, input_clock=True)[0]
    text, count = re.subn(r"(\n +reg .*\w) = \S+;", r"\1;", verilog.read_text())
    verilog.write_text(text)
    assert count > 20 and simulate(tmp_path) == (0, "PASS\n")


def crossings(module):
    """The registers that some path from the other clock ends in, each with that clock."""
    names = {}
    for name, net in module["netnames"].items():
        for bit in net["bits"]:
            names.setdefault(bit, {}).setdefault(name, net["attributes"])
    clock_of = lambda cell: next(it for it in ("aclk", "s_axis_aclk") if it in names[cell["connections"]["CLK"][0]])  # noqa: E731
    cells = module["cells"].values()
    writers = {cell["parameters"]["MEMID"]: cell for cell in cells if cell["type"].startswith("$memwr")}
    ports = lambda cell, way: [  # noqa: E731
        bit for port, bits in cell["connections"].items() if cell["port_directions"][port] == way for bit in bits
    ]
    drivers, known = {bit: cell for cell in cells for bit in ports(cell, "output")}, {}

    def clocks_behind(bit):
        if (cell := drivers.get(bit)) is None:
            return set()
        if cell["type"] == "$dff":
            return {clock_of(cell)}
        if id(cell) not in known:
            known[id(cell)] = (
                {clock_of(writers[cell["parameters"]["MEMID"]])} if "MEMID" in cell["parameters"] else set()
            )
            known[id(cell)] = known[id(cell)].union(*map(clocks_behind, ports(cell, "input")))
        return known[id(cell)]

    for cell in (it for it in cells if it["type"] == "$dff"):
        for clock in set().union(*map(clocks_behind, cell["connections"]["D"])) - {clock_of(cell)}:
            yield clock, names[cell["connections"]["Q"][0]]


@pytest.mark.quick("stream")
@pytest.mark.parametrize("kind", ["stream", "receiver"])
def test_the_constraints_cover_every_path_between_the_clocks(kind, tmp_path):
    verilog = generate(make_config(**KINDS[kind]), tmp_path, input_clock=True)[0]
    module = netlist(verilog, "opt_clean")
    assert "$adff" not in {cell["type"] for cell in module["cells"].values()}
    found = list(crossings(module))
    assert len(found) == 5 + (kind == "receiver")
    for ending, suffix in ((".xdc", "_reg"), (".sdc", "")):
        text = verilog.with_suffix(ending).read_text()
        patterns = dict(
            re.findall(r"set_max_delay .*\$seqdec_(core|source)\]? -to \[get_cells -hierarchical (\S+)\]", text)
        )
        for clock, names in found:
            (name,) = fnmatch.filter([it + suffix for it in names], patterns["core" if clock == "aclk" else "source"])[
                -1:
            ]
            name = name.removesuffix(suffix)
            assert re.search(rf"reg (\[.*\] )?{name.rpartition('.')[2]} =", verilog.read_text())
            assert "beat" in name or names[name]["ASYNC_REG"] == "TRUE"
    with pytest.warns(SeqdecWarning, match="left from an earlier core"):
        generate(make_config(**KINDS[kind]), tmp_path)
