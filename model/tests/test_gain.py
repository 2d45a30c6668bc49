"""A level that steps, drifts or drops out."""

import numpy as np
import pytest

import seqdec
from seqdec import Gaussian, decode_signal, encode_frames, encode_link, make_config, soft_symbols
from seqdec.channel.gain import GainFollower, survey

FRAME = 2098


def received(rng, frames=100, ebn0=4, frame_bits=1024):
    bits = rng.integers(0, 2, (frames, frame_bits))
    return bits, Gaussian(ebn0).signal(encode_frames("odp-25", bits, frame_bits), rng)


def amplitudes(signal, piece, is_live):
    estimate, level = survey(signal[: FRAME if is_live else None], 0.5)
    gain = GainFollower(estimate.amplitude, level, is_live)
    parts = [it for start in range(0, signal.size, piece) for it in gain.follow(signal[start : start + piece])]
    parts += gain.follow(signal[:0], has_ended=True)
    assert np.array_equal(np.concatenate([values for values, _ in parts]), signal, equal_nan=True)
    return np.concatenate([np.full(values.size, amplitude) for values, amplitude in parts])


def stepping(rng, size, steps):
    edges = np.sort(rng.choice(np.arange(1, size // 3000), steps, replace=False)) * 3000 + rng.integers(0, 1500, steps)
    return np.repeat([1, 100, 1, *10 ** rng.uniform(0, 2, steps - 2)], np.diff([0, *edges, size]))


@pytest.mark.parametrize("frame_bits", [1024, 100])
def test_a_step_costs_at_most_a_frame(frame_bits, rng):
    bits, signal = received(rng, 102_400 // frame_bits, frame_bits=frame_bits)
    result = decode_signal(signal * stepping(rng, signal.size, 20), frame_bits=frame_bits, max_steps=1000)
    assert result.erased.sum() <= 5
    assert np.array_equal(result.bits[~result.erased], bits[~result.erased])


@pytest.mark.parametrize("ends", [(1, 100), (100, 1)])
@pytest.mark.parametrize("frames", [100, 12])
def test_a_drift_costs_none(ends, frames, rng):
    bits, signal = received(rng, frames)
    assert np.array_equal(decode_signal(signal * np.geomspace(*ends, signal.size)).bits, bits)


def test_the_first_frames_may_be_far_smaller(rng):
    bits, signal = received(rng)
    signal[: 16 * FRAME] /= 10
    assert np.array_equal(decode_signal(signal).bits, bits)


def test_a_live_step_costs_at_most_a_frame(rng):
    bits, signal = received(rng)
    signal *= stepping(rng, signal.size, 20)
    config = make_config(soft_bits=8, ebn0=4, max_steps=1000)
    result = seqdec.decode_frames(config, soft_symbols(signal / amplitudes(signal, FRAME, True), 1))
    assert result.erased.sum() <= 10
    assert np.array_equal(result.bits[~result.erased], bits[~result.erased])


def test_a_link_and_a_stream_are_followed_too(rng):
    bits = rng.integers(0, 2, (40, 1024))
    signal = Gaussian(4).signal(encode_link(make_config(link=True), bits), rng)
    signal = np.concatenate((0.01 * rng.normal(size=150_000), signal * stepping(rng, signal.size, 6)))
    assert np.array_equal(decode_signal(signal, link=True).bits, bits)
    signal = Gaussian(4.5).signal(seqdec.StreamEncoder(make_config(stream=True).code).encode(bits), rng)
    result = decode_signal(signal * stepping(rng, signal.size, 6), stream=True)
    assert np.array_equal(result.bits[:-50], bits.ravel()[:-50])


@pytest.mark.parametrize("is_live", [False, True])
@pytest.mark.parametrize("ebn0", [1.5, 4])
def test_a_steady_level_is_left_alone(ebn0, is_live, rng):
    """An amplitude that is 5% off costs about 0.01 dB."""
    found = amplitudes(received(rng, 400, ebn0)[1], 5000, is_live)
    assert np.sqrt(np.mean(np.log(found) ** 2)) < 0.05


DROPOUTS = {
    "silence": lambda rng, size: np.zeros(size),
    "faint noise": lambda rng, size: 0.01 * rng.normal(size=size),
    "an offset": lambda rng, size: 0.01 * rng.normal(-1, 0.5, size),
    "hum": lambda rng, size: 0.01 * np.sin(np.arange(size) / 200),
    "lost": lambda rng, size: np.full(size, np.nan),
}


@pytest.mark.filterwarnings("ignore::seqdec.SeqdecWarning")
@pytest.mark.parametrize("kind", DROPOUTS)
def test_a_dropout_is_not_amplified(kind, rng):
    bits, signal = received(rng, 40)
    signal[10 * FRAME : 30 * FRAME] = DROPOUTS[kind](rng, 20 * FRAME)
    for is_live in (False, True):
        assert amplitudes(signal, FRAME, is_live).min() > 0.8
    result = decode_signal(signal, max_steps=30)
    assert np.flatnonzero(result.erased).tolist() == list(range(10, 30))
    assert np.array_equal(result.bits[30:], bits[30:])
