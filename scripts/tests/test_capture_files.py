"""Captures from GNU Radio, SDRs, NumPy and MATLAB: each is decoded, or named with what to do."""

import gzip
import json
import re
import tarfile
import wave
from pathlib import Path

import numpy as np
import pytest
import scipy.io

from seqdec import MODES, BinarySymmetric, Gaussian, StreamEncoder, SymbolFile, encode_frames, get_code, make_config


@pytest.fixture
def capture(seqdec, rng):
    """Returns a signal, and a check that a command gives its data."""
    bits = rng.integers(0, 2, (10, 1024), np.uint8)

    def signal(code="odp-25", ebn0=4.5):
        return Gaussian(ebn0).signal(encode_frames(code, bits, 1024), rng)

    def check(line):
        seqdec(f"decode {line} out")
        assert Path("out").read_bytes() == np.packbits(bits).tobytes()

    return signal, check


def bpsk(signal):
    return signal + 0.6j * np.random.default_rng(0).normal(size=signal.size)


def shorts(samples):
    return np.round(3000 * samples.view(np.float64)).astype("<i2")


RAW = {
    "i16": shorts,
    "i16, small": lambda signal: np.round(30 * signal).astype("<i2"),
    "i8": lambda signal: np.sign(signal + 0.5 * np.sign(signal)).astype("i1"),
    "f32": lambda signal: signal.astype("<f4"),
    "f64": lambda signal: 1e-4 * signal,
    "cf32": lambda signal: bpsk(signal).astype("<c8"),
    "ci16": lambda signal: shorts(bpsk(signal)),
}


@pytest.mark.parametrize("name", RAW)
def test_a_wrong_format_is_named_at_once_and_the_right_one_decodes(name, capture, seqdec):
    format = name.partition(",")[0]
    RAW[name](capture[0](ebn0=7 if format == "i8" else 4.5)).tofile("raw")
    for wrong in {"", "--format f32", "--format f64", "--format i8", "--format i16"} - {f"--format {format}"}:
        assert f"try --format {format}\n" in seqdec(f"decode raw out {wrong}", expect=2).err, wrong
    capture[1](f"raw --format {format}")


@pytest.mark.parametrize("format", ["i16", "f64", "cf32", "ci16"])
def test_the_new_formats_are_written_too(format, seqdec):
    seqdec(f"encode message sent --format {format}")
    seqdec("channel sent heard --ebn0 4")
    seqdec("decode heard out")
    assert Path("out").read_bytes() == Path("message").read_bytes()


def test_qpsk_and_complex_arrays(capture):
    signal, check = capture
    signal().astype("<f4").tofile("qpsk")
    np.save("qpsk.npy", signal().view(complex).astype("c8"))
    np.save("bpsk.npy", bpsk(signal()))
    for line in ("qpsk --format cf32 --qpsk", "qpsk.npy --qpsk", "bpsk.npy"):
        check(line)


@pytest.mark.parametrize(
    ("datatype", "dtype", "scale", "middle"),
    [("cf32_le", "<f4", 1, 0), ("ci16_be", ">i2", 900, 0), ("cu8", "u1", 30, 128)],
)
def test_sigmf_gives_the_format(datatype, dtype, scale, middle, capture, seqdec):
    (scale * capture[0]() + middle).astype(dtype).tofile("pass.sigmf-data")
    Path("pass.sigmf-meta").write_text(json.dumps({"global": {"core:datatype": datatype}, "captures": []}))
    for name in ("pass.sigmf-meta", "pass.sigmf-data", "pass"):
        capture[1](f"{name} --qpsk")
    assert "overwritten" in seqdec("decode pass.sigmf-meta pass.sigmf-data", expect=2).err
    assert "says the .sigmf-meta" in seqdec("decode pass out --format u8", expect=2).err


def test_other_files_are_named(capture, seqdec):
    signal = capture[0]()
    np.savez("a.npz", signal)
    scipy.io.savemat("a.mat", {"x": signal})
    Path("a.gz").write_bytes(gzip.compress(signal.tobytes()))
    with wave.open("audio", "wb") as audio:
        audio.setparams((1, 2, 12000, 0, "NONE", ""))
        audio.writeframes(shorts(signal).tobytes())
    Path("slot").write_bytes(b"260102_1200.c2" + bytes(12) + signal.astype("<f4").tobytes())
    with tarfile.open("a.sigmf", "w") as archive:
        archive.add("slot")
    numbers = {
        "int32": (100 * signal).astype("<i4"),
        "bits as int64": (signal > 0) * 1,
        "float16": signal.astype("<f2"),
    }
    numbers |= {"big-endian float32": signal.astype(">f4"), "bits as float32": (signal > 0).astype("<f4")}
    for name, values in numbers.items():
        values.tofile(name)
    kinds = {"a.npz": ".npz", "a.mat": "MATLAB", "a.gz": "compressed", "a.sigmf": "tar xf"} | {it: it for it in numbers}
    for name, kind in (kinds | dict.fromkeys(("audio", "slot"), "audio.*`seqdec receive`")).items():
        assert re.search(f"looks like .*{kind}", seqdec(f"decode '{name}' out", expect=2).err), name


@pytest.mark.parametrize(
    "data", [b"text, as usual " * 400, bytes(6000), b"\xff" * 6000, b"AB" * 3000, bytes(range(256)) * 20]
)
@pytest.mark.parametrize("framing", ["", "--stream", "--code ccsds-k7"])
@pytest.mark.filterwarnings("ignore::seqdec.SeqdecWarning")
def test_true_symbols_are_not_taken_for_anything_else(data, framing, seqdec):
    Path("message").write_bytes(data)
    for format in ("packed", "bits", "u8", "i8", "f32"):
        for noise in ("--p 0.02", "--ebn0 4") if format not in ("packed", "bits") else ("--p 0.02",):
            seqdec(f"encode message sent {framing} --format {format}")
            seqdec(f"channel sent heard {noise}")
            Path("heard.json").unlink()
            assert SymbolFile("heard", format).format == format


def cure_of(seqdec, line):
    cure = seqdec(f"decode {line} out --max-steps 50 --json", expect=3).json["cure"]
    return " ".join(re.findall(r"(?:give|add) (--.*?)(?:, and|$)", cure))


@pytest.mark.parametrize("code", ["odp-25", "ccsds-k7"])
@pytest.mark.parametrize(("degrees", "is_mirrored"), [(90, False), (270, False), (0, True), (45, True)])
def test_qpsk_is_turned_back(degrees, is_mirrored, code, capture, seqdec):
    samples = capture[0](code, 6).view(complex) * np.exp(1j * np.radians(degrees))
    (samples.conj() if is_mirrored else samples).astype("<c8").tofile("turned")
    line = f"turned --format cf32 --qpsk --code {code}"
    capture[1](f"{line} {cure_of(seqdec, line)}")


@pytest.mark.parametrize("code", ["octal:171,133", "octal:133,171", "octal:~133,171"])
def test_the_other_conventions_of_ccsds_are_named(code, capture, seqdec):
    capture[0](code, 6).astype("<f4").tofile("other")
    capture[1](f"other --format f32 {cure_of(seqdec, 'other --format f32 --code ccsds-k7')}")


def test_further_cures(capture, seqdec, rng):
    signal, check = capture
    signal().astype("<f4").tofile("qpsk")
    (bpsk(signal()) * np.exp(1j)).astype("<c8").tofile("askew")
    np.clip(50 * signal(), -128, 127).astype("i1").tofile("signed")
    np.savetxt("table", np.c_[rng.normal(size=20980), signal()], "%.3f", ",")
    for line in ("qpsk --format cf32", "askew --format cf32", "signed --format u8", "table --format text"):
        check(f"{line} {cure_of(seqdec, line)}")


@pytest.mark.parametrize(
    ("text", "same"),
    [
        ("decimal:79,-109", "ccsds-k7"),
        ("decimal:[109, 79]", "octal:133,171"),
        ("hex:0x4f,-0x6d", "ccsds-k7"),
        ("poly2trellis(7, [171 133])", "octal:171,133"),
    ],
)
def test_other_peoples_generators(text, same):
    assert get_code(text) == get_code(same) == get_code(get_code(text).name)


def test_bare_generators_and_puncturing_vectors(seqdec):
    assert "write decimal:79,-109" in seqdec("encode message sent --code 79,-109", expect=2).err
    assert "write octal:171,133" in seqdec("encode message sent --code 171,133", expect=2).err
    for text in ("1,0,1,1,0,1", "[1;0;1;1;0;1]", "101101", "[1 1 0; 0 1 1]"):
        assert make_config(puncture=text).puncture.pattern == "110,011"
    assert "whole branches" in seqdec("encode message sent --puncture 1,0,1", expect=2).err


def test_a_stored_stream_is_told_to_take_its_time(seqdec, rng):
    bits = rng.integers(0, 2, 200_000)
    np.packbits(BinarySymmetric(0.04).transmit(StreamEncoder(get_code("forney-bower")).encode(bits), rng)).tofile("s")
    hint = re.search(r"try (--.*)\.", seqdec("decode s out --stream", expect=3).err)[1]
    assert seqdec(f"decode s out --stream {hint} --json").json["undecoded_bits"] == 0


@pytest.mark.parametrize(
    "options", ["--stream", "--mode jt4", "--algorithm bucket", "--code odp-6 --algorithm viterbi"]
)
def test_every_option_in_a_hint_applies(options, seqdec, rng):
    rng.normal(size=206 * 103).astype("<f4").tofile("noise")
    options += " --max-steps 5" * ("stream" not in options and "viterbi" not in options)
    hint = seqdec(f"decode noise out --format f32 {options}", expect=3).err.partition("Most of it failed")[2]
    values = {"--code": "odp-sys-6", "--format": "llr", "--mode": "jt9", "--max-steps": 4, "--frame-bits": 64}
    for flag in re.findall(r"--[a-z-]+", hint) or pytest.fail("no hint"):
        seqdec(f"decode noise out --format f32 {options} {flag} {values.get(flag, 128)}", expect=3)


@pytest.mark.parametrize("mode", ["jt9", "jt4"])
def test_jt_messages_as_text(mode, seqdec):
    Path("lines").write_text("CQ K1ABC FN42\nK1ABC W9XYZ R-09\nTNX BOB 73 GL\n")
    seqdec(f"encode lines sent --mode {mode} --messages")
    seqdec("channel sent heard --ebn0 4")
    assert seqdec("decode heard - --output-format message").out == Path("lines").read_text()


@pytest.mark.parametrize("stride", [206, 207])
def test_jt9_from_text_with_or_without_its_filling_bit(stride, seqdec, rng):
    bits = rng.integers(0, 2, (9, 72), np.uint8)
    frames = Gaussian(4).signal(np.pad(MODES["jt9"].encode(bits).reshape(9, -1), ((0, 0), (0, stride - 206))), rng)
    frames[stride : 4 * stride] = rng.normal(size=3 * stride)
    np.savetxt("heard", frames)
    assert seqdec("decode heard out --format text --mode jt9 --json", expect=3).json["erased"] == [1, 2, 3]
    assert Path("out").read_bytes()[36:] == np.packbits(bits[4:]).tobytes()
