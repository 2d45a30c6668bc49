"""Inputs that a decoder could turn into wrong data with every sign of success."""

import csv
import json
import shlex
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from seqdec import BinarySymmetric, StreamEncoder


@pytest.fixture
def message(seqdec, rng):
    """100 frames."""
    Path("message").write_bytes(data := rng.bytes(12_800))
    return np.frombuffer(data, np.uint8).reshape(100, -1)


def unflagged(message, result):
    found = np.fromfile("decoded", np.uint8)[: message.size].reshape(-1, message.shape[1])
    return set(np.flatnonzero((found != message[: len(found)]).any(axis=1))) - set(result["erased"])


def capture(seqdec, options=""):
    seqdec(f"encode message sent --format bits {options}")
    return np.fromfile("sent", np.uint8)


@pytest.mark.parametrize("engine", ["model", "verilator"])
def test_frames_that_drop_out(engine, message, seqdec):
    seqdec("encode message sent --puncture 11,10 --format bits")
    seqdec("channel sent received --ebn0 6 --to f32")
    frames = np.fromfile("received", "<f4").reshape(100, -1)
    frames[40:45] = 0
    frames.tofile("received")
    result = seqdec(f"decode received decoded --json --report report --engine {engine}", expect=3).json
    assert result["erased"] == result["rejected"] == [40, 41, 42, 43, 44]
    assert not unflagged(message, result)
    evidence = [int(row["evidence"]) for row in csv.DictReader(Path("report").read_text().splitlines()[1:])]
    assert evidence[40:45] == [-1024] * 5
    assert min(evidence[:40] + evidence[45:]) > 300
    assert seqdec("decode received decoded --json --no-judge", expect=3).json["erased"] == []


def test_an_outer_code_fills_a_dropout(message, seqdec):
    seqdec("encode message sent --outer 12,10 --format bits")
    seqdec("channel sent received --p 0.02")
    frames = np.fromfile("received", np.uint8).reshape(120, -1)
    frames[13:15] = 0
    frames.tofile("received")
    frames.tofile("capture")
    assert seqdec("decode received decoded --json").json["recovered"] == [11, 12]
    assert Path("decoded").read_bytes() == message.tobytes()
    assert "constant" in seqdec("decode capture decoded --format bits --outer 12,10").err


def test_the_skip_that_is_named_starts_a_group(message, seqdec):
    np.insert(capture(seqdec, "--outer 12,10"), 63_500, [0, 0]).tofile("capture")
    line = "decode capture decoded --format bits --outer 12,10 --max-steps 50"
    assert f"--skip {36 * 2098 + 2}" in seqdec(line, expect=3).err
    seqdec(f"{line} --skip {36 * 2098 + 2}")
    assert Path("decoded").read_bytes() == message[30:].tobytes()


def test_nothing_but_nan(seqdec):
    np.full(3 * 2098, np.nan, "<f4").tofile("capture")
    assert seqdec("decode capture decoded --format f32 --erasures --json", expect=3).json["erased"] == [0, 1, 2]


def test_noise_prints_no_messages(seqdec, rng):
    rng.standard_normal(30 * 162).astype("<f4").tofile("noise")
    line = "decode noise - --format f32 --mode wspr --output-format message --algorithm multiple-stack --max-steps 300"
    assert seqdec(line, expect=3).out == "(erased)\n" * 30


def test_a_capture_that_starts_a_branch_late(message, seqdec):
    capture(seqdec)[2:].tofile("capture")
    outcome = seqdec("decode capture decoded --format bits --max-steps 50 --flags flags --json", expect=3)
    assert "a slip" in outcome.err
    assert "--skip 2096" in outcome.err
    assert not unflagged(message, outcome.json)
    assert np.loadtxt("flags", int, delimiter=",")[:, 2].tolist() == outcome.json["erased"]
    seqdec("decode capture decoded --format bits --skip 2096")
    assert Path("decoded").read_bytes() == message[1:].tobytes()


def test_a_slip_in_mid_file_and_its_cure(message, seqdec):
    np.delete(capture(seqdec), [105_000, 105_001]).tofile("capture")
    outcome = seqdec("decode capture decoded --format bits --max-steps 50 --json", expect=3)
    assert not unflagged(message, outcome.json)
    skip = outcome.err.split("give --skip ")[1].split()[0]
    seqdec(f"decode capture decoded --format bits --skip {skip}")
    assert Path("decoded").read_bytes() == message[-(-int(skip) // 2098) :].tobytes()


def test_bootstrap_decoding_does_not_bring_slipped_frames_back(message, seqdec):
    symbols = capture(seqdec, "--bootstrap 10")
    np.insert(symbols, 105_000, [0, 0]).tofile("capture")
    outcome = seqdec("decode capture decoded --format bits --bootstrap 10 --max-steps 20 --json", expect=3)
    assert not unflagged(message, outcome.json)


def test_a_slip_between_two_pipes_is_flagged_afterwards(message, seqdec):
    line = f"{shlex.quote(sys.executable)} -m seqdec_cli decode - - --format bits --max-steps 50 --flags flags"
    done = subprocess.run(line, shell=True, input=capture(seqdec)[2:].tobytes(), capture_output=True)
    assert (done.returncode, len(done.stdout)) == (3, 99 * 128)
    assert len(np.loadtxt("flags", int, delimiter=",")) == 99


@pytest.mark.parametrize("frames", [1, 100])
@pytest.mark.parametrize("algorithm", ["fano", "viterbi"])
def test_the_other_polarity_under_a_code_that_hides_it(algorithm, frames, message, seqdec):
    (capture(seqdec, "--code ccsds-k7")[: frames * 2060] ^ 1).tofile("capture")
    line = f"decode capture decoded --format bits --code ccsds-k7 --algorithm {algorithm} --json"
    outcome = seqdec(line, expect=3)
    assert "add --invert" in outcome.err
    assert not unflagged(message, outcome.json)
    seqdec(f"{line} --invert")


@pytest.mark.parametrize("algorithm", ["fano", "viterbi"])
@pytest.mark.parametrize("kind", ["stream", "tail-biting"])
def test_frames_without_tails(kind, algorithm, seqdec, rng):
    bits = rng.integers(0, 2, (40, 1030))
    if kind == "stream":
        StreamEncoder("ccsds-k7").encode(bits).tofile("capture")
    else:
        np.array([StreamEncoder("ccsds-k7").encode([*row[-6:], *row])[12:] for row in bits]).tofile("capture")
    outcome = seqdec(f"decode capture decoded --format bits --code ccsds-k7 --algorithm {algorithm}", expect=3)
    assert "tails don't fit" in outcome.err


@pytest.mark.parametrize("algorithm", ["viterbi", "mlsda"])
def test_another_code_and_random_bytes(algorithm, message, seqdec, rng):
    for symbols in (capture(seqdec, "--code octal:171,133")[:20_600], rng.integers(0, 2, 20_600, np.uint8)):
        symbols.tofile("capture")
        line = f"decode capture decoded --format bits --code ccsds-k7 --algorithm {algorithm} --json"
        assert seqdec(line, expect=3).json["erased"] == list(range(10))
        assert "likely wrong" in seqdec(f"{line} --no-judge", expect=3).err


def test_a_lenient_metric(message, seqdec):
    seqdec("encode message sent")
    seqdec("channel sent received --p 0.02")
    outcome = seqdec("decode received decoded --metric 1,-4 --json", expect=3)
    assert "too lenient" in outcome.err
    assert len(unflagged(message, outcome.json)) <= 2
    assert "likely wrong" in seqdec("decode received decoded --metric 1,-4 --no-judge", expect=3).err


def test_a_lenient_metric_on_a_stream(seqdec, rng):
    BinarySymmetric(0.02).transmit(StreamEncoder("forney-bower").encode(rng.integers(0, 2, 50_000)), rng).tofile("in")
    assert "likely wrong" in seqdec("decode in decoded --format bits --stream --metric 1,-3", expect=3).err


@pytest.mark.parametrize("framing", ["--max-steps 20", "--stream"])
@pytest.mark.parametrize("byte", [0, 255])
def test_a_constant_file(byte, framing, seqdec):
    Path("capture").write_bytes(bytes([byte]) * 1049)
    outcome = seqdec(f"decode capture decoded {framing} --json", expect=3)
    assert "is constant for 8,392 symbols from symbol 0" in outcome.err
    assert "--invert" not in outcome.err
    assert outcome.json["constant"] == [[0, 8392]]


def test_zeros_that_were_sent_are_no_fault(seqdec):
    Path("message").write_bytes(bytes(1000))
    seqdec("encode message sent")
    assert "warning" not in seqdec("decode sent decoded").err


@pytest.mark.parametrize("p", [0, 0.02])
@pytest.mark.parametrize("level", [0, 1])
def test_a_stream_that_sticks(level, p, message, seqdec, rng):
    symbols = BinarySymmetric(p).transmit(capture(seqdec, "--stream"), rng)
    symbols[60_000:80_000] = level
    symbols.tofile("capture")
    outcome = seqdec("decode capture decoded --format bits --stream --flags flags", expect=3)
    assert "is constant for 20,0" in outcome.err
    assert "--invert" not in outcome.err
    wrong = np.unpackbits(np.fromfile("decoded", np.uint8) ^ message.ravel())
    for start, length in np.loadtxt("flags", int, delimiter=",", ndmin=2):
        wrong[start : start + length] = 0
    assert not wrong[:-46].any()


@pytest.mark.parametrize(
    ("content", "format"),
    [
        (b"11 01 00 01 10 10 11\n", "text"),
        (b"1,1,0,1", "text"),
        (b"0.9 -1.1 0.3 1.2\n", "text"),
        ("11 01 00 01 10 10 11\n".encode("utf-16"), "text"),
        (bytes([1, 1, 0, 1, 0, 0, 0, 1, 1, 0, 1, 0, 1, 1]), "bits"),
    ],
)
def test_a_short_file_in_another_format(content, format, seqdec):
    Path("example").write_bytes(content)
    assert f"--format {format}" in seqdec("decode example decoded --code octal:7,5 --frame-bits 5", expect=2).err


@pytest.mark.parametrize("change", [-100, 0, 20])
def test_a_stale_sidecar(change, seqdec, rng):
    Path("first").write_bytes(rng.bytes(1260))
    Path("second").write_bytes(rng.bytes(1260 + change))
    seqdec("encode first symbols")
    seqdec("encode second other")
    Path("other").replace("symbols")
    assert "stale" in seqdec("decode symbols decoded --output-format text", expect=3).err


def test_padding_that_is_not_zero_under_a_sidecar_with_no_checksum(seqdec):
    seqdec("encode message sent")
    fields = json.loads(Path("sent.json").read_text())
    Path("sent.json").write_text(json.dumps(fields | {"payload_bits": 5500, "payload_crc32": None}))
    assert "stale" in seqdec("decode sent decoded", expect=3).err


def test_the_end_of_a_stream(seqdec):
    for option, unchecked, status in (("", 46, 3), ("--tail", 0, 0)):
        symbols = capture(seqdec, f"--stream {option}")
        assert seqdec("decode sent decoded --json").json["unchecked_bits"] == unchecked
        assert ("last 46 bits went unchecked" in seqdec("decode sent decoded").err) == bool(unchecked)
        symbols[2 * 5600 - 2 : 2 * 5600] ^= 1
        symbols.tofile("sent")
        seqdec("decode sent decoded", expect=status)
    assert Path("decoded").read_bytes() == Path("message").read_bytes()
    assert "--stream" in seqdec("encode message sent --tail", expect=2).err


def test_ber_measures_the_bare_search_on_request(seqdec):
    line = "ber --p 0.2 --metric 1,-9 --code ccsds-k7 --algorithm viterbi --frames 10 --json"
    points = seqdec(f"{line} --curve label=judged --curve no-judge").json["points"]
    assert [(point["erased"], point["wrong"]) for point in points] == [(10, 0), (0, 10)]


def test_a_hard_core_from_ebn0_is_pointed_out(seqdec):
    assert "--soft-bits 3" in seqdec("generate core --ebn0 3 --frame-bits 50").err
    assert "warning" not in seqdec("generate core --ebn0 3 --frame-bits 50 --soft-bits 1").err


def test_text_that_starts_a_branch_late_gets_a_warning(seqdec):
    Path("text").write_text("".join(f"line {number} of some text\n" for number in range(200)))
    seqdec("encode text sent")
    for late in (0, 2):
        seqdec(f"channel sent late --p 0.02 --late-start {late}")
        Path("late.json").unlink()
        Path("late").write_bytes(Path("late").read_bytes()[: 20 * 2098 // 8])
        assert ("starts 2 symbols late" in seqdec("decode late decoded").err) == bool(late)
