"""An array of real numbers decodes in one call, as a file of it would."""

import numpy as np
import pytest

import seqdec
from seqdec import SeqdecError, SeqdecWarning, decode_signal


@pytest.mark.parametrize(
    "options",
    [{}, {"frame_bits": 200, "algorithm": "stack"}, {"puncture": "11,10"}, {"stream": True}, {"mode": "isee3"}],
    ids=str,
)
def test_it_gives_what_decoding_a_file_gives(options, tmp_path, rng):
    (tmp_path / "message").write_bytes(message := rng.bytes(1600))
    framing = {name: value for name, value in options.items() if name != "algorithm"}
    seqdec.encode_file(tmp_path / "message", tmp_path / "sent", format="f32", **framing)
    sent = np.fromfile(tmp_path / "sent", np.float32)
    signal = 1e-3 * (sent + rng.normal(0, 0.45, sent.size))
    np.save(tmp_path / "signal.npy", signal)
    source = seqdec.SymbolFile(tmp_path / "signal.npy")
    summary = seqdec.decode_file(source, tmp_path / "decoded", seqdec.make_config(source, **options))
    result = decode_signal(signal, **options)
    assert np.packbits(result.bits).tobytes()[:1590] == message[:1590]
    assert summary.corrected == np.sum((result.totals if "stream" in options else result).corrected) > 0


def test_rows_lists_bits_and_lost_symbols(rng):
    bits = rng.integers(0, 2, (3, 50))
    sent = seqdec.encode_frames("odp-25", bits, 50).reshape(3, -1)
    for signal in (sent, sent.tolist(), 255 * sent, 2.0 * sent - 1, np.asfortranarray(sent - 0.5)):
        assert np.array_equal(decode_signal(signal, frame_bits=50).bits, bits)
    with pytest.warns(SeqdecWarning, match="NaN"):
        result = decode_signal(np.where(rng.random(sent.shape) < 0.1, np.nan, sent - 0.5), frame_bits=50, erasures=True)
    assert np.array_equal(result.bits, bits)


def test_complex_samples(rng):
    bits = rng.integers(0, 2, (3, 50))
    sent = 2.0 * seqdec.encode_frames("odp-25", bits, 50) - 1
    assert np.array_equal(decode_signal(sent + 0.3j, frame_bits=50).bits, bits)
    assert np.array_equal(decode_signal(sent.view(complex), qpsk=True, frame_bits=50).bits, bits)


def test_noise_is_erased(rng):
    assert decode_signal(rng.normal(size=(20, 250)), frame_bits=100, max_steps=100).erased.all()


@pytest.mark.parametrize(
    ("signal", "cause"),
    [
        ([], "empty"),
        ("1 0 1", "real numbers"),
        ([[1.0, -1.0], [1.0]], "differ in length"),
        (np.resize([1.5, -1.0], 151), "whole frames"),
        (np.resize([1.5, -1.0, 0.3], (150, 4)), "transpose"),
        (np.linspace(1, 2, 150), "centre them"),
    ],
)
def test_bad_signals_are_named(signal, cause):
    with pytest.raises(SeqdecError, match=cause):
        decode_signal(signal, frame_bits=50)


@pytest.mark.parametrize(
    ("signal", "options", "cause"),
    [
        (np.zeros(900), {}, "constant"),
        ([1.0, -1.0], {"ebn0_db": 3}, "no option 'ebn0_db'"),
        ([1.0, -1.0], {"engine": "model"}, "an Engine"),
        ([1.0, -1.0], {"amplitude": "1"}, "an amplitude"),
    ],
)
def test_a_slip_of_the_pen_is_named(signal, options, cause):
    with pytest.raises(seqdec.SeqdecError, match=cause):
        seqdec.decode_signal(signal, **options)


def test_what_may_pass_wrongly_is_warned_of(rng):
    signal = 2.0 * seqdec.encode_frames("odp-25", rng.integers(0, 2, 800), 200) - 1 + rng.normal(0, 0.6, 1800)
    with pytest.warns(seqdec.SeqdecWarning, match="has an offset"):
        seqdec.decode_signal(signal - 1.2, frame_bits=200, max_steps=10)
    with pytest.warns(seqdec.SeqdecWarning, match="too short to tell"):
        seqdec.decode_signal(rng.normal(size=140), code="octal:7,5", frame_bits=5)
    with pytest.warns(seqdec.SeqdecWarning, match="450 symbols that are NaN"):
        masked = seqdec.decode_signal(np.ma.masked_array(signal, np.arange(1800) < 450), frame_bits=200, max_steps=10)
    assert masked.erased.tolist() == [True, False, False, False]
