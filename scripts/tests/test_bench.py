import pytest

from seqdec_cli.benchmarks.cases import CORES, SOFTWARE
from seqdec_cli.benchmarks.measure import measure_core
from seqdec_hdl import make_decoder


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
    for text in (f"| {core['mbit_s']:.1f} |", f"| {model['mbit_s']:.0f} |", CORES[0].flags, SOFTWARE[0].flags):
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
        ("soft-lanes", 10_000, 56, 0, 300),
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
