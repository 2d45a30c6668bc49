"""What a user's own plain Yosys script makes of the exported Verilog."""

import numpy as np
import pytest
from amaranth import Module, Signal
from amaranth.back import verilog as amaranth_verilog
from amaranth.lib import memory

from seqdec import make_config
from seqdec_hdl import generate, generate_pair
from seqdec_hdl.blocks.ram import ram_attributes
from seqdec_hdl.blocks.table import Table
from seqdec_hdl.verilog import clean_verilog, to_rtlil
from seqdec_tb.netlists.cells import FAMILIES
from seqdec_tb.reviewers import add_cell_models, replace_by_netlist, simulate

SMALL = {"frame_bits": 40, "max_steps": 5}
CORES = {
    "hard fano": SMALL,
    "soft fano": SMALL | {"soft_bits": 8, "ebn0": 3},
    "stream": {"stream": True, "buffer": 256},
    "bucket": SMALL | {"algorithm": "bucket"},
    "systolic": SMALL | {"algorithm": "systolic"},
    "two-way": SMALL | {"algorithm": "two-way", "code": "odp-bi-31", "soft_bits": 3},
    "pac": {"code": "pac-128-64", "soft_bits": 5, "max_steps": 5},
    "wspr": {"mode": "wspr", "max_steps": 5},
}
RAM_SHAPES = [(width, width, min(9000, 18_000 // width)) for width in (1, 2, 4, 8, 9, 16, 18, 32, 36)] + [(16, 2, 512)]
BLOCK_RAMS = {"ice40": ("SB_RAM40_4K",), "ecp5": ("DP16KD",), "gowin": ("SP ", "SPX9", "DPB", "DPX9B")}


def run_on_netlists(folder, family, *sources):
    """The benches' status and output, once each source is a netlist that has block RAMs."""
    netlists = "".join(replace_by_netlist(source, family) for source in sources)
    add_cell_models(folder, family)
    return simulate(folder), any(cell in netlists for cell in BLOCK_RAMS[family])


@pytest.mark.quick("soft fano-ice40")
@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("core", CORES)
def test_a_cores_bench_passes_on_its_netlist(core, family, tmp_path):
    source = generate(make_config(**CORES[core]), tmp_path)[0]
    (status, printed), has_block_ram = run_on_netlists(tmp_path, family, source)
    assert (status, printed) == (0, "PASS\n"), printed
    assert has_block_ram or family != "ice40"


@pytest.mark.long
@pytest.mark.parametrize("family", FAMILIES)
def test_a_links_benches_pass_on_the_netlists_of_both_ends(family, tmp_path):
    generate_pair(make_config(link=True, frame_bits=64, soft_bits=3, buffer=500), tmp_path)
    outcome, _ = run_on_netlists(tmp_path, family, tmp_path / "seqdec_tx.v", tmp_path / "seqdec_rx.v")
    assert outcome == (0, "PASS\n" * 3)


@pytest.mark.long
@pytest.mark.parametrize("family", FAMILIES)
def test_a_packet_links_benches_pass_on_the_netlists_of_both_ends(family, tmp_path):
    generate_pair(make_config(packets=True, code="odp-bi-31", frame_bits=64, soft_bits=3), tmp_path, preamble=5)
    outcome, _ = run_on_netlists(tmp_path, family, tmp_path / "seqdec_tx.v", tmp_path / "seqdec_rx.v")
    assert outcome == (0, "PASS\n" * 3)


def bench(ports, body):
    """Around the module `rams`. `ports` gives the width of each input but the clock, then of its one output."""
    *inputs, (_, output_width) = ports.items()
    declarations = "".join(f"reg [{width - 1}:0] {name} = 0;\n" for name, width in inputs)
    connections = "".join(f", .{name}({name})" for name in ports)
    return f"""
module rams_tb;
    reg clk = 0;
    {declarations} wire [{output_width - 1}:0] out;
    rams rams(.clk(clk) {connections});
    task tick; begin #1 clk = 1; #1 clk = 0; end endtask
    initial begin #1; {body} end
endmodule
"""


def numbers(rng, width, count):
    return [int.from_bytes(rng.bytes(8)) % 2**width for _ in range(count)]


@pytest.mark.quick("ice40")
@pytest.mark.parametrize("family", FAMILIES)
def test_tables_of_any_shape_keep_their_content(family, rng, tmp_path):
    shapes = [(1, 2049), (2, 1027), (3, 700), (5, 411), (8, 257), (9, 250), (14, 162), (17, 130), (36, 77)]
    tables = [(width, numbers(rng, width, depth)) for width, depth in shapes]
    tables.append((12, [row & 0xF0E | 0x20 for row in numbers(rng, 12, 256)]))  # some columns never change
    m = Module()
    address = Signal(12)
    out = Signal(sum(width for width, _ in tables))
    start = 0
    for number, (width, rows) in enumerate(tables):
        row = Table(m, f"table_{number}", width, rows).read(address)
        m.d.comb += out[start : start + width].eq(row)
        start += width
    source = tmp_path / "rams.v"
    source.write_text(clean_verilog(to_rtlil(m, [address, out]), "rams"))
    reading = 'for (address = 0; address < 2049; address = address + 1) begin tick; $display("%b", out); end'
    (tmp_path / "rams_tb.v").write_text(bench({"address": 12, "out": len(out)}, reading))

    (status, printed), has_block_ram = run_on_netlists(tmp_path, family, source)
    assert status == 0 and has_block_ram
    lines = [line[::-1] for line in printed.split()]
    start = 0
    for width, rows in tables:
        assert [int(line[start : start + width][::-1], 2) for line in lines[: len(rows)]] == rows
        start += width


@pytest.mark.long
@pytest.mark.parametrize("family", ["ecp5", "gowin"])
@pytest.mark.parametrize(("write_width", "read_width", "depth"), RAM_SHAPES)
def test_our_block_ram_models_agree_with_yosyss_use_of_the_cells(family, write_width, read_width, depth, rng, tmp_path):
    """Yosys's mapping is tried on real chips. If a model read an address or a content otherwise, this would fail."""
    words = numbers(rng, write_width, depth)
    parts = write_width // read_width
    m = Module()
    m.submodules.ram = ram = memory.Memory(shape=write_width, depth=depth, init=words, attrs=ram_attributes(10**6))
    write = ram.write_port()
    read = ram.read_port()
    ports = {"place": 14, "word": write_width, "writes": 1, "address": 14, "reads": 1, "out": read_width}
    signals = {name: Signal(width, name=name) for name, width in ports.items()}
    part = Signal(range(parts))
    with m.If(signals["reads"]):
        m.d.sync += part.eq(signals["address"] % parts)
    m.d.comb += [
        write.addr.eq(signals["place"]),
        write.data.eq(signals["word"]),
        write.en.eq(signals["writes"]),
    ]
    m.d.comb += [
        read.addr.eq(signals["address"] // parts),
        read.en.eq(signals["reads"]),
    ]
    m.d.comb += signals["out"].eq(read.data.word_select(part, read_width))
    source = tmp_path / "rams.v"
    source.write_text(amaranth_verilog.convert(m, "rams", ports=list(signals.values())))

    steps = []
    expected = []
    places = rng.integers(0, depth, 60).tolist()
    for step, word in enumerate(numbers(rng, write_width, 400)):
        place, read_place = rng.choice(np.unique(places), 2, replace=False).tolist()
        writes = int(rng.random() < 0.3)
        reads = int(step == 0 or rng.random() < 0.8)
        chosen_part = rng.integers(parts)
        steps.append(f"place = {place}; word = 36'd{word}; writes = {writes}; reads = {reads};")
        steps.append(f'address = {read_place * parts + chosen_part}; tick; $display("%0d", out);')
        expected.append((words[read_place] >> int(chosen_part) * read_width) % 2**read_width if reads else expected[-1])
        if writes:
            words[place] = word
    (tmp_path / "rams_tb.v").write_text(bench(ports, "\n".join(steps)))

    (status, printed), has_block_ram = run_on_netlists(tmp_path, family, source)
    assert status == 0 and has_block_ram
    assert [int(line) for line in printed.split()] == expected
