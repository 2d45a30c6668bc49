"""The real host driver against the bitstream's own top, simulated."""

import os
import struct
from dataclasses import replace

import numpy as np
import pytest

from seqdec import (
    BinarySymmetric,
    FrameConfig,
    Gaussian,
    LinkConfig,
    SeqdecError,
    StreamConfig,
    StreamEncoder,
    decode_frames,
    decode_link,
    decode_packets,
    decode_stream,
    encode_frames,
    get_code,
    make_config,
)
from seqdec.measure.experiments import send_frames, send_packets
from seqdec_boards import Board, SimulatedBoard, run_selftest
from seqdec_boards.host.selftest import replay
from seqdec_boards.noise import Sources, _xoshiro
from seqdec_boards.protocol import Command

FRAMES = FrameConfig(frame_bits=300, max_steps=30)
STREAM = StreamConfig(buffer=64, speed_factor=3)
STACK = FrameConfig(frame_bits=300, algorithm="systolic", stack_size=64, queue_depth=6)
SMALL_LINK = {"link": True, "code": "odp-18", "frame_bits": 128, "soft_bits": 3, "buffer": 500}
SOFT_BOARDS = {
    "link": SMALL_LINK | {"algorithm": "fano", "speed_factor": 5},
    "patient link": SMALL_LINK | {"max_steps": 10, "code": "odp-bi-31", "buffer": None},
    "frames": {"frame_bits": 300, "soft_bits": 8, "max_steps": 10},
    "punctured": {"frame_bits": 300, "soft_bits": 3, "erasures": True, "max_steps": 10},
    "stream": {"stream": True, "soft_bits": 3, "buffer": 64},
}


def check_against_the_model(board, rng):
    config = board.config
    bits = rng.integers(0, 2, 6000)
    if isinstance(config, StreamConfig):
        received = BinarySymmetric(0.035).transmit(StreamEncoder(config.code).encode(bits), rng)
        found = decode_stream(config, received, board)
        model = decode_stream(config, received)
        assert found.totals == model.totals
        flags = "undecoded"
    else:
        received = BinarySymmetric(0.035).transmit(encode_frames(config.code, bits, config.frame_bits), rng)
        received[700:1100] = rng.integers(0, 2, 400)
        found = decode_frames(config, received, board)
        model = decode_frames(config, received)
        assert np.array_equal(found.steps, model.steps)
        assert np.array_equal(found.corrected, model.corrected)
        flags = "erased"
    assert np.array_equal(found.bits, model.bits)
    assert np.array_equal(getattr(found, flags), getattr(model, flags))
    assert getattr(found, flags).any()


@pytest.mark.quick("frames-0.001")
@pytest.mark.parametrize("faults", [0, 0.001])
@pytest.mark.parametrize(
    "config",
    [FRAMES, STREAM, STACK, replace(FRAMES, algorithm="two-way")],
    ids=["frames", "stream", "stack", "two-way"],
)
def test_decoding_and_the_selftest_equal_the_model(config, faults, rng):
    with SimulatedBoard(config, faults, seed=1) as simulated, Board(simulated.port) as board:
        check_against_the_model(board, rng)
        test = run_selftest(board, p=0.045, bits=200_000, seed=7)
        assert test.passed, test
        assert test.board.flagged_bits > 0
        assert board.link.retries > 0 or not faults


@pytest.mark.long
@pytest.mark.parametrize("name", SOFT_BOARDS)
def test_a_soft_core_is_tested_with_gaussian_noise(name, rng):
    config = make_config(**SOFT_BOARDS[name])
    with SimulatedBoard(config) as simulated, Board(simulated.port) as board:
        for noise in ({"ebn0": 2.3}, {"p": 0.02}):
            test = run_selftest(board, bits=60_000, seed=7, **noise)
            assert test.passed and test.board.info_bits > 59_000, test
            assert test.board.flagged_bits > 0 or "p" in noise
        if isinstance(config, LinkConfig):
            received = send_frames(config, Gaussian(2.3), 20, rng)[1][77:]
            found = decode_link(config, received, board).frames
            model = decode_link(config, received).frames
            assert np.array_equal(found.bits, model.bits) and np.array_equal(found.steps, model.steps)
            with pytest.raises(SeqdecError, match="this needs frames without"):
                board.prepare(config.decoder)


def test_the_gaussian_noise_has_its_shape():
    levels = Sources(2, 96, 0).levels(1_000_000)
    wanted = Gaussian(20 * np.log10(128 / 96)).transitions(4)[:, 0]
    tails = np.bincount(levels >> 4)[::-1].cumsum() / levels.size
    step = 2.0**-12  # what one of the table's places stands for, from 1.9 to 3.5 standard deviations
    assert tails == pytest.approx(wanted[::-1].cumsum(), rel=0.06, abs=step)
    assert tails[0] == pytest.approx(wanted[-1], rel=0.3)
    assert np.mean(levels >> 7) == pytest.approx(wanted[8:].sum(), abs=2.0**-8), "one place of the table, further in"


@pytest.mark.long
def test_a_high_rate_core(rng):
    config = FrameConfig(code=get_code("odp-sys-5/6"), frame_bits=303, max_steps=20)
    received = send_frames(config, BinarySymmetric(0.008), 20, rng)[1]
    with SimulatedBoard(config) as simulated, Board(simulated.port) as board:
        assert np.array_equal(decode_frames(config, received, board).bits, decode_frames(config, received).bits)
        test = run_selftest(board, p=0.008, bits=100_000)
        assert test.passed, test


@pytest.mark.long
def test_the_selftest_counts_wrong_frames_and_notices_another_core():
    config = FrameConfig(code=get_code("odp-3"), frame_bits=1)
    with SimulatedBoard(config) as simulated, Board(simulated.port) as board:
        test = run_selftest(board, p=0.2, bits=3000)
        assert test.passed
        assert test.board.wrong_frames > 0
        board.config = replace(config, threshold_step=15)
        assert not run_selftest(board, p=0.2, bits=3000).passed


def test_a_host_that_died_in_mid_frame_leaves_no_trace(rng):
    with SimulatedBoard(FRAMES) as simulated:
        with Board(simulated.port) as first:
            first.link.ask(Command.PLAY, 100, rng.bytes(25))
            first.link._port.write(b"\xc0" + struct.pack("<BBH", 1, Command.PLAY, 999) + b"\xdb")
        with Board(simulated.port) as second:
            check_against_the_model(second, rng)


def test_clear_errors(rng):
    with SimulatedBoard(FRAMES) as simulated, Board(simulated.port, timeout=0.05) as board:
        with pytest.raises(SeqdecError, match="built for code odp-25, and this needs code qli-25"):
            board.prepare(replace(FRAMES, code=get_code("qli-25")))
        with pytest.raises(SeqdecError, match="built for frames, and this needs streams"):
            board.prepare(STREAM)
        with pytest.raises(SeqdecError, match="another program"):
            Board(simulated.port)
        board.link._number += 7  # as if the board had been reset
        with pytest.raises(SeqdecError, match="stopped answering"):
            board.link.ask(Command.PLAY)
        simulated.close()
        with pytest.raises(SeqdecError, match="lost the port"):
            board.greet()


def test_a_silent_port_and_an_absent_one(tmp_path):
    line, terminal = os.openpty()
    with pytest.raises(SeqdecError, match="no seqdec board answers"):
        Board(os.ttyname(terminal), timeout=0.02)
    os.close(line)
    os.close(terminal)
    with pytest.raises(SeqdecError, match="no such port"):
        Board(str(tmp_path / "absent"))


def test_the_generator_is_xoshiro128_plus():
    words = np.empty(4, np.uint32)
    _xoshiro(np.array([1, 2, 3, 4]), words)
    assert words.tolist() == [5, 12295, 25178119, 27286542]


def test_the_noise_is_white():
    flips = Sources(2, round(0.03 * 2**16), 0).flips(2_000_000) - 0.03
    assert abs(flips.mean()) < 3e-4
    assert max(abs((flips[lag:] * flips[:-lag]).mean()) for lag in range(1, 130)) < 4.5 * 0.03 / 2000


def test_the_testers_effort_and_errors_match_numpys_noise(rng):
    config = FrameConfig(frame_bits=1000, max_steps=5)
    frames = 20_000
    tester = replay(config, round(0.033 * 2**16), 0, frames)
    sent = encode_frames(config.code, rng.integers(0, 2, frames * 1000, dtype=np.uint8), 1000)
    model = decode_frames(config, BinarySymmetric(0.033).transmit(sent, rng))
    assert tester.steps == pytest.approx(model.steps.sum(), rel=0.01)
    assert tester.flagged_bits / 1000 == pytest.approx(model.erased.sum(), rel=0.15)


@pytest.mark.long
@pytest.mark.parametrize(
    "options", [{"code": "odp-bi-31", "frame_bits": 128, "soft_bits": 3}, {"code": "pac-128-64"}], ids=["fano", "pac"]
)
def test_packets_on_a_board_equal_the_model(options, rng):
    config = make_config(packets=True, packet_bytes=40, max_steps=10, **options)
    with SimulatedBoard(config) as simulated, Board(simulated.port) as board:
        assert board.config.settings() == config.settings()
        _, samples = send_packets(config, Gaussian(2), 12, rng)
        found, counts = decode_packets(config, samples[:-200], board)
        assert (found, counts) == decode_packets(config, samples[:-200])
        assert found and counts.packets_lost
        test = run_selftest(board, bits=100_000, ebn0=2)
        assert test.passed and test.board.flagged_bits and not test.board.wrong_frames
        assert run_selftest(board, bits=100_000, ebn0=-3).passed  # next to nothing comes out, and that is no hang
        assert run_selftest(board, p=0, bits=1).board.info_bits == 320
        with pytest.raises(SeqdecError, match="built for packets, and this needs plain frames"):
            board.prepare(config.decoder)
