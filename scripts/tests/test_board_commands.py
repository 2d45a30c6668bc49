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


def test_generate(seqdec):
    files = seqdec("generate 'my core' --name uplink --algorithm bucket --json").json["files"]
    assert sorted(files) == sorted(map(str, Path("my core").iterdir()))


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
