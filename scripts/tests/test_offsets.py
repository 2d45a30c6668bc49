"""A receiver that drops out to an offset gives a codeword, and a table's constant column nearly does."""

from pathlib import Path

import numpy as np
import pytest


def received(seqdec, rng, data, flags=""):
    Path("message").write_bytes(data)
    seqdec(f"encode message sent {flags} --format bits")
    sent = np.fromfile("sent", np.uint8)
    return 2.0 * sent - 1 + rng.normal(0, 0.56, sent.size)


def decoded(seqdec, signal, flags, expect):
    signal.astype("<f4").tofile("capture")
    return seqdec(f"decode capture out --format f32 --max-steps 100 {flags}", expect=expect)


@pytest.mark.parametrize("bits", [128, 1024])
@pytest.mark.parametrize(("offset", "sigma"), [(-0.2, 0.1), (-0.3, 0.2), (-0.5, 0.3), (0.2, 0.1)])
def test_a_dropout_to_a_noisy_offset_is_erased(seqdec, rng, offset, sigma, bits):
    signal = received(seqdec, rng, rng.bytes(12 * bits // 8), f"--frame-bits {bits}").reshape(12, -1)
    signal[8:] = rng.normal(offset, sigma, signal[8:].shape)
    found = decoded(seqdec, signal, f"--frame-bits {bits} --json", 3)
    assert found.json["erased"] == [8, 9, 10, 11] and "--invert" not in found.err


def test_a_senders_zeros_are_kept_with_a_warning(seqdec, rng):
    data = rng.bytes(512) + bytes(256) + rng.bytes(128)
    assert "only zeros are in 2 frames" in decoded(seqdec, received(seqdec, rng, data), "", 0).err
    assert Path("out").read_bytes() == data


@pytest.mark.parametrize("mode", ["jt9", "jt4"])
def test_an_offset_is_no_message(seqdec, rng, mode):
    decoded(seqdec, rng.normal(-0.01, 0.006, 412), f"--mode {mode} --output-format message", 3)
    assert Path("out").read_text() == "(erased)\n" * 2


def test_a_constant_column_is_no_slip(seqdec, rng):
    signal = received(seqdec, rng, rng.bytes(128), "--frame-bits 128")
    Path("table").write_text("f,s\n" + "".join(f"14.0956,{it:.3f}\n" for it in signal))
    said = seqdec("decode table out --format text --frame-bits 128 --max-steps 100", expect=3).err
    assert "--column 2" in said and "--invert" not in said
