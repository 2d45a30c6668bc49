"""`--crc` on the command line."""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from seqdec import encode_frames, get_crc


def message():
    return Path("message").read_bytes()


def spoil(frames):
    """Put other codewords in the place of these frames of `sent`, which has a symbol a byte. Only a CRC shows that."""
    difference = encode_frames("odp-25", np.arange(1024) == 100)
    sent = np.fromfile("sent", np.uint8).reshape(-1, difference.size)
    sent[frames] ^= difference
    sent.tofile("sent")


@pytest.mark.parametrize(
    "options",
    [
        "--crc 8 --frame-bits 101",
        "--crc 16 --link",
        "--crc 24 --puncture 11,10",
        "--crc 32 --code odp-sys-3/4 --frame-bits 500",
    ],
)
def test_a_round_trip(options, seqdec):
    seqdec(f"encode message sent {options}")
    seqdec("channel sent received --p 0.003")
    assert seqdec("decode received decoded --json").json["crc_failed"] == []
    assert Path("decoded").read_bytes() == message()


def test_each_frame_is_its_data_and_then_the_crc(seqdec):
    seqdec("encode message sent --crc 16 --frame-bits 96")
    assert "was encoded with --crc 16" in seqdec("decode sent whole --no-crc").err
    frames = np.fromfile("whole", np.uint8).reshape(70, 12)
    assert frames[:, :10].tobytes() == message()
    checks = get_crc(16).compute(np.unpackbits(frames[:, :10], axis=1))
    assert [int.from_bytes(check) for check in frames[:, 10:]] == checks.tolist()


def test_a_frame_that_fails_is_erased_and_counted(seqdec):
    seqdec("encode message sent --crc 16 --format bits")
    spoil([2])
    result = seqdec("decode sent decoded --flags flags --json", expect=3).json
    assert (result["erased"], result["crc_failed"], result["info_bits"]) == ([2], [2], 6 * 1008)
    assert Path("decoded").read_bytes() == message()[:252] + bytes(126) + message()[378:]
    assert Path("flags").read_text().splitlines()[2:] == ["2016,1008,2"]
    assert "1 frame failed the CRC." in seqdec("decode sent decoded --output-format text", expect=3).err
    assert {len(line) for line in Path("decoded").read_text().split()} == {1008}


@pytest.mark.parametrize(("parity", "spoilt"), [("--outer 5,3", [0, 1, 6, 9]), ("--bootstrap 3", [1, 3])])
def test_parity_frames_bring_back_those_that_fail(parity, spoilt, seqdec):
    seqdec(f"encode message sent --crc 16 --format bits {parity}")
    spoil(spoilt)
    result = seqdec("decode sent decoded --json").json
    assert result["recovered"] == ([0, 1, 4] if "outer" in parity else [1, 2])
    assert Path("decoded").read_bytes() == message()


def test_only_a_sidecar_with_a_crc_has_the_new_version(seqdec):
    """Release 0.2.0 refuses any version above 2, and would otherwise take the CRCs for data."""
    for options, version in (("", 1), ("--link", 2), ("--crc 8", 3), ("--link --crc 8", 3)):
        seqdec(f"encode message sent {options}")
        sidecar = json.loads(Path("sent.json").read_text())
        assert (sidecar["version"], "crc" in sidecar) == (version, version == 3)
    for change, cause in (({"version": 4}, "later seqdec"), ({"crc": 9}, "must be one of"), ({"crc": [8]}, "one of")):
        Path("sent.json").write_text(json.dumps(sidecar | change))
        assert cause in seqdec("decode sent decoded", expect=2).err


def test_the_right_width_is_named(seqdec):
    seqdec("encode message sent --crc 24")
    Path("sent.json").unlink()
    assert seqdec("decode sent decoded --crc 16 --json", expect=3).json["cure"] == "another CRC: give --crc 24"
    seqdec("encode message sent")
    Path("sent.json").unlink()
    assert "or --crc" in seqdec("decode sent decoded --crc 16", expect=3).err


def test_zeros_pass_where_they_were_sent_and_not_where_the_input_stuck(seqdec):
    Path("message").write_bytes(bytes(126 * 20))
    seqdec("encode message sent --crc 16 --format bits")
    Path("sent.json").unlink()
    assert "warning" not in seqdec("decode sent decoded --format bits --crc 16").err
    sent = np.fromfile("sent", np.uint8).reshape(20, -1)
    sent[5] = 0
    sent.tofile("sent")
    assert seqdec("decode sent decoded --format bits --crc 16 --json", expect=3).json["crc_failed"] == [5]


@pytest.mark.long
@pytest.mark.parametrize("options", ["", "--link"])
def test_between_two_pipes(options, seqdec):
    seqdec(f"encode message sent --crc 32 {options}")
    command = [sys.executable, "-m", "seqdec_cli", "decode", "-", "-", "--crc", "32", *options.split()]
    done = subprocess.run(command, input=Path("sent").read_bytes(), capture_output=True)
    assert (done.returncode, done.stdout) == (0, message().ljust(6 * 124, b"\0"))


def test_the_plan_passes_it_on(seqdec):
    plan = seqdec("plan --ebn0 4 --bit-rate 1M --target 1e-3 --device ecp5-85k --crc 16 --json").json
    assert all("--link" in command and "--crc 16" in command for command in plan["commands"].values())
    assert "drop --crc" in seqdec("plan --ebn0 4 --bit-rate 1M --target 1e-3 --device hx1k --crc 16").out


@pytest.mark.long
def test_the_encoder_is_generated_with_its_frames(seqdec):
    seqdec("generate core --encoder --code odp-sys-3/4 --crc 8 --frame-bits 100")
    assert "92 bits in 31 beats" in Path("core/seqdec_core.md").read_text()


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("encode message out --crc 12", "invalid choice"),
        ("encode message out --crc 16 --stream", "drop --crc or --stream"),
        ("encode message out --crc 16 --mode jt9", "drop --crc or --mode"),
        ("encode message out --crc 32 --frame-bits 32", "leaves no data"),
        ("ber --p 0.01 --crc 8 --stream", "drop --crc or --stream"),
        ("generate out --encoder --crc 8 --stream", "drop --crc or --stream"),
        ("generate out --encoder --crc 8 --frame-bits 8", "leaves no data"),
    ],
)
def test_what_is_refused(line, cause, seqdec):
    assert cause in seqdec(line, expect=2).err
    assert not Path("out").exists()
