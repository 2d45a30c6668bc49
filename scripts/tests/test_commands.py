import select
import shlex
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

EXAMPLE = "example --format text --code octal:7,5 --frame-bits 5 --metric 1,-9"
COMMAND = f"{shlex.quote(sys.executable)} -m seqdec_cli"


def test_the_demo_returns_the_file(seqdec):
    result = seqdec("demo --json").json
    assert result["identical"]
    assert len(result["cores"]) == 4
    for core in result["cores"]:
        assert core["corrected"] == core["channel_errors"] > 1000
        assert core["cycles"] > core["info_bits"]
    assert result["pac"]["corrected"] == result["pac"]["channel_errors"] > 1000
    assert result["packets"]["packets"] == result["packets"]["sent"] > 5
    assert result["link"]["start"] == 700 and result["link"]["recovered"] == [1, 4]
    assert [(it["shift"], it["inverted"]) for it in result["link"]["slips"]] == [(-3, False), (0, True)]


def test_the_demo_owns_up_to_a_failure(seqdec):
    assert "differs" in seqdec("demo message --p 0.12 --engine model", expect=3).out


@pytest.mark.parametrize("engine", ["model", "verilator", "icarus"])
@pytest.mark.parametrize("framing", ["", "--stream"])
def test_a_round_trip(engine, framing, seqdec):
    seqdec(f"encode message sent {framing}")
    errors = seqdec("channel sent received --p 0.02 --seed 4 --json").json["errors"]
    result = seqdec(f"decode received decoded --engine {engine} --json").json
    assert Path("decoded").read_bytes() == Path("message").read_bytes()
    assert (result["erased"], result["corrected"], result["frames"]) == ([], errors, 0 if framing else 6)
    assert result["steps"] > result["info_bits"] >= 5600
    assert ("overflows" in result) == ("undecoded_bits" in result) == bool(framing)
    assert engine == "model" or result["cycles"] > result["steps"]


def test_gaussian_noise_gives_soft_symbols(seqdec):
    seqdec("encode message sent")
    assert seqdec("channel sent received --ebn0 3 --json").json["format"] == "u8"
    assert seqdec("decode received decoded --algorithm stack --json").json["stack_entries"] > 6 * 1024
    assert Path("decoded").read_bytes() == Path("message").read_bytes()
    seqdec("decode received decoded --soft-bits 1 --max-steps 50", expect=3)


def test_pipes(seqdec):
    line = f"{COMMAND} encode - - <message | {COMMAND} channel - - --p 0.02 | {COMMAND} decode - - --engine verilator"
    done = subprocess.run(line, shell=True, capture_output=True, check=True)
    assert done.stdout == Path("message").read_bytes().ljust(768, b"\0")


def test_erased_frames_keep_their_place(seqdec, rng):
    seqdec("encode message sent --format bits --frame-bits 800")
    frames = np.fromfile("sent", np.uint8).reshape(7, -1)
    frames[[2, 3]] = rng.integers(0, 2, frames[:2].shape)
    frames.tofile("sent")
    assert seqdec("decode sent decoded --max-steps 20 --flags flags --json", expect=3).json["erased"] == [2, 3]
    message = Path("message").read_bytes()
    assert Path("decoded").read_bytes() == message[:200] + bytes(200) + message[400:]
    assert np.loadtxt("flags", int, delimiter=",").tolist() == [[1600, 800, 2], [2400, 800, 3]]


def test_a_capture_that_stops_in_mid_frame(seqdec):
    seqdec("encode message sent")
    Path("capture").write_bytes(Path("sent").read_bytes()[:1000])
    assert "into frame 3" in seqdec("decode capture decoded", expect=3).err
    assert Path("decoded").read_bytes() == Path("message").read_bytes()[:384]


def test_the_surveys_example(seqdec):
    Path("example").write_text("11 01 00 01 10 10 11\n" * 2)
    assert seqdec(f"decode {EXAMPLE} - --output-format text").out == "11101\n11101\n"
    table = seqdec(f"trace {EXAMPLE} --threshold-step 4 --frame 1").out.splitlines()
    assert (len(table), table[14].split()) == (38, ["13", "3", "01", "110", "1100", "4", "-4", "-12", "-4", "MBF"])
    assert seqdec(f"trace {EXAMPLE} --threshold-step 4 --engine icarus").out.splitlines() == table
    assert "1110100 (-6)  1100 (-12)  1101 (-12)" in seqdec(f"trace {EXAMPLE} --algorithm stack").out


def test_a_trace_shows_what_was_received(seqdec):
    Path("example").write_text("11 01 00 01 10 10 11")
    rows = seqdec(f"trace {EXAMPLE} --algorithm bidirectional").out.splitlines()
    assert [row.split()[2] for row in rows[:5]] == ["received", "11", "11", "01", "10"]
    Path("example").write_text("0.9 nan " + "-1.1 -0.9 " * 6)
    assert seqdec(f"trace {EXAMPLE} --soft-bits 3 --erasures".replace("--metric 1,-9", "")).out.split()[12] == "5,?"


@pytest.mark.parametrize("framing", ["--frame-bits 100", "--stream"])
def test_a_tree_with_its_true_path(framing, seqdec):
    seqdec(f"encode message sent {framing}")
    seqdec("channel sent received --p 0.03")
    seqdec("trace received --limit 300 --tree tree.svg --sent sent")
    assert "true path" in Path("tree.svg").read_text()
    assert "no codeword" in seqdec("trace received --limit 300 --tree other.svg --sent received", expect=2).err
    assert "add --tree" in seqdec("trace received --sent sent", expect=2).err
    assert not Path("other.svg").exists()


def test_help_starts_with_the_main_options_and_has_every_declared_one(seqdec):
    text = seqdec("decode --help").out
    main = text[text.index("main options:") : text.index("\nmetric:")]
    assert all(f"  --{name} " in main for name in ("code", "frame-bits", "algorithm", "ebn0", "max-steps"))
    assert main.count("\n  --") <= 11
    assert "--transfers N paths handed to a new stack (default 3); for multiple" in " ".join(text.split())


@pytest.mark.parametrize("framing", ["", "--stream"])
def test_a_plot_and_a_waveform(framing, seqdec):
    seqdec(f"encode message sent {framing}")
    steps = seqdec("trace sent --limit 30 --plot plot.png --waveform wave.vcd --json").json["steps"]
    assert [step["depth"] for step in steps] == list(range(30))
    assert Path("plot.png").read_bytes().startswith(b"\x89PNG")
    assert "sMFTT" in Path("wave.vcd").read_text()


def test_codes(seqdec):
    assert len(seqdec("codes --json").json["codes"]) == len(seqdec("codes").out.split("\n\n")[0].splitlines()) - 1 >= 90
    code = seqdec("codes octal:171,133 --json").json
    assert (code["n"], code["k"], code["memory"], code["free_distance"]) == (2, 1, 6, 10)
    assert code["distance_profile"] == [2, 3, 3, 4, 4, 4, 4]
    assert "free distance: 27" in seqdec("codes odp-25").out


def test_synth(seqdec):
    report = seqdec("synth --device up5k --encoder --seeds 1 --json").json
    assert report["fmax_mhz"] > 10
    assert (report["luts"] > 10, report["brams"]) == (True, 0)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("", "required"),
        ("encode empty kept", "empty"),
        ("decode empty kept", "empty"),
        ("decode absent kept", "No such file"),
        ("decode . kept", "directory"),
        ("decode sent absent/out", "can't write"),
        ("decode message kept --format bits", "only 0 and 1"),
        ("decode sent kept --format u8", "is in the format packed"),
        ("decode sent sent", "overwritten"),
        ("decode sent kept --flags kept", "overwritten"),
        ("decode sent - --json", "standard output"),
        ("encode message kept --code octal:19,7", "bad generator"),
        ("encode message kept --code octal:6,5", "catastrophic"),
        ("codes octal:6,5", "catastrophic"),
        ("encode message kept --stream --frame-bits 8", "not both"),
        ("encode message kept --stream --code odp-25", "systematic"),
        ("encode message kept --frame-bits 99999999999", "frame length"),
        ("channel sent kept --p 0.7", "impossible"),
        ("channel sent kept --p nan", "impossible"),
        ("channel sent kept", "--p --ebn0"),
        ("channel sent kept --p 0.1 --seed -1", "seed"),
        ("decode sent kept --p 0.45", "no metric suits"),
        ("decode sent kept --metric 2", "two whole numbers"),
        ("decode sent kept --metric 2,-18 --p 0.1", "outright"),
        ("decode sent kept --buffer 64", "--buffer doesn't apply"),
        ("decode sent kept --stream --max-steps 5", "--max-steps doesn't apply"),
        ("decode sent kept --algorithm stack --engine verilator", "no core"),
        ("decode sent kept --algorithm bucket --buckets 24 --engine icarus", "powers of two"),
        ("decode sent kept --algorithm bucket --metric-first --engine icarus", "only in the model"),
        ("decode sent kept --queue-depth 9", "doesn't apply"),
        ("trace sent --frame 6", "check --frame"),
        ("trace sent --plot kept", "file ending"),
        ("synth --device z80", "invalid choice"),
        ("synth --device hx8k --keep .", "other files"),
    ],
)
def test_bad_input_gets_one_line_and_harms_nothing(line, cause, seqdec):
    seqdec("encode message sent")
    Path("empty").touch()
    Path("kept").write_text("precious")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    errors = [line for line in seqdec(line, expect=2).err.splitlines() if not line.startswith(("Compiling", "Placing"))]
    assert len(errors) == 1
    assert cause in errors[0]
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


@pytest.mark.parametrize(("engine", "tool"), [("verilator", "g++"), ("icarus", "iverilog")])
def test_a_missing_tool_is_named(engine, tool, seqdec, monkeypatch):
    seqdec("encode message sent")
    monkeypatch.setenv("PATH", "")
    assert f"{tool} is missing" in seqdec(f"decode sent decoded --engine {engine}", expect=2).err


@pytest.mark.quick("-sizes0")
@pytest.mark.parametrize("sizes", [(1, 6), (10, 100)])
@pytest.mark.parametrize("framing", ["", "--stream"])
def test_memory_stays_flat(sizes, framing, seqdec, rng):
    def peak_megabytes(line):
        probe = "import re, sys; from seqdec_cli.main import main; status = main(sys.argv[1:]); "
        probe += "print(re.search(r'VmHWM:\\s*(\\d+)', open('/proc/self/status').read())[1]); sys.exit(status)"
        return int(subprocess.check_output([sys.executable, "-c", probe, *line.split()])) / 1024

    peaks = []
    lines = (f"encode message sent {framing}", "channel sent received --p 0.001", "decode received decoded")
    for line in lines:
        seqdec(line)  # compiles
    for megabytes in sizes:
        Path("message").write_bytes(rng.bytes(megabytes * 10**6))
        peaks.append([peak_megabytes(line) for line in lines])
    print(peaks)
    assert all(large < small + 20 for small, large in zip(*peaks, strict=True))


def test_a_live_pipe_is_decoded_as_it_comes(seqdec):
    seqdec("encode message sent")
    with subprocess.Popen(
        [*shlex.split(COMMAND), "decode", "-", "-"], stdin=subprocess.PIPE, stdout=subprocess.PIPE
    ) as run:
        run.stdin.write(Path("sent").read_bytes())
        run.stdin.flush()
        assert select.select([run.stdout], [], [], 120)[0]
        assert run.stdout.read(700) == Path("message").read_bytes()
