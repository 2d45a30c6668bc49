"""The CRCs, and frames that end in one."""

import numpy as np
import pytest

from seqdec import (
    Accidents,
    BinarySymmetric,
    FrameConfig,
    Gaussian,
    LinkConfig,
    Point,
    SeqdecError,
    decode_bootstrap,
    decode_frames,
    decode_link,
    decode_signal,
    encode_frames,
    encode_link,
    get_code,
    get_crc,
    make_config,
    plan_link,
    run_sweep,
)
from seqdec.channel.models import quantise
from seqdec.evidence.rule import evidence_rule
from seqdec.measure.experiments import send_frames
from seqdec.pictures.sweeps import tail_cost_db
from seqdec.storage import config_from_dict, config_to_dict

CHECK_VALUES = {8: 0xA1, 16: 0x29B1, 24: 0x21CF02, 32: 0x0376E6E7}
each_width = pytest.mark.parametrize("width", CHECK_VALUES)


@each_width
def test_the_published_check_value(width):
    digits = np.unpackbits(np.frombuffer(b"123456789", np.uint8))
    (frame,) = get_crc(width).append([digits])
    assert np.packbits(frame).tobytes() == b"123456789" + CHECK_VALUES[width].to_bytes(width // 8)


@each_width
def test_any_one_wrong_bit_fails(width, rng):
    crc = get_crc(width)
    frame = crc.append(rng.integers(0, 2, (1, 45)))
    assert crc.holds(frame).all()
    assert not crc.holds(frame ^ np.eye(45 + width, dtype=np.uint8)).any()


@each_width
def test_constant_frames_fail(width):
    def passing_lengths(bit):
        lengths = (*range(width + 1, 1100), 2048, 4096, 65536)
        return [length for length in lengths if get_crc(width).holds(np.full((1, length), bit, np.uint8))[0]]

    assert passing_lengths(0) == []
    assert passing_lengths(1) == ([236, 490, 744, 998] if width == 8 else [])


@pytest.mark.parametrize("judge", [None, False])
def test_a_codeword_with_a_wrong_crc_is_erased(judge, rng):
    config = FrameConfig(frame_bits=100, crc=16, judge=judge, max_steps=20)
    data = rng.integers(0, 2, (4, 84))
    frames = get_crc(16).append(data)
    frames[1, 7] ^= 1
    symbols = encode_frames(config.code, frames, 100).reshape(4, -1)
    assert np.array_equal(symbols[0], encode_frames(config.code, data[0], crc=16))
    symbols[:, 30] ^= 1
    symbols[2] = rng.integers(0, 2, config.frame_symbols)

    found = decode_frames(config, symbols)
    assert found.erased.tolist() == [False, True, True, False]
    assert found.crc_failed.tolist() == [False, True, False, False]
    assert found.corrected.tolist() == [1, 0, 0, 1]
    assert np.array_equal(found.data, data * ~found.erased[:, np.newaxis])
    assert np.array_equal(found.bits[[0, 3]], frames[[0, 3]])
    assert decode_frames(config.bare, symbols).erased.tolist() == [False, False, True, False]


def test_the_crcs_bits_are_evidence(rng):
    checked = make_config(code="odp-6", algorithm="viterbi", frame_bits=40, crc=16, ebn0=1, soft_bits=8)
    plain = checked.with_options(crc=None)
    data, received = send_frames(checked, Gaussian(1), 400, rng)
    with_crc = decode_frames(checked, received)
    without = decode_frames(plain, received)
    assert np.allclose(with_crc.evidence, without.evidence + 16)
    saved = without.rejected & ~with_crc.erased
    assert saved.sum() > 40 and np.array_equal(with_crc.data[saved], data[saved])

    hard = FrameConfig(frame_bits=64, crc=24)
    most_errors = [evidence_rule(config).credit(hard.frame_symbols) for config in (hard.with_options(crc=None), hard)]
    assert most_errors[0] + 5 < most_errors[1]


def test_noise_passes_no_more_often_than_the_evidence_allows(rng):
    """Viterbi's search finds the best codeword in any noise."""
    config = make_config(
        code="octal:7,5", algorithm="viterbi", frame_bits=24, crc=8, ebn0=0, soft_bits=8, min_evidence=7
    )
    noise = quantise(rng.normal(0, np.sqrt(2), 40_000 * config.frame_symbols))
    found = decode_frames(config, noise)
    assert found.crc_failed.sum() > 2000
    assert 0 < np.count_nonzero(~found.erased) < 40_000 * 2**-7


def test_a_signal_and_a_link_give_their_data(rng):
    data = rng.integers(0, 2, (5, 232))
    signal = 2.0 * encode_frames("odp-25", data, 256, crc=24) - 1
    found = decode_signal(signal + rng.normal(0, 0.5, signal.size), frame_bits=256, crc=24)
    assert np.array_equal(found.data, data)

    link = LinkConfig(frame_bits=256, crc=24, speed_factor=8)
    assert np.array_equal(decode_link(link, 1 - encode_link(link, data)).frames.data, data)


def through_an_accident(accident, seeds, **options):
    """A link's configuration, its data, and what is received. Each seed gives a frame with the accident in it."""
    config = make_config(link=True, crc=16, soft_bits=8, ebn0=3, **options)
    data = []
    signals = []
    for rng in map(np.random.default_rng, seeds):
        data.append(rng.integers(0, 2, config.data_bits))
        if accident == "two cycle slips":
            channel = Gaussian(6)
            accidents = Accidents(flips=[1000, 1000 + int(rng.integers(10, 131))])
        else:  # from the marker's last 8 symbols on
            channel = Gaussian(3)
            accidents = Accidents(dropouts=[(56, 8 + int(rng.integers(40, 81)))])
        signals.append(accidents.apply(encode_link(config, data[-1]), channel, rng))
    return config, np.array(data), quantise(np.concatenate(signals))


def wrong_without_a_flag(config, data, symbols):
    """How many frames, and the receiver's result."""
    found = decode_link(config, symbols).frames
    is_wrong = (found.bits[:, : data.shape[1]] != data).any(axis=1)
    return np.count_nonzero(is_wrong & ~found.erased), found


@pytest.mark.parametrize(("accident", "seeds"), [("two cycle slips", [308, 400]), ("a fade at the start", [85, 172])])
def test_an_accident_that_fools_the_evidence_rule(accident, seeds):
    """These seeds give the rare frames in which the search finds a wrong codeword."""
    config, data, symbols = through_an_accident(accident, seeds, max_steps=2000)
    assert wrong_without_a_flag(config.with_options(crc=None), data, symbols)[0] == 2
    wrong, found = wrong_without_a_flag(config, data, symbols)
    assert (wrong, found.crc_failed.tolist()) == (0, [True, True])


@pytest.mark.long
@pytest.mark.parametrize("accident", ["two cycle slips", "a fade at the start"])
def test_no_frame_passes_wrong_after_an_accident(accident):
    """The figures of docs/trust.md."""
    config, data, symbols = through_an_accident(accident, range(300))
    unchecked, _ = wrong_without_a_flag(config.with_options(crc=None), data, symbols)
    checked, found = wrong_without_a_flag(config, data, symbols)
    print(f"{accident}: {unchecked} wrong without the CRC, {checked} with it, and {found.erased.sum()} erased")
    assert checked == 0 < unchecked


@pytest.mark.parametrize("frames", [4, 5])
def test_bootstrap_decoding_knows_that_the_crcs_need_not_add_to_zero(frames, rng):
    config = FrameConfig(frame_bits=200, crc=16, max_steps=100)
    data = rng.integers(0, 2, (frames, 184))
    data[-1] = np.bitwise_xor.reduce(data[:-1])
    symbols = encode_frames(config.code, data, 200, crc=16).reshape(frames, -1)
    symbols[0, 100:130] ^= rng.integers(0, 2, 30, np.uint8)
    symbols[1, 300:330] ^= rng.integers(0, 2, 30, np.uint8)
    symbols[:2, ::23] ^= 1
    assert decode_frames(config, symbols).erased.sum() == 2
    found = decode_bootstrap(config, symbols)
    assert np.array_equal(found.bits, get_crc(16).append(data))


def test_a_sweep_counts_the_data_alone():
    config = make_config(code="ccsds-k7", algorithm="viterbi", frame_bits=128, crc=16, ebn0=2, soft_bits=8)
    points = [Point(config, Gaussian(2), 500), Point(config.with_options(crc=None), Gaussian(2), 500)]
    checked, plain = run_sweep(points, workers=1)
    assert plain.tally.wrong > 20
    assert (checked.tally.wrong, checked.tally.info_bits) == (0, 500 * 112)
    assert checked.retransmission.throughput == pytest.approx((1 - checked.tally.loss_rate) * 112 / 268)
    assert tail_cost_db(points[0]) - tail_cost_db(points[1]) == pytest.approx(10 * np.log10(128 / 112))


def test_a_plan_has_frames_and_carries_the_data_at_the_rate():
    wish = (BinarySymmetric(0.02), 100e3, 1e-4, "ecp5-85k")
    checked = plan_link(*wish, crc=32)
    assert isinstance(checked.config, LinkConfig) and checked.config.crc == 32 and "--crc 32" in checked.options
    assert checked.speed_factor / plan_link(*wish, link=True).speed_factor == pytest.approx(992 / 1024, abs=0.005)


def test_only_a_crc_that_is_there_is_stored():
    assert "crc" not in config_to_dict(FrameConfig())
    assert config_from_dict(config_to_dict(LinkConfig(crc=24))).decoder.crc == 24


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: FrameConfig(crc=12), "--crc must be one of 8, 16, 24, 32, not 12"),
        (lambda: FrameConfig(crc=16.0), "--crc must be one of"),
        (lambda: LinkConfig(crc=True), "--crc must be one of"),
        (lambda: make_config(crc=0), "--crc must be one of"),
        (lambda: make_config(crc=16, frame_bits=16), "leaves no data in a frame of 16 bits"),
        (lambda: make_config(crc=16, stream=True), "drop --crc or --stream"),
        (lambda: make_config(crc=16, mode="jt9"), "drop --crc or --mode"),
        (lambda: encode_frames(get_code("odp-25"), [1], 8, crc=8), "leaves no data"),
        (lambda: get_crc(8).append([1, 0]), "a row of bits for each frame"),
        (lambda: get_crc(8).holds([[2, 0]]), "from 0 to 1"),
    ],
)
def test_what_is_refused(call, cause):
    with pytest.raises(SeqdecError, match=cause):
        call()
