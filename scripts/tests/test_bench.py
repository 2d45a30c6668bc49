import re
from pathlib import Path

import pytest

from seqdec_cli.benchmarks.cases import CASES, CORES
from seqdec_cli.benchmarks.measure import measure_core
from seqdec_cli.benchmarks.page import render_page
from seqdec_cli.benchmarks.results import Results
from seqdec_hdl import make_decoder

ROOT = Path(__file__).parents[2]
RESULTS = Results.load(ROOT / "docs" / "performance.json")


@pytest.mark.parametrize("case", CORES, ids=lambda case: case.name)
@pytest.mark.filterwarnings("ignore::amaranth.hdl.UnusedElaboratable")
def test_every_case_names_a_core(case):
    assert make_decoder(case.config).config == case.config


@pytest.mark.long
def test_the_page_and_the_json_come_from_one_run(seqdec, tmp_path):
    printed = seqdec("bench fano model --frames 200 --seeds 1 --page page.md --json").json
    (core,) = printed["cores"]
    (model,) = printed["software"]
    assert 1.3 < core["clocks_a_bit"] < 1.6
    assert core["mbit_s"] == pytest.approx(core["fmax_mhz"] / core["clocks_a_bit"])
    for text in (f"| {core['mbit_s']:.1f} |", f"| {model['mbit_s']:.0f} |", CASES["fano"].flags, CASES["model"].flags):
        assert text in (tmp_path / "page.md").read_text()


@pytest.mark.long
@pytest.mark.parametrize(
    ("name", "luts", "brams", "mhz", "mbit_s"),
    [
        ("two-way", 2500, 16, 0, 60),
        ("two-way-2.5", 2500, 16, 0, 40),
        ("two-way-2", 3000, 56, 0, 12),
        ("two-way-hard", 2500, 16, 0, 60),
        ("soft", 1000, 5, 95, 30),
        ("soft-up5k", 1000, 30, 0, 5),
        ("soft-lanes", 11_000, 56, 0, 300),
        ("lanes", 10_000, 56, 0, 1100),
        ("packets", 7000, 56, 80, 25),
        ("pac-128", 3000, 56, 0, 20),
        ("pac-2048", 6000, 56, 0, 30),
        ("receiver", 4000, 56, 96, 30),
        ("receiver-up5k", 5280, 30, 26, 2),
        ("soft-stream-hx8k", 1000, 32, 70, 7),
    ],
)
def test_what_the_soft_and_the_two_way_cores_reach(name, luts, brams, mhz, mbit_s):
    (case,) = (case for case in CORES if case.name == name)
    print(found := measure_core(case, 10_000, 3))
    assert found.luts <= luts and found.brams <= brams
    assert found.fmax_mhz >= mhz and found.mbit_s >= mbit_s


def test_a_mistake_leaves_the_page_alone(seqdec, tmp_path):
    (tmp_path / "page.md").write_text("old")
    assert "fanno" in seqdec("bench fanno --page page.md", expect=2).err
    assert (tmp_path / "page.md").read_text() == "old"


def test_the_page_is_what_the_results_give():
    page = render_page(RESULTS.cores, RESULTS.software, "plots/speed-and-size.png")
    assert (ROOT / "docs" / "performance.md").read_text() == page, "run `make performance`"


@pytest.mark.long
@pytest.mark.filterwarnings("ignore::amaranth.hdl.UnusedElaboratable")
def test_every_usual_core_was_measured_as_it_is_now():
    assert [case.name for case in CORES if case.is_usual and not RESULTS.is_current(case)] == []


def test_the_readmes_speeds_and_sizes_are_those_of_a_row():
    text = " ".join((ROOT / "README.md").read_text().split())
    quoted = re.findall(r"([\d,]+) Mbit/s(?:(?!Mbit/s).)*? in ([\d,]+) LUT4", text)
    rows = {(f"{int(core.mbit_s):,}", f"{core.luts:,}") for core in RESULTS.cores}
    assert len(quoted) >= 6 and set(quoted) <= rows


def test_results_are_kept_from_run_to_run(seqdec, tmp_path):
    seqdec("bench model --frames 20 --results results.json")
    page = seqdec("bench model-noisy --frames 30 --results results.json").out
    assert "| model |" in page and "| model-noisy |" in page and "over 20 or 30 frames" in page
    (tmp_path / "results.json").write_text("mine")
    assert "benchmark results" in seqdec("bench model --results results.json", expect=2).err
    assert (tmp_path / "results.json").read_text() == "mine"
