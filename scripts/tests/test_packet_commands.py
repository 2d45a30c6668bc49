"""`encode`, `channel` and `decode` with --packets."""

import json
import select
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from seqdec import Gaussian, encode_packets, make_packet_config
from seqdec.formats.kiss import to_kiss


@pytest.fixture
def packets(seqdec, rng):
    """They are also in the file `in.kiss`."""
    made = [rng.bytes(length) for length in (1, 300, 40)]
    Path("in.kiss").write_bytes(b"".join(map(to_kiss, made)))
    return made


def test_packets_come_through_noise_without_further_options(seqdec, packets):
    assert seqdec("encode in.kiss sent --packets --preamble 5 --json").json["symbols"] == 5 * 2112 + 3 * 5
    seqdec("channel sent received --ebn0 2.5 --lead-in 3000 --flip 2117 --slip 2117:9 --gain 8458:0.25")
    counts = seqdec("decode received out.kiss --json").json
    assert (counts["packets"], counts["packets_lost"]) == (3, 0)
    assert Path("out.kiss").read_bytes() == Path("in.kiss").read_bytes()


def test_a_lost_packet_is_left_out_and_gives_status_3(seqdec, packets):
    seqdec("encode in.kiss sent --packets --code pac-256-128")
    seqdec("channel sent received --ebn0 6 --dropout 2000:400")
    assert "1 packet heard in part" in seqdec("decode received out.kiss", expect=3).err
    assert Path("out.kiss").read_bytes() == to_kiss(packets[0]) + to_kiss(packets[2])


def test_floats_with_a_large_offset_and_no_sidecar(seqdec, packets, rng):
    signal = Gaussian(3).signal(encode_packets(make_packet_config(), packets), rng)
    (500 - 20 * signal).astype("<f4").tofile("capture")
    assert "warning" not in seqdec("decode capture out.kiss --packets --format f32").err
    assert Path("out.kiss").read_bytes() == Path("in.kiss").read_bytes()


def test_channel_and_ber_give_eb_n0_with_all_overhead(seqdec, packets):
    seqdec("encode in.kiss sent --packets")
    told = seqdec("channel sent received --ebn0 2 --json").json["ebn0_with_overhead_db"]
    assert told == pytest.approx(2 + 10 * np.log10(5 * 2112 / 2 / (8 * 341)))
    line = "ber --packets --code pac-128-64 --packet-bytes 14 --ebn0 1,6 --frames 100 --max-steps 5 --json"
    noisy, quiet = seqdec(line).json["points"]
    assert quiet["ebn0_with_overhead_db"] == pytest.approx(6 + 10 * np.log10(3 * 192 / 2 / (8 * 14)))
    assert (quiet["frames"], quiet["erased"], noisy["wrong"]) == (100, 0, 0) and noisy["erased"] > 50


def planned(seqdec, wish):
    return seqdec(f"plan --packets {wish} --json").json


def test_plan_finds_the_receiver_for_25_mbit_s_and_none_beyond_its_input(seqdec):
    plan = planned(seqdec, "--ebn0 2.26 --bit-rate 25M --target 1e-2 --device ecp5-25k")
    assert (plan["speed_factor"], round(plan["ebn0_with_overhead_db"], 2)) == (3, 2.5)
    assert "pac-2048-1024" in plan["commands"]["generate"] and "--speed-factor" not in plan["commands"]["build"]
    assert not planned(seqdec, "--ebn0 9 --bit-rate 60M --target 1e-2 --device ecp5-25k")["feasible"]


@pytest.mark.long
@pytest.mark.parametrize(
    "wish",
    [
        "--ebn0 3 --bit-rate 1M --target 3e-2 --device up5k",
        "--ebn0 4.8 --bit-rate 3M --target 5e-2 --device up5k",
        "--p 0.035 --bit-rate 1M --target 5e-2 --device up5k --packet-bytes 50",
        "--ebn0 3.5 --bit-rate 10M --target 5e-2 --device ecp5-25k --code pac-128-64 --packet-bytes 20",
    ],
)
def test_a_planned_receiver_loses_no_more_than_was_predicted(seqdec, wish):
    plan = planned(seqdec, wish)
    (point,) = seqdec(plan["commands"]["check"].removeprefix("seqdec ") + " --json").json["points"]
    print(wish, plan["commands"]["check"], plan["error_rate"], point["loss_rate"])
    assert point["loss_low"] <= 1.5 * plan["error_rate"]


@pytest.mark.long
@pytest.mark.parametrize("format", ["u8", "i8", "f32"])
def test_a_core_decodes_a_file_as_the_model_does(seqdec, packets, format):
    seqdec("encode in.kiss sent --packets --code odp-bi-31 --frame-bits 128")
    seqdec(f"channel sent received --ebn0 4 --lead-in 333 --to {format}")
    model = seqdec("decode received out.kiss --json").json
    core = seqdec("decode received out.kiss --json --engine verilator").json
    assert Path("out.kiss").read_bytes() == Path("in.kiss").read_bytes()
    assert core == model or format == "f32"


def test_a_file_that_was_cut_between_two_bursts_gets_a_warning(seqdec, packets):
    seqdec("encode in.kiss sent --packets")
    Path("sent").write_bytes(Path("sent").read_bytes()[: 2112 // 8])
    assert "cut short: it has 2,112 of the 10,560 symbols" in seqdec("decode sent out.kiss").err


@pytest.mark.parametrize(
    ("wish", "words"),
    [
        ("--ebn0 1 --bit-rate 100 --device ecp5-25k", "at any bit rate"),
        ("--ebn0 9 --bit-rate 60M --device ecp5-25k", "lower the bit rate"),
        ("--ebn0 7 --bit-rate 1M --device hx1k", "too small"),
        ("--ebn0 7 --bit-rate 1M --device up5k --code pac-2048-1024", "drop --code"),
    ],
)
def test_plan_names_what_stands_in_the_way_of_packets(seqdec, wish, words):
    assert words in seqdec(f"plan --packets --target 1e-2 {wish}").out


def test_noise_alone_is_normal(seqdec, rng):
    rng.standard_normal(50_000).astype("<f4").tofile("capture")
    assert "No marker was found" in seqdec("decode capture out.kiss --packets --format f32").err
    assert Path("out.kiss").read_bytes() == b""


def test_a_bad_kiss_stream_leaves_the_output_alone(seqdec, packets):
    Path("bad.kiss").write_bytes(Path("in.kiss").read_bytes() + to_kiss(bytes(65_536)))
    Path("sent").write_text("old")
    assert "KISS frame 4 of 'bad.kiss' holds more" in seqdec("encode bad.kiss sent --packets", expect=2).err
    assert Path("sent").read_text() == "old"
    assert not Path("sent.json").exists()


def test_a_later_packet_format_is_refused(seqdec, packets):
    seqdec("encode in.kiss sent --packets")
    fields = json.loads(Path("sent.json").read_text())
    assert (fields["version"], fields["packets"]) == (3, 1)
    Path("sent.json").write_text(json.dumps(fields | {"packets": 2}))
    assert "the packet format that this seqdec knows" in seqdec("decode sent out.kiss", expect=2).err


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("encode in.kiss other --packets --link", "--link doesn't apply"),
        ("encode in.kiss other --packets --crc 16", "--crc doesn't apply"),
        ("encode in.kiss other --packets --code odp-25 --frame-bits 16", "from 24 to"),
        ("encode in.kiss other --packets --preamble -1", "preamble's length"),
        ("encode in.kiss other --preamble 8", "add --packets"),
        ("decode sent other --stream", "--stream doesn't apply"),
        ("decode sent other --crc 8", "--crc doesn't apply"),
        ("decode sent other --flags lost.csv", "--flags doesn't apply"),
        ("decode sent other --speed-factor 3", "give --engine verilator"),
        ("decode sent other --min-evidence 20", "takes the place of the evidence rule"),
        ("generate other --packets --buffer 5000", "a power of two from 4,096"),
        ("generate other --packets --lanes 2", "--lanes doesn't apply"),
        ("generate other --packets --branch-beats", "odd number of symbols"),
        ("generate other --packets --preamble 8", "--preamble doesn't apply"),
        ("generate other --pair --link --preamble 8", "add --packets"),
        ("build --board icebreaker --out other --packets --speed-factor 3", "drop --speed-factor"),
        ("ber --ebn0 3 --packet-bytes 10", "add --packets"),
        ("ber --ebn0 3 --packets --packet-bytes 65536", "--packet-bytes must be"),
        ("trace sent", "holds packets"),
    ],
)
def test_what_does_not_suit_packets_is_refused_by_name(seqdec, packets, line, words):
    seqdec("encode in.kiss sent --packets")
    assert words in seqdec(line, expect=2).err
    assert not Path("other").exists()


@pytest.mark.long
def test_each_packet_goes_through_both_ends_while_the_pipes_stay_open():
    command = [sys.executable, "-m", "seqdec_cli"]
    pipes = {"stdout": subprocess.PIPE, "bufsize": 0}
    with (
        subprocess.Popen([*command, "encode", "-", "-", "--packets"], stdin=subprocess.PIPE, **pipes) as sender,
        subprocess.Popen([*command, "decode", "-", "-", "--packets"], stdin=sender.stdout, **pipes) as receiver,
    ):
        try:
            for packet in (b"first", np.arange(200, dtype=np.uint8).tobytes()):
                sender.stdin.write(to_kiss(packet))
                assert select.select([receiver.stdout], [], [], 60)[0]
                assert receiver.stdout.read(1000) == to_kiss(packet)
        finally:
            sender.stdin.close()
    assert (sender.returncode, receiver.returncode) == (0, 0)
