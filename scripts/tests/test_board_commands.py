import re
import subprocess
import sys
from pathlib import Path

import pytest


@pytest.mark.long
def test_a_file_goes_through_a_simulated_board_with_a_faulty_link(seqdec):
    seqdec("encode message sent")
    seqdec("channel sent received --p 0.02")
    command = [sys.executable, "-m", "seqdec_cli", "simulate-board", "--faults", "0.001"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as simulation:
        try:
            port = simulation.stdout.readline().strip()
            found = seqdec(f"decode received decoded --engine board --port {port} --json").json
            assert found["steps"] == seqdec("decode received model --p 0.03 --json").json["steps"]
            assert Path("decoded").read_bytes() == Path("message").read_bytes()
            assert (
                "built for metric" in seqdec(f"decode received x --engine board --port {port} --p 0.01", expect=2).err
            )
            assert seqdec(f"selftest --port {port} --bits 50000 --json").json["passed"]
        finally:
            simulation.terminate()


@pytest.mark.long
@pytest.mark.parametrize("framing", ["--frame-bits 200", "--link --code odp-18 --frame-bits 200"])
def test_a_board_that_is_built_with_a_crc(framing, seqdec):
    """The board names its CRC, so a capture without a sidecar needs no options."""
    seqdec(f"encode message sent --crc 24 {framing}")
    seqdec("channel sent received --p 0.01")
    Path("received.json").unlink()
    command = [sys.executable, "-m", "seqdec_cli", "simulate-board", "--crc", "24", *framing.split()]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as simulation:
        try:
            board = f"--port {simulation.stdout.readline().strip()}"
            assert seqdec(f"decode received decoded --engine board {board} --json").json["crc_failed"] == []
            assert Path("decoded").read_bytes() == Path("message").read_bytes() + bytes(4)
            other = seqdec(f"decode received decoded --engine board {board} --crc 32 --json", expect=3).json
            assert len(other["crc_failed"]) == 32
            assert seqdec(f"selftest {board} --bits 20000 --json").json["passed"]
        finally:
            simulation.terminate()


def test_generate(seqdec):
    files = seqdec("generate 'my core' --name uplink --algorithm bucket --input-clock --json").json["files"]
    assert sorted(files) == sorted(map(str, Path("my core").iterdir()))
    assert len(files) == 8


def test_the_datasheet_has_the_command_that_makes_the_core_again(seqdec, monkeypatch):
    seqdec("generate --name down down --code 'octal:171, 133' --soft-bits=3 --frame-bits 40")
    monkeypatch.chdir("down")
    files = {path: path.read_text() for path in Path().iterdir()}
    command = re.search(r"```sh\nseqdec (.*)\n```", sheet := files[Path("down.md")])[1]
    for path in files:
        path.unlink()
    seqdec(command)
    assert {path: path.read_text() for path in Path().iterdir()} == files
    for fact in (
        "offset binary",
        "zeros average 1.5 and ones 5.5",
        "other polarity",
        "Hold `aresetn`",
        "s_axis_tvalid  _",
    ):
        assert fact in sheet
    assert "has not been measured" in sheet and "`initial`" not in sheet


def test_the_datasheet_has_sizes_where_they_were_measured(seqdec):
    seqdec("generate core")
    sheet = Path("core/seqdec_core.md").read_text()
    page = Path(__file__).parents[2] / "docs" / "performance.md"
    luts = re.search(r"\| default \| ecp5-25k \| (\d+) ", page.read_text())[1]
    assert f"| ECP5-25k, speed 6 | {luts} |" in sheet, "the core has changed: run `seqdec bench --page --sizes` again"


@pytest.mark.long
def test_generate_measures_on_request_and_names_its_tables(seqdec):
    luts = seqdec("synth --mode wspr --device xc7 --json").json["luts"]
    seqdec("generate core --mode wspr --device xc7")
    sheet = Path("core/seqdec_core.md").read_text()
    assert f"| {luts:,} |" in sheet and "the metric table and the deinterleaver's table" in sheet


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("decode message out --engine board", "go together"),
        ("decode message out --port simulated", "go together"),
        ("selftest --port absent", "no such port"),
        ("selftest --port message", "can't open"),
        ("flash --board icebreaker", "run `seqdec build"),
        ("build --board icebreaker --out message", "is a file"),
        ("build --board icebreaker --algorithm stack", "no core"),
        ("build --board icebreaker --serial-pins 3", "two pins"),
        ("build --board icebreaker --serial-pins 3,03", "two different pins"),
        ("build --board icebreaker --serial-pins 3,35", "uses pin 35 for the clock"),
        ("build --board icebreaker --serial-pins '3,4;x'", "has no pin '4;x'"),
        ("build --board icebreaker --serial-pins 3,pmod_7:1", "pmod_0"),
        ("build --board icebreaker --serial-pins 3,pmod_0:5", "one of 1, 2, 3, 4, 7"),
        ("selftest --bitstream absent", "holds no bitstream"),
        ("selftest --bitstream message", "is a file"),
        ("selftest --bitstream . --port simulated", "drop --port"),
        ("generate message", "in the way"),
    ],
)
def test_bad_input(line, cause, seqdec):
    assert cause in seqdec(line, expect=2).err


@pytest.mark.long
def test_wspr_on_a_simulated_board(seqdec):
    Path("messages").write_text("K1ABC FN42 37\n<K1ABC> FN42AX 37\n")
    seqdec("encode messages sent --mode wspr")
    seqdec("channel sent received --ebn0 3")
    on_board = seqdec("decode received heard --output-format message --engine board --port simulated --json").json
    assert Path("heard").read_text() == Path("messages").read_text()
    assert on_board["frame_reports"] == seqdec("decode received bits --json").json["frame_reports"]
    assert Path("bits").stat().st_size == 14
