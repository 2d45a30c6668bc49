import pytest

from seqdec_cli.benchmarks.cases import CORES, SOFTWARE
from seqdec_hdl import make_decoder


@pytest.mark.parametrize("case", CORES, ids=lambda case: case.name)
@pytest.mark.filterwarnings("ignore::amaranth.hdl.UnusedElaboratable")
def test_every_case_names_a_core(case):
    assert make_decoder(case.config).config == case.config


@pytest.mark.long
def test_the_page_and_the_json_come_from_one_run(seqdec, tmp_path):
    printed = seqdec("bench fano model --frames 200 --seeds 1 --page page.md --json").json
    (core,), (model,) = printed["cores"], printed["software"]
    assert 1.3 < core["clocks_a_bit"] < 1.6
    assert core["mbit_s"] == pytest.approx(core["fmax_mhz"] / core["clocks_a_bit"])
    for text in (f"| {core['mbit_s']:.1f} |", f"| {model['mbit_s']:.0f} |", CORES[0].flags, SOFTWARE[0].flags):
        assert text in (tmp_path / "page.md").read_text()


def test_a_mistake_leaves_the_page_alone(seqdec, tmp_path):
    (tmp_path / "page.md").write_text("old")
    assert "fanno" in seqdec("bench fanno --page page.md", expect=2).err
    assert (tmp_path / "page.md").read_text() == "old"
