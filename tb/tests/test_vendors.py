"""The exported Verilog, as a vendor's tools and an engineer's review meet it."""

import json
import re

import pytest

from seqdec import make_config
from seqdec_hdl import generate, generate_transmitter, make_module
from seqdec_hdl.blocks.ram import LEAST_BLOCK_BITS
from seqdec_hdl.tools import run_tool
from seqdec_hdl.verilog import clean_verilog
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
    "pac": {"code": "pac-128-64", "soft_bits": 5},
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


VAGUE_NAMES = {"i", "flag", "part", "partial", "held", "delayed", "change", "register", "signal"}


def registers_by_module(verilog):
    for module in verilog.split("endmodule")[:-1]:
        declared = re.findall(r"^ *reg (?:signed )?(?:\[\S+\] )?(\w+)(?: =.*)?;", module, re.MULTILINE)
        yield [name for name in declared if re.search(rf"\b{name}(\[.*\])? <= ", module)]


@pytest.mark.quick("fano")
@pytest.mark.parametrize("kind", [kind for kind in KINDS if kind != "transmitter"])
def test_each_register_has_a_name_of_its_own(kind):
    design = make_module(make_config(**KINDS[kind])).rtlil
    modules = list(registers_by_module(clean_verilog(design, "core")))
    assert sum(map(len, modules)) > 20
    for names in modules:
        assert [name for name in names if re.fullmatch(r"_\d+_|port_\d+_\d+|.*_port_*", name)] == [], "only a number"
        # Where names clash, the export adds an ending.
        stems = [re.sub(r"_register_*$", "", name) for name in names]
        assert [stem for stem in stems if stems.count(stem) > 1 or stem in VAGUE_NAMES] == []


def test_slang_finds_what_is_wrong(tmp_path):
    (tmp_path / "bad.v").write_text("module bad(output a); assign a = b + missing[1]; endmodule\n")
    assert "undeclared" in "".join(slang_complaints(tmp_path / "bad.v", "1364-2005"))


@pytest.mark.long
@pytest.mark.parametrize("kind", ["fano", "stream", "lanes", "two-way", "bucket", "wspr", "pac", "receiver"])
def test_no_register_needs_its_initial_value(kind, tmp_path):
    verilog = generate(make_config(**KINDS[kind]), tmp_path, input_clock=True)[0]
    text, count = re.subn(r"(\n +reg .*\w) = \S+;", r"\1;", verilog.read_text())
    verilog.write_text(text)
    assert count > 20 and simulate(tmp_path) == (0, "PASS\n")


def test_a_ram_tells_each_vendors_tool_that_it_needs_no_bypass(tmp_path):
    text = generate(make_config(), tmp_path)[0].read_text()
    rams = re.findall(r"((?: *\(\*.*\*\)\n)*) *reg \[\d+:0\] \w+ \[\d+:0\];", text)
    assert len(rams) == 3
    for attributes in rams:
        assert re.search(r'\bramstyle = "no_rw_check"', attributes), "for Quartus"
        assert 'syn_ramstyle = "no_rw_check"' in attributes, "for Synplify"
        assert 'rw_addr_collision = "no"' in attributes, "for Vivado"
        assert "no_rw_check = 1" in attributes, "for Yosys"
