"""PAC codes in each command that takes a code."""

import json
import shlex
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from seqdec import Gaussian, decode_frames, make_config, plan_link
from seqdec.codes.pac.code import PacCode
from seqdec.codes.pac.family import pac_catalogue
from seqdec.measure.experiments import send_frames
from seqdec.measure.pac_cores import PAC_CORES
from seqdec.measure.pac_losses import ROWS
from seqdec_hdl.pac.schedule import clean_clocks
from seqdec_hdl.pac.sizes import Sizes
from seqdec_tb import Verilator

SHORT = "--code pac-128-64"


def came_back():
    return Path("out").read_bytes() == Path("message").read_bytes()


def change_sidecar(**changes):
    """None removes a field."""
    fields = json.loads(Path("sent.json").read_text()) | changes
    Path("sent.json").write_text(json.dumps({name: value for name, value in fields.items() if value is not None}))


@pytest.fixture
def clean_symbols(seqdec):
    seqdec(f"encode message sent {SHORT} --format bits")
    return np.fromfile("sent", np.uint8)


def test_codes_lists_and_shows_them(seqdec):
    listed = seqdec("codes --json").json
    assert [it["name"] for it in listed["pac_codes"]] == list(pac_catalogue())
    assert not any(it["name"].startswith("pac") for it in listed["codes"])
    assert "pac-2048-1024" in seqdec("codes").out
    assert seqdec("codes pac:128,64 --json").json == {
        "name": "pac-128-64",
        "length": 128,
        "dimension": 64,
        "rate": 0.5,
        "lightest_row": 16,
        "design_ebn0_db": 2.85,
        "profile": "000101170117177f0117177f177f7fff",
    }
    assert "256 symbols and 192 data bits, rate 0.75" in seqdec("codes pac:256,192").out
    assert "--memory needs a convolutional code" in seqdec("codes pac-128-64 --memory 3", expect=2).err


# Files.


@pytest.mark.parametrize(
    ("encoding", "noise", "decoding"),
    [
        (SHORT, "--p 0.01", ""),
        (f"{SHORT} --format f32", "--ebn0 5", "--erasures"),
        ("--code pac:256,192 --format llr", "--ebn0 5.5", ""),
        ("--code pac:512,100 --format i8", "--ebn0 3", "--soft-bits 4"),
        ("--code pac:64,21", "--ebn0 7", ""),
        ("--code pac-2048-1024", "--ebn0 2.5", ""),
        (f"{SHORT} --link --crc 8", "--ebn0 5", ""),
    ],
)
def test_a_round_trip(seqdec, encoding, noise, decoding):
    seqdec(f"encode message sent {encoding}")
    flipped = seqdec(f"channel sent received {noise} --json").json["errors"]
    assert flipped / 2 < seqdec(f"decode received out {decoding} --json").json["corrected"] <= flipped
    assert came_back()


@pytest.mark.parametrize("parity", ["--outer 8,5", "--bootstrap 6"])
def test_parity_frames_fill_the_erased_ones(seqdec, parity):
    seqdec(f"encode message sent {SHORT} {parity}")
    seqdec("channel sent received --ebn0 2.5")
    assert seqdec("decode received out --json").json["recovered"]
    assert came_back()


@pytest.mark.long
def test_a_round_trip_through_pipes(seqdec):
    command = f"{shlex.quote(sys.executable)} -m seqdec_cli"
    stages = [f"encode message - {SHORT}", "channel - - --ebn0 5", f"decode - - --format u8 {SHORT}"]
    line = " | ".join(f"{command} {stage}" for stage in stages)
    done = subprocess.run(line, shell=True, capture_output=True, check=True)
    assert done.stdout == Path("message").read_bytes() + bytes(4)


@pytest.mark.parametrize(
    "option",
    [
        "--stream",
        "--mode wspr",
        "--puncture 11,10",
        "--quick-look",
        "--cross-runs",
        "--algorithm two-way",
        "--stack-size 64",
        "--frame-bits 65",
        "--bias 0.4",
        "--weight 0.4",
        "--metric 1,-9",
        "--threshold-step 3",
        "--leaf-biases 1,2",
        "--processing-elements 12",
    ],
)
def test_what_a_pac_code_does_not_take_is_refused_by_name(seqdec, clean_symbols, option):
    assert option.split()[0].lstrip("-") in seqdec(f"decode sent out {SHORT} {option}", expect=2).err


@pytest.mark.parametrize("option", ["--tighten", "--no-tighten", "--leaf-biases 1,2", "--processing-elements 8"])
def test_other_codes_refuse_its_options(seqdec, option):
    refusal = seqdec(f"ber --p 0.01 {option}", expect=2).err
    assert f"{option.split()[0]} doesn't apply to the code odp-25" in refusal


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"profile": "100101170117177f0117177f177f7ff7"}, "not one of pac-128-64"),
        ({"profile": "000101170117177f"}, "not one of pac-128-64"),
        ({"profile": "000101170117177f0"}, "a power of two"),
        ({"profile": "000101170117177f0117177f177f7ff8"}, "each group of four"),
        ({"profile": 17}, "hexadecimal digits"),
        ({"code": "pac:128,63"}, "not one of pac:128,63"),
        ({"code": "pac:128,64", "profile": None}, "profile of pac:128,64 is missing"),
        ({"frame_bits": 32}, "frame_bits must be 64"),
        ({"frame_bits": None}, "frame_bits must be 64"),
    ],
)
def test_a_damaged_sidecar_is_refused(seqdec, clean_symbols, changes, cause):
    change_sidecar(**changes)
    refusal = seqdec("decode sent out", expect=2).err
    assert "sent.json" in refusal
    assert cause in refusal


def test_the_sidecars_profile_counts_and_not_todays_design(seqdec):
    seqdec("encode message sent --code pac:32,16")
    change_sidecar(profile="00017fff")
    code = PacCode(f"{0x00017FFF:032b}")
    np.packbits(code.encode(np.unpackbits(np.fromfile("message", np.uint8)).reshape(-1, 16))).tofile("sent")
    for options in ("", "--code pac:32,16"):
        seqdec(f"decode sent out {options}")
        assert came_back()


def test_another_pac_code_overrides_the_sidecars_frame_length(seqdec, clean_symbols):
    warnings = seqdec("decode sent out --code pac-256-128 --max-steps 5", expect=3).err
    assert "the options win" in warnings
    assert "--frame-bits" not in warnings


@pytest.mark.parametrize(("late", "cure"), [(1, "--skip 127"), (3, "--skip 125"), (64, "--skip 64")])
def test_a_late_start_is_found(seqdec, clean_symbols, late, cure):
    clean_symbols[late:].tofile("late")
    line = f"decode late out {SHORT} --format bits"
    assert seqdec(f"{line} --json", expect=3).json["cure"].endswith(cure)
    seqdec(f"{line} {cure}")
    assert Path("out").read_bytes()[:692] == Path("message").read_bytes()[8:]


def test_the_other_bit_order_is_found_though_some_frames_pass(seqdec, clean_symbols):
    np.packbits(clean_symbols, bitorder="little").tofile("reversed")
    assert "add --lsb-first" in seqdec(f"decode reversed out {SHORT}", expect=3).err


def test_a_slip_erases_the_frames_after_it(seqdec, clean_symbols):
    np.delete(clean_symbols, [1300, 1301]).tofile("slipped")
    assert "a slip, which only --link follows" in seqdec(f"decode slipped out {SHORT} --format bits", expect=3).err
    assert Path("out").read_bytes()[:80] == Path("message").read_bytes()[:80]


def test_inverted_input_is_caught_by_the_checksum_or_a_crc(seqdec, clean_symbols):
    assert "lacks the checksum" in seqdec("decode sent out --invert", expect=3).err
    seqdec(f"encode message sent {SHORT} --crc 8")
    assert "drop --invert" in seqdec("decode sent out --invert", expect=3).err


@pytest.mark.parametrize("level", [0, 1])
def test_a_stuck_input_is_flagged(seqdec, clean_symbols, level):
    seqdec("channel sent received --p 0.02")
    symbols = np.fromfile("received", np.uint8)
    symbols[20 * 128 : 40 * 128] = level
    symbols.tofile("received")
    assert set(range(20, 40)) <= set(seqdec("decode received out --json", expect=3).json["erased"])


# Sweeps and traces.


def test_a_sweep_is_stored_with_its_profile_and_goes_on(seqdec):
    line = "ber --code pac:64,40 --ebn0 3 --frames 500 --workers 1 --out sweep.json --json"
    (point,) = seqdec(f"{line} --effort-plot effort.svg").json["points"]
    assert len(point["config"]["profile"]) == 16
    assert 0 < point["effort"][0] < 400  # any step beyond a clean frame's counts
    assert "slope" not in Path("effort.svg").read_text()
    stored = json.loads(Path("sweep.json").read_text())
    stored["points"][0]["steps"] = 12345
    Path("sweep.json").write_text(json.dumps(stored))
    assert seqdec(line).json["points"][0]["steps"] == 12345
    assert "another sweep" in seqdec(f"{line} --tighten", expect=2).err


def test_a_trace_shows_which_bits_each_step_decides(seqdec, clean_symbols):
    header, *rows = seqdec("trace sent").out.splitlines()
    assert "bits of v  data" in header
    assert [row.split()[2:4] for row in (rows[0], rows[4], rows[-1])] == [
        ["12-15", "000d"],
        ["28-31", "0ddd"],
        ["124-127", "dddd"],
    ]
    decided = [pair for row in rows for pair in zip(row.split()[3], row.split()[5][-4:], strict=True)]
    data = np.unpackbits(np.fromfile("message", np.uint8, 8))
    assert [int(bit) for kind, bit in decided if kind == "d"] == data.tolist()


def test_a_tree_is_drawn_with_its_true_path(seqdec, clean_symbols):
    seqdec("channel sent received --ebn0 2")
    assert not seqdec("trace received --tree tree.svg --sent sent").err
    assert all(words in Path("tree.svg").read_text() for words in ("true path", "penalty", "leaves of four bits"))
    np.packbits(clean_symbols[128:]).tofile("other")
    assert "hardly resemble" in seqdec("trace received --tree tree.svg --sent other").err


@pytest.mark.long
def test_the_core_gives_the_same_trace_and_a_waveform(seqdec, clean_symbols):
    seqdec("channel sent received --ebn0 2")
    line = "trace received --soft-bits 5"
    assert seqdec(f"{line} --engine verilator").out == seqdec(line).out
    seqdec(f"{line} --waveform core.vcd --plot steps.png")
    assert "$enddefinitions" in Path("core.vcd").read_text()


# Planning.


def plan(seqdec, options):
    return seqdec(f"plan --device ecp5-85k {options} --json").json


def test_a_plan_takes_a_pac_core_only_where_no_other_will_do(seqdec):
    assert "pac" not in plan(seqdec, "--ebn0 4 --bit-rate 5M --target 1e-3")["verdict"]
    weak = plan(seqdec, "--ebn0 1.8 --bit-rate 20M --target 1e-3")
    assert weak["cutoff_rate"] < 0.5
    assert "--code pac-2048-1024" in weak["commands"]["generate"]
    assert weak["measured_ebn0_db"] == 1.75


def test_a_plan_has_more_lanes_for_more_bits(seqdec):
    slow, fast = (plan(seqdec, f"{SHORT} --ebn0 4 --bit-rate {rate} --target 2e-3") for rate in ("5M", "120M"))
    assert "--lanes" not in slow["commands"]["generate"]
    assert "--lanes" in fast["commands"]["generate"]
    check = fast["commands"]["check"].removeprefix("seqdec")
    (point,) = seqdec(f"{check} --frames 20000 --workers 1 --json").json["points"]
    assert point["loss_low"] < fast["error_rate"] < point["loss_high"] * 1.5
    words = seqdec(f"plan --device xc7 {SHORT} --ebn0 4.2 --bit-rate 1M --target 0.1 --crc 8").out
    assert "as measured at 4 dB" in words
    assert "The clock is assumed" in words


@pytest.mark.parametrize(
    ("options", "verdict"),
    [
        ("--ebn0 20 --bit-rate 1M --target 1e-9", "promise no less than 3.7e-06"),
        ("--ebn0 1 --bit-rate 1M --target 0.4", "not been measured with so little signal"),
        ("--ebn0 5 --bit-rate 9G --target 0.1", "keeps up"),
        ("--ebn0 5 --bit-rate 1M --target 0.1 --device up5k", "no figures"),
    ],
)
def test_a_plan_promises_no_more_than_was_measured(seqdec, options, verdict):
    answer = plan(seqdec, f"{SHORT} {options}")
    assert not answer["feasible"]
    assert verdict in answer["verdict"]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--ebn0 3 --code pac:256,192", "no figures for pac:256,192"),
        ("--ebn0 3 --code odp-25", "no figures for odp-25"),
        (f"--p 0.01 {SHORT}", "give --ebn0"),
        (f"--ebn0 3 {SHORT} --link", "drop --link"),
        ("--ebn0 3 --code pac-64-32 --crc 32", "--crc"),
    ],
)
def test_a_plan_refuses_what_it_has_no_figures_for(seqdec, options, cause):
    assert cause in seqdec(f"plan --device ecp5-85k --bit-rate 1M --target 0.01 {options}", expect=2).err


def test_the_plans_tables_cover_each_named_code_and_follow_the_cores_schedule():
    assert set(PAC_CORES) == {row.code for row in ROWS} == set(pac_catalogue())
    for name, core in PAC_CORES.items():
        assert 0 <= core.clean_clocks - clean_clocks(Sizes(make_config(code=name, soft_bits=5))) <= 32


@pytest.mark.long
@pytest.mark.parametrize(
    ("name", "ebn0", "bit_rate", "target", "frames"),
    [("pac-128-64", 3, 80e6, 0.017, 5000), ("pac-128-64", 5, 270e6, 1e-3, 2000)],
)
def test_planned_cores_keep_up(name, ebn0, bit_rate, target, frames, rng):
    planned = plan_link(Gaussian(ebn0), bit_rate, target, "ecp5-85k", code=name)
    bits, received = send_frames(planned.config, Gaussian(ebn0), frames, rng)
    seconds = decode_frames(planned.config, received, Verilator()).cycles / planned.clock_mhz / 1e6
    assert bit_rate < bits.size / seconds < 2 * bit_rate


# Boards.


@pytest.mark.long
@pytest.mark.parametrize("options", [f"{SHORT} --p 0.04", "--code pac:64,21 --ebn0 3"])
def test_the_simulated_board_passes_its_self_test(seqdec, options):
    result = seqdec(f"selftest --port simulated --bits 20000 {options} --json").json
    assert result["passed"]
    assert result["board"]["channel_errors"] > 1000


def test_a_real_board_has_its_own_code(seqdec):
    assert "drop --code" in seqdec(f"selftest --bitstream build {SHORT}", expect=2).err


# Inputs that are no signal.


@pytest.mark.parametrize("period", [2, 8])
def test_a_tone_does_not_pass_as_good(seqdec, rng, period):
    tone = np.sin(2 * np.pi * (np.arange(2560) + 0.3) / period)
    (tone + rng.normal(0, 0.2, tone.size)).astype("<f4").tofile("tone")
    assert "repeat a short pattern" in seqdec("decode tone out --format f32 --code pac-128-64", expect=3).err


def test_small_numbers_that_were_really_sent_pass_with_their_checksum(seqdec):
    Path("numbers").write_bytes((23).to_bytes(8) * 4)
    seqdec("encode numbers sent --code pac-128-64")
    assert "repeat" not in seqdec("decode sent out").err


def test_a_wrong_amplitude_is_named(seqdec):
    seqdec("encode message sent --code pac-128-64")
    seqdec("channel sent received --ebn0 5 --to f32")
    assert "drop --amplitude" in seqdec("decode received out --amplitude 40", expect=3).err


def test_the_figures_for_wrong_frames_are_not_claimed_for_hard_decisions(seqdec):
    seqdec("encode message sent --code pac-128-64")
    assert "Hard decisions, as here" in seqdec("decode sent out").err


def test_plan_counts_what_a_crc_wins_back(seqdec):
    line = "plan --ebn0 3 --bit-rate 5M --target 1e-3 --device ecp5-25k --code pac-128-64"
    assert "promise no less than" in seqdec(line).out
    assert "--max-steps 64 --crc 16" in seqdec(f"{line} --crc 16").out
