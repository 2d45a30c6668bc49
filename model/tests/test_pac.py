"""PAC codes in the model: the encoder, the design of profiles, the search, and the evidence for what it finds."""

import hashlib
from functools import reduce
from itertools import product

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from seqdec import (
    BinarySymmetric,
    Gaussian,
    SeqdecError,
    decode_frames,
    decode_link,
    decode_signal,
    encode_frames,
    encode_link,
    get_code,
    make_config,
    trace_fano,
)
from seqdec.codes.pac.code import LEAF, LENGTHS, PacCode
from seqdec.codes.pac.family import pac_catalogue
from seqdec.codes.pac.likelihoods import channel_llrs, error_chances, evolve, mean_penalties
from seqdec.codes.table import code_from, describe_code
from seqdec.measure import pac_losses
from seqdec.measure.experiments import send_frames, transmit
from seqdec.parity.bootstrap import decode_bootstrap
from seqdec.reference.pac import next_llrs, pac_fano

DIGESTS = {
    "pac-64-32": "7cdd10314a710edf",
    "pac-128-64": "75858a6c757d1089",
    "pac-256-128": "0ccbbea73e8f155c",
    "pac-512-256": "b307648e3f886373",
    "pac-1024-512": "2285787d59212339",
    "pac-2048-1024": "78fb9cee53816240",
}


def bits_of(digits):
    return np.unpackbits(np.frombuffer(bytes.fromhex(digits), np.uint8))


def all_codewords(code):
    return code.encode(np.array(list(product((0, 1), repeat=code.dimension)), np.uint8))


def is_lost(found, bits):
    return found.erased | (found.bits != bits).any(axis=1)


# The code.


@pytest.mark.parametrize(
    ("data", "codeword"),
    [
        ("c8ea8165916ba72b", "08f09f43eabfc130130825225b362edf"),
        ("0bb28ee3691534d1", "0d0a028a9dcab308e9f45f0ad39e4422"),
        ("902bc95cdaa5b3a1", "3d1e203fda52fcb02c13e13223932a8e"),
    ],
)
def test_the_encoder_gives_the_known_codewords(data, codeword):
    assert encode_frames("pac-128-64", bits_of(data)).tolist() == bits_of(codeword).tolist()


@pytest.mark.parametrize("name", ["pac:32,7", "pac-128-64", "pac:256,192"])
def test_the_encoder_is_the_product_of_its_three_matrices(name, rng):
    code = get_code(name)
    rows = np.eye(code.length, dtype=int)[code.data_positions]
    convolution = sum(int(tap) * np.eye(code.length, k=delay, dtype=int) for delay, tap in enumerate(f"{0o133:b}"))
    transform = reduce(np.kron, [np.array([[1, 0], [1, 1]])] * code.order)
    data = rng.integers(0, 2, (20, code.dimension), np.uint8)
    assert (code.encode(data) == data @ rows @ convolution @ transform % 2).all()


def test_no_named_profile_ever_changes():
    digests = {name: hashlib.sha256(code.profile.encode()).hexdigest()[:16] for name, code in pac_catalogue().items()}
    assert digests == DIGESTS
    for name, code in pac_catalogue().items():
        assert name == f"pac-{code.length}-{code.dimension}"
        assert get_code(f"pac:{code.length},{code.dimension}") == code


@pytest.mark.parametrize("name", ["pac:32,4", "pac:32,11", "pac:32,16", "pac:64,13", "pac:128,9"])
def test_the_shortest_burst_and_the_lightest_row_by_brute_force(name):
    code = get_code(name)
    codewords = all_codewords(code)[1:]
    spans = code.length - codewords.argmax(axis=1) - codewords[:, ::-1].argmax(axis=1)
    assert code.shortest_burst == spans.min()
    assert codewords.sum(axis=1).min() >= code.lightest_row


def test_a_stored_code_keeps_its_profile_whatever_the_design_gives():
    other = PacCode("0000" * 3 + "0001" + "0111" + "1111" * 3)
    assert other != get_code("pac:32,16")
    assert code_from(describe_code(other)) == other


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("pac:100,50", "a power of two"),
        ("pac:8192,50", "a power of two"),
        ("pac:64,64", "number of data bits"),
        ("pac:256,241", "from 4 to 240"),
        ("pac:64,0", "number of data bits"),
        ("pac-128-65", "pac:128,65 designs"),
        ("pac:128", "or pac:N,K"),
    ],
)
def test_impossible_sizes_are_refused(text, cause):
    with pytest.raises(SeqdecError, match=cause):
        get_code(text)


def test_density_evolution_agrees_with_simulation(rng):
    """The limit is low, so that saturation counts."""
    channel = Gaussian(1.0)
    limit = 15
    frames = (
        channel_llrs(5, channel.rate)[channel.transmit(np.zeros(8 * 4000, np.uint8), rng, 5)].reshape(-1, 8).tolist()
    )
    llrs = np.array([[next_llrs(frame, [0] * known, 1, limit)[0] for known in range(8)] for frame in frames])
    densities = evolve(channel, 5, limit, 3)
    assert llrs.max() == limit
    assert llrs.mean(axis=0) == pytest.approx(densities @ np.arange(-limit, limit + 1), abs=0.25)
    assert np.maximum(-llrs, 0).mean(axis=0) == pytest.approx(mean_penalties(densities), abs=0.07)
    assert (1 - np.sign(llrs)).mean(axis=0) / 2 == pytest.approx(error_chances(densities), abs=0.02)


def most_bits(length):
    return min(length - 4, length * 15 // 16)


GRID = [
    (length, dimension)
    for length in LENGTHS
    for dimension in sorted({4, 5, *range(length // 8, length, length // 8), most_bits(length)})
]


@pytest.mark.quick("32-4", "32-28", "64-24", "128-120", "256-32", "512-5", "512-448", "1024-256")
@pytest.mark.parametrize(("length", "dimension"), GRID)
def test_any_size_gives_a_code_that_works_at_its_design_point(length, dimension, rng):
    """At the lowest rates some searches are long."""
    code = get_code(f"pac:{length},{dimension}")
    assert (code.length, code.dimension) == (length, dimension)
    config = make_config(code=code, ebn0=code.design_ebn0_db, soft_bits=5, max_steps=200, judge=False)
    bits, received = send_frames(config, Gaussian(code.design_ebn0_db, code.rate), 300, rng)
    found = decode_frames(config, received)
    assert found.erased.mean() < (0.05 if code.rate <= 1 / 8 else 0.02)
    assert (is_lost(found, bits) & ~found.erased).mean() < 0.02


# The search.


@st.composite
def searches(draw):
    length = draw(st.sampled_from([32, 32, 64, 128, 256]))
    erasures = draw(st.booleans())
    config = make_config(
        code=f"pac:{length},{draw(st.integers(length // 8, most_bits(length)))}",
        soft_bits=draw(st.sampled_from([1, 2, 3, 5, 7 if erasures else 8])),
        erasures=erasures,
        threshold_step=draw(st.sampled_from([None, 1, 2, 16, 64])),
        tighten=draw(st.sampled_from([None, False, True])),
        max_steps=draw(st.integers(1, 1024 // length)),
        judge=False,
    )
    rng = np.random.default_rng(draw(st.integers(0, 1000)))
    if draw(st.booleans()):
        config = config.with_options(leaf_biases=",".join(map(str, rng.integers(0, 12, config.search.depth))))
    # Flips of the surest symbols saturate the LLRs with either sign.
    channel = draw(st.sampled_from([Gaussian(-2), Gaussian(2), Gaussian(6), BinarySymmetric(0.04)]))
    _, received = send_frames(config, channel, 1, rng)
    if erasures:
        received[rng.random(length) < 0.1] |= 1
    return config, received


def noisy_search(ebn0):
    config = make_config(code="pac-128-64", soft_bits=5, tighten=True, max_steps=4, judge=False)
    return config, send_frames(config, Gaussian(ebn0), 1, np.random.default_rng(0))[1]


def test_the_kernel_makes_the_moves_of_the_reference():
    seen = set()

    # These two have every move and both endings, whatever else is drawn.
    @example(noisy_search(-3))
    @example(noisy_search(6))
    @settings(max_examples=80)
    @given(searches())
    def compare(search):
        config, received = search
        walk = pac_fano(config, received)
        found = decode_frames(config, received)
        assert trace_fano(config, received, config.budget) == walk.steps
        assert found.steps[0] == len(walk.steps)
        assert walk.bits == (None if found.erased[0] else found.bits[0].tolist())
        seen.update(step.action for step in walk.steps)
        seen.add("erased" if found.erased[0] else "decoded")

    compare()
    assert seen == {"MF", "MFTT", "MBS", "MBF", "LT", "erased", "decoded"}


@pytest.mark.parametrize(("soft_bits", "erasures"), [(1, False), (1, True), (5, False), (4, True)])
def test_the_metric_and_the_corrections_are_those_of_the_codeword(soft_bits, erasures, rng):
    config = make_config(code="pac:256,100", soft_bits=soft_bits, erasures=erasures, max_steps=50, judge=False)
    _, received = send_frames(config, Gaussian(4, config.rate), 40, rng)
    received = received.reshape(40, -1)
    is_erased = (rng.random(received.shape) < 0.05) & erasures
    received |= is_erased
    found = decode_frames(config, received)
    sent = config.code.encode(found.bits)
    is_wrong = (received >> config.soft_bits - 1 != sent) & ~is_erased
    decoded = ~found.erased
    assert decoded.sum() > 30
    assert (found.corrected == is_wrong.sum(axis=1))[decoded].all()
    assert (found.metric == config.bit_metric.as_array()[received, sent].sum(axis=1))[decoded].all()


def test_the_search_against_maximum_likelihood(rng):
    config = make_config(code="pac:32,11", soft_bits=5, judge=False)
    bits, received = send_frames(config, Gaussian(1, config.rate), 3000, rng)
    llrs = config.search.llrs[received].reshape(3000, -1)
    # A codeword pays for each LLR that it contradicts.
    own_part = np.maximum(-llrs, 0).sum(axis=1)
    penalties = llrs.astype(np.float32) @ all_codewords(config.code).T + own_part[:, np.newaxis]
    place_values = 1 << np.arange(11)[::-1]

    unbiased = config.with_options(leaf_biases=",".join("0" * config.search.depth), threshold_step=1)
    found = decode_frames(unbiased, received)
    assert not found.erased.any()
    assert (penalties[np.arange(3000), found.bits @ place_values] == penalties.min(axis=1)).all()

    least_lost = np.count_nonzero(penalties.argmin(axis=1) != bits @ place_values)
    assert 100 < least_lost < is_lost(decode_frames(config, received), bits).sum() * 1.05 < 1.3 * least_lost


@pytest.mark.parametrize("length", LENGTHS)
def test_a_clean_frame_takes_a_step_for_each_leaf(length, rng):
    config = make_config(code=PacCode("0000" * 3 + "0111" * (length // LEAF - 3)))
    assert config.search.processing_elements <= length // 2
    bits, received = send_frames(config, BinarySymmetric(0), 2, rng)
    found = decode_frames(config.bare, received)
    assert (found.bits == bits).all()
    assert found.steps.tolist() == [length // LEAF - 3] * 2


# What goes wrong on the air.


@pytest.mark.parametrize("erasures", [False, True])
@pytest.mark.parametrize("name", ["pac-128-64", "pac-512-256"])
def test_a_dropout_at_the_start_of_a_strong_frame_is_not_passed_wrong(name, erasures, rng):
    config = make_config(code=name, ebn0=4, soft_bits=5, erasures=erasures, max_steps=100)
    bits, received = send_frames(config, Gaussian(12), 60, rng)
    received = received.reshape(60, -1)
    burst = config.code.shortest_burst
    for frame, length in zip(received, rng.integers(burst, burst + 8, 60), strict=True):
        frame[:length] = 1 if erasures else rng.integers(15, 17, length)
    bare = decode_frames(config.bare, received)
    assert (is_lost(bare, bits) & ~bare.erased).sum() > 10
    found = decode_frames(config, received)
    assert (is_lost(found, bits) == found.erased).all()


@pytest.mark.parametrize("name", ["pac-2048-1024", "pac:512,100", "pac:256,192"])
def test_the_level_of_a_signal_does_not_matter(name, rng):
    code = get_code(name)
    bits = rng.integers(0, 2, (30, code.dimension), np.uint8)
    signal = Gaussian(code.design_ebn0_db + 0.5, code.rate).signal(code.encode(bits).ravel(), rng)
    clipped = np.clip(100 * signal, -127, 127)
    for received in (signal / 1000, signal * 300, clipped):
        assert is_lost(decode_signal(received, code=code), bits).sum() <= 1


def test_an_inverted_frame_differs_in_its_last_bit(rng):
    config = make_config(code="pac-128-64")
    bits, received = send_frames(config, BinarySymmetric(0), 3, rng)
    found = decode_frames(config, received ^ 1)
    assert (found.bits ^ bits).tolist() == [[0] * 63 + [1]] * 3


def test_a_link_passes_no_wrong_frame_wherever_the_polarity_turns(rng):
    config = make_config(code="pac-128-64", link=True)
    bits = rng.integers(0, 2, (8, 64), np.uint8)
    sent = encode_link(config, bits)
    for turn in (0, *range(3 * config.period, 4 * config.period, 4)):
        found = decode_link(config, sent ^ (np.arange(sent.size) >= turn)).frames
        assert (is_lost(found, bits) == found.erased).all()
        assert found.erased.sum() <= 2


def test_bootstrap_decoding_brings_back_more_than_the_parity_alone(rng):
    config = make_config(code="pac-512-256", ebn0=1, soft_bits=5, max_steps=50)
    beyond_the_parity = 0
    for _ in range(10):
        bits = rng.integers(0, 2, (6, 256), np.uint8)
        bits[-1] = np.bitwise_xor.reduce(bits[:-1])
        received = transmit(config, Gaussian(1), config.code.encode(bits).ravel(), rng)
        beyond_the_parity += decode_frames(config, received).erased.sum() > 1
        assert not is_lost(decode_bootstrap(config, received), bits).any()
    assert beyond_the_parity >= 2


@pytest.mark.quick("pac-128-64")
@pytest.mark.parametrize("name", pac_catalogue())
def test_the_table_of_losses_is_what_the_model_measures(name):
    """If the search or the evidence rule changes, `measure_row` must make all rows again."""
    row = next(row for row in pac_losses.ROWS if row.code == name)
    assert pac_losses.measure_row(row.code, row.ebn0_db, row.frames) == row


@pytest.mark.parametrize(("name", "period"), [("pac:32,12", 4), ("pac:128,14", 16), ("pac:64,13", 8)])
def test_which_codewords_repeat_by_brute_force(name, period):
    code = get_code(name)
    frames = (np.arange(1 << code.dimension)[:, np.newaxis] >> np.arange(code.dimension) & 1).astype(np.uint8)
    codewords = code.encode(frames)
    is_periodic = (codewords == np.roll(codewords, period, axis=1)).all(axis=1) & codewords.any(axis=1)
    assert is_periodic.any()
    assert np.array_equal(code.repeats(frames), is_periodic)
