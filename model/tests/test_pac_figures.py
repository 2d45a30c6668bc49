"""The runs behind the error rates in docs/pac.md. Each prints its counts."""

import numpy as np
import pytest

from seqdec import Gaussian, decode_frames, make_config
from seqdec.codes.pac.wrong_frames import MEASURED, wrong_frames_note
from seqdec.measure.concatenated import count_lost_frames
from seqdec.measure.experiments import send_frames
from seqdec.pictures.rivals import LONG_RIVALS

SYMBOLS_A_BATCH = 4_000_000


def count(name, ebn0, frames, **options):
    """The frames that are erased, and those that are wrong."""
    config = make_config(code=name, ebn0=ebn0, **{"soft_bits": 5, "max_steps": 300} | options)
    rng = np.random.default_rng(1)
    batch = SYMBOLS_A_BATCH // config.frame_symbols
    erased = 0
    wrong = 0
    for done in range(0, frames, batch):
        sent, received = send_frames(config, Gaussian(ebn0), min(batch, frames - done), rng)
        found = decode_frames(config, received)
        erased += int(found.erased.sum())
        wrong += int(((found.data != sent).any(axis=1) & ~found.erased).sum())
    print(f"{name} at {ebn0} dB, {options}: of {frames:,} frames {erased:,} erased and {wrong:,} wrong")
    return erased, wrong


@pytest.mark.long
@pytest.mark.parametrize(
    ("name", "ebn0", "frames", "most_lost"), [("pac-128-64", 3, 1_000_000, 3e-4), ("pac-2048-1024", 1.8, 100_000, 1e-3)]
)
def test_the_bare_search_of_the_benchmark_rows(name, ebn0, frames, most_lost):
    assert 0 < sum(count(name, ebn0, frames, judge=False)) <= most_lost * frames


@pytest.mark.long
def test_what_the_rule_and_a_crc_cost_a_short_code():
    bare, judged, crc_8, crc_16 = (
        count("pac-128-64", 3, 1_000_000, **options) for options in ({"judge": False}, {}, {"crc": 8}, {"crc": 16})
    )
    assert bare[0] < crc_16[0] < crc_8[0] < judged[0] < 20_000
    assert bare[1] > 5 * judged[1]
    assert crc_8[1] <= 3
    assert crc_16[1] == 0


@pytest.mark.long
def test_the_rule_costs_a_long_code_nothing():
    assert count("pac-2048-1024", 1.8, 100_000) == count("pac-2048-1024", 1.8, 100_000, judge=False)


@pytest.mark.long
def test_narrower_symbols_cost_frames():
    lost = [sum(count("pac-2048-1024", 1.8, 20_000, soft_bits=width)) for width in (3, 4, 5)]
    assert lost == sorted(lost, reverse=True)
    assert lost[0] < 200


@pytest.mark.long
def test_noise_holds_a_short_codeword_that_only_the_rule_stops():
    config = make_config(code="pac-128-64", soft_bits=5, max_steps=300)
    levels = np.random.default_rng(1).normal(16, 10, 10_000 * config.frame_symbols)  # as strong as a noisy signal
    noise = np.clip(np.floor(levels), 0, 31)
    passed = [int((~decode_frames(it, noise).erased).sum()) for it in (config.bare, config)]
    print(f"of 10,000 frames of noise, {passed[0]:,} pass the bare search and {passed[1]:,} the rule")
    assert passed[0] > 1000
    assert passed[1] <= 10_000 / 2**8


@pytest.mark.long
@pytest.mark.parametrize("name", MEASURED)
def test_the_wrong_frames_that_decode_and_the_datasheets_state(name):
    _, ebn0, frames, bare, judged = MEASURED[name]
    for stated, judge in ((bare, False), (judged, True)):
        _, wrong = count(name, ebn0, frames, max_steps=None, judge=judge)
        assert abs(wrong - stated) <= 5 * stated**0.5


@pytest.mark.long
@pytest.mark.parametrize(("depth", "ebn0", "frames"), [(1, 2.25, 4000), (5, 2.0, 500)])
def test_the_plots_reed_solomon_curves(depth, ebn0, frames):
    (rival,) = (rival for rival in LONG_RIVALS if f"depth {depth}" in rival.label)
    assert count_lost_frames(ebn0, depth, frames) / frames == pytest.approx(rival.losses[ebn0], rel=0.05)


@pytest.mark.parametrize(
    ("name", "length", "crc", "is_judged", "words"),
    [
        (
            "pac-128-64",
            128,
            None,
            True,
            "1 in 20,000 frames wrong without a CRC, and an estimated 1 in 40,000,000 with",
        ),
        (
            "pac-128-64",
            128,
            8,
            False,
            "1 in 600 frames wrong without a CRC, and an estimated 1 in 200,000 with --crc 8",
        ),
        ("", 4096, None, True, "This code was not measured"),
    ],
)
def test_the_note_on_wrong_frames(name, length, crc, is_judged, words):
    assert words in wrong_frames_note(name, length, crc, is_judged)
