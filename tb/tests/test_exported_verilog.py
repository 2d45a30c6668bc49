import subprocess
import sysconfig
from dataclasses import replace
from pathlib import Path

import pytest
import yaml

from seqdec import FrameConfig, Metric, SeqdecError, StreamConfig, make_config
from seqdec_hdl import generate, generate_encoder, generate_pair
from seqdec_hdl.export.axi import AxiDecoder
from seqdec_tb.benches.axi import AxiJob
from seqdec_tb.benches.rams import hostile_verilog
from seqdec_tb.benches.runner import run_bench
from seqdec_tb.reviewers import lint, review, simulate

CORES = {
    "fano": FrameConfig(frame_bits=100, max_steps=10),
    "bucket": FrameConfig(frame_bits=100, max_steps=10, algorithm="bucket"),
    "systolic": FrameConfig(frame_bits=100, max_steps=10, algorithm="systolic"),
    "stream": StreamConfig(buffer=2048),
}
MORE_CORES = {
    "rate 3/4": make_config(code="odp-sys-3/4", algorithm="dsouza"),
    "rate 7/8": make_config(code="odp-sys-7/8", stream=True),
    "runs": make_config(cross_runs=True),
    "lanes": make_config(lanes=3, port_branches=16, frame_bits=100),
    "quick look": make_config(code="qli-31", frame_bits=100, max_steps=2, quick_look=True),
    "punctured": make_config(puncture="11,10"),
    "wspr": make_config(mode="wspr"),
    "realigning": StreamConfig(realign=True),
    "two-way": make_config(algorithm="two-way", code="odp-bi-31", soft_bits=3),
    "wide symbols": make_config(soft_bits=8, frame_bits=100),
    "two-way lanes": make_config(algorithm="two-way", frame_bits=100, footprints=64, lanes=2, port_branches=8),
    "two-way wspr": make_config(algorithm="two-way", mode="wspr"),
    "widest beat": make_config(soft_bits=4, port_branches=8, frame_bits=100),
    "soft stream": make_config(stream=True, soft_bits=3),
    "pac": make_config(code="pac-128-64", soft_bits=5),
    "pac lanes": make_config(code="pac:256,171", soft_bits=4, crc=16, lanes=2, port_branches=4, max_steps=20),
}


SOFT = make_config(frame_bits=40, max_steps=10, soft_bits=3)
WSPR = make_config(mode="wspr", max_steps=5, soft_bits=4)
AXI_JOBS = {
    **{name: AxiJob(config) for name, config in CORES.items()},
    "faster source": AxiJob(CORES["stream"], 7_306),
    "slower source": AxiJob(CORES["stream"], 23_702),
    "settings": AxiJob(CORES["fano"], settings=replace(CORES["fano"], metric=Metric.hard(1, -9), max_steps=7)),
    "table": AxiJob(SOFT, settings=make_config(frame_bits=40, max_steps=8, soft_bits=3, ebn0=5, threshold_step=40)),
    "realigning": AxiJob(StreamConfig(buffer=32, backsearch=40, realign=True)),
    "last": AxiJob(FrameConfig(frame_bits=20, max_steps=3, algorithm="bucket"), 13_002),
    "last, interleaved": AxiJob(WSPR),
}
ON_BOTH = (*CORES, "faster source")


@pytest.mark.quick("fano-icarus", "faster source-icarus", "table-icarus", "last, interleaved-icarus")
@pytest.mark.parametrize(
    ("name", "simulator"), [*((name, "icarus") for name in AXI_JOBS), *((name, "verilator") for name in ON_BOTH)]
)
def test_the_axi_ports(name, simulator, tmp_path):
    job = AXI_JOBS[name]
    marked = name.startswith("last")
    options = {"input_clock": bool(job.source_period_ps), "runtime_settings": bool(job.settings), "input_last": marked}
    if simulator == "icarus":
        core = AxiDecoder(job.config, **options)
        verilog = hostile_verilog(core, [port.signal for port in core.ports.values()])
    else:
        verilog = generate(job.config, tmp_path / "package", **options)[0].read_text()
    events = run_bench("axi", verilog, job, simulator, tmp_path / "bench")
    assert events["decoded"] >= 3
    assert events["flagged"] >= isinstance(job.config, FrameConfig)
    assert (events["recovered from a slip"], events["realigned"]) == (6 * marked, name == "realigning")


@pytest.mark.quick("fano-options0", "stream-options3", "wspr-options5")
@pytest.mark.parametrize(
    ("core", "options"),
    [
        *((core, {}) for core in CORES),
        ("fano", {"runtime_settings": True}),
        ("wspr", {"runtime_settings": True}),
        *((core, {}) for core in MORE_CORES),
        ("stream", {"input_clock": True}),
        ("lanes", {"input_last": True}),
    ],
)
def test_the_package_checks_itself_and_lints(core, options, tmp_path):
    verilog, _, fusesoc, datasheet = generate((CORES | MORE_CORES)[core], tmp_path, **options)
    assert simulate(tmp_path) == (0, "PASS\n")
    review(verilog)
    listed = yaml.safe_load(fusesoc.read_text())["filesets"]
    assert listed.pop("rtl")["files"] == ["seqdec_core.v"]
    assert listed.pop("tb")["files"] == ["seqdec_core_tb.v"]
    assert list(listed) == (["vivado", "quartus", "gowin"] if options.get("input_clock") else [])
    assert "`m_axis_tuser`" in datasheet.read_text()
    assert ("quick-look estimate" in datasheet.read_text()) == (core == "quick look")


@pytest.mark.long
def test_two_cores_live_in_one_design(tmp_path):
    generate(CORES["fano"], tmp_path, "uplink")
    generate(CORES["stream"], tmp_path, "downlink")
    assert simulate(tmp_path) == (0, "PASS\nPASS\n")


def fusesoc(folder):
    command = [Path(sysconfig.get_path("scripts"), "fusesoc"), *"--cores-root . run --target sim".split()]
    done = subprocess.run([*command, "seqdec:decoders:seqdec_core"], cwd=folder, capture_output=True, text=True)
    return done.returncode, done.stdout


@pytest.mark.parametrize("run", [simulate, fusesoc])
def test_the_bench_fails_on_a_broken_core(run, tmp_path):
    verilog = generate(CORES["fano"], tmp_path)[0]
    status, printed = run(tmp_path)
    assert status == 0 and "PASS" in printed
    sound = verilog.read_text()
    verilog.write_text(sound.replace("decoded[decoded_write_addr] <= ", "decoded[decoded_write_addr] <= ~"))
    assert verilog.read_text() != sound
    status, printed = run(tmp_path)
    assert status != 0 and "FAIL" in printed and "PASS" not in printed


SMALL_LINK = make_config(link=True, code="odp-18", frame_bits=64, algorithm="fano")
PORTED = {
    "hard": CORES["fano"],
    "soft": make_config(frame_bits=64, soft_bits=3),
    "stream": CORES["stream"],
    "link": SMALL_LINK,
}


def force(bench, wire, value):
    """Makes the bench see `wire` stuck at `value`."""
    bench.write_text(bench.read_text().replace("endmodule", f"    initial force {wire} = {value};\nendmodule"))


@pytest.mark.quick("hard-m_axis_tuser-0-an output", "soft-status_metric-0-metrics", "link-status_locked-0-not high")
@pytest.mark.parametrize(
    ("core", "port", "value", "complaint"),
    [
        ("hard", "m_axis_tuser", 0, "an output"),
        ("soft", "m_axis_tuser", 0, "an output"),
        ("hard", "status_steps", 0, "steps"),
        ("soft", "status_steps", 0, "steps"),
        ("soft", "status_metric", 0, "metrics"),
        ("stream", "status_locked", 0, "after reset"),
        ("link", "status_locked", 0, "not high"),
        ("link", "status_locked", 1, "after reset"),
    ],
)
def test_the_bench_fails_on_a_dead_port(core, port, value, complaint, tmp_path):
    force(generate(PORTED[core], tmp_path)[1], port, value)
    status, printed = simulate(tmp_path)
    assert status == 1 and complaint in printed


@pytest.mark.long
@pytest.mark.parametrize(("value", "complaint"), [(0, "the status is wrong"), (1, "before the second marker")])
def test_the_pairs_bench_fails_on_a_dead_lock(value, complaint, tmp_path):
    force(generate_pair(SMALL_LINK, tmp_path)[-1], "locked", value)
    status, printed = simulate(tmp_path)
    assert status == 1 and complaint in printed


@pytest.mark.parametrize("time_scale", ["", "`timescale 1ns / 1ns\n"])
def test_verilator_takes_it_with_any_other_file(time_scale, tmp_path):
    ours = generate_encoder("odp-6", tmp_path)[0]
    theirs = tmp_path / "theirs.v"
    theirs.write_text(f"{time_scale}module theirs;\nendmodule\n")
    lint(ours, theirs, more=["-Wno-MULTITOP"])
    lint(theirs, ours, more=["-Wno-MULTITOP"])
    assert "`timescale 1ns / 1ps" in ours.read_text()


@pytest.mark.parametrize("name", ["module", "2fast", "a b", "x; $system", "../up", "", "core_tb"])
def test_a_bad_name_is_refused(name, tmp_path):
    with pytest.raises(SeqdecError, match="can't name a module"):
        generate(CORES["fano"], tmp_path, name)


def test_only_its_own_files_are_replaced(tmp_path):
    generate(CORES["fano"], tmp_path)
    generate(CORES["stream"], tmp_path)
    (tmp_path / "seqdec_core_tb.v").write_text("mine")
    with pytest.raises(SeqdecError, match="in the way"):
        generate(CORES["fano"], tmp_path)
    assert "s_axis_tlast" in (tmp_path / "seqdec_core.v").read_text()
