"""The packet link in the model."""

import zlib

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from seqdec import (
    Gaussian,
    PacketReceiver,
    SeqdecError,
    SeqdecWarning,
    decode_frames,
    decode_packets,
    encode_frames,
    encode_packets,
    make_packet_config,
)
from seqdec.channel.models import quantise
from seqdec.formats.kiss import read_kiss, to_kiss
from seqdec.link.packets.assembler import Assembler
from seqdec.link.packets.finder import _find_levels
from seqdec.link.packets.framing import cut_into_frames
from seqdec.link.packets.levels import scaled, usual_span
from seqdec.measure.concatenated import count_lost_frames
from seqdec.measure.experiments import send_frames

USUAL = make_packet_config()
SHORT = make_packet_config(code="pac-128-64")


def heard(config, packets, ebn0, rng):
    return Gaussian(ebn0, config.decoder.rate).signal(encode_packets(config, packets), rng)


def noise(count, rng):
    return rng.normal(0, Gaussian(4).sigma, count)


# The format.


def test_a_burst_is_what_the_manual_describes():
    """Built here from docs/packets.md alone."""
    body = b"seqdec!" + zlib.crc32(b"seqdec!").to_bytes(4, "little")
    frames = [b"\x60\x00" + body[:6], b"\x50\x05" + body[6:] + b"\0"]
    sequence = [1] * 8
    while len(sequence) < 128:
        sequence.append(sequence[-8] ^ sequence[-5] ^ sequence[-3] ^ sequence[-1])
    assert np.packbits(sequence[:40]).tobytes().hex() == "ff480ec09a"
    expected = [1, 0, 1]
    for frame in frames:
        expected += np.unpackbits(np.frombuffer(bytes.fromhex("034776c7272895b0"), np.uint8)).tolist()
        expected += (encode_frames("pac-128-64", np.unpackbits(np.frombuffer(frame, np.uint8))) ^ sequence).tolist()
    assert encode_packets(SHORT, [b"seqdec!"], preamble=3).tolist() == expected


@pytest.mark.parametrize(("length", "frames"), [(1, 1), (122, 1), (123, 2), (1000, 8), (1004, 8), (65_535, 521)])
def test_a_packet_costs_four_bytes_and_two_a_frame(length, frames):
    assert encode_packets(USUAL, [bytes(length)]).size == frames * 2112


@pytest.mark.parametrize("length", [0, 65_536])
def test_a_packet_of_no_possible_length_is_refused(length):
    with pytest.raises(SeqdecError, match="1 to 65,535 bytes"):
        encode_packets(USUAL, [bytes(length)])


@pytest.mark.quick("pac-128-64-None", "odp-25-100")
@pytest.mark.parametrize(
    ("code", "frame_bits"), [("pac-128-64", None), ("pac:256,101", None), ("odp-25", 100), ("ccsds-k7", 26)]
)
def test_every_length_around_a_frames_end(code, frame_bits, rng):
    config = make_packet_config(code=code, frame_bits=frame_bits)
    packets = [rng.bytes(length) for length in range(1, 30)]
    assert decode_packets(config, encode_packets(config, packets))[0] == packets


def test_the_longest_packet_in_more_frames_than_the_header_can_number(rng):
    packet = rng.bytes(65_535)
    assert decode_packets(SHORT, encode_packets(SHORT, [packet]))[0] == [packet]


def assembled(frames):
    assembler = Assembler()
    for frame in frames:
        assembler.frame(frame, is_certain=True)
    assembler.silence()
    return [packet.data for packet in assembler.take_finished() if packet.is_good], assembler.lost


def test_no_wrong_bit_in_a_packets_frames_gives_a_wrong_packet():
    frames = cut_into_frames(b"a packet!", 8)
    for place in range(64 * len(frames)):
        damaged = (int.from_bytes(b"".join(frames)) ^ 1 << place).to_bytes(8 * len(frames))
        packets, lost = assembled([damaged[start : start + 8] for start in range(0, len(damaged), 8)])
        assert (packets, lost) == ([b"a packet!"], 0) or (not packets and lost), place


def test_a_packet_that_never_ends_is_dropped():
    endless = [(0x4000 | (place == 0) << 13 | place % 4096).to_bytes(2) + bytes(6) for place in range(12_000)]
    assert assembled(endless + cut_into_frames(b"next", 8)) == ([b"next"], 1)


# The receiver.


def test_bursts_after_any_gap_at_any_level_offset_and_polarity(rng):
    packets = [rng.bytes(200) for _ in range(40)]
    parts = []
    for gap, packet in zip([*range(20), *rng.integers(20, 5000, 20)], packets, strict=True):
        level = rng.choice([-1, 1]) * 10 ** rng.uniform(-1, 1)
        parts += [noise(gap, rng), level * (heard(USUAL, [packet], 3, rng) + rng.uniform(-2, 2))]
    found, counts = decode_packets(USUAL, np.concatenate(parts))
    assert found == packets
    assert (counts.packets, counts.packets_lost, counts.frames) == (40, 0, 80)


def test_a_packet_comes_out_with_its_last_symbol_however_the_input_is_cut(rng):
    packets = [rng.bytes(9), rng.bytes(1)]
    signal = heard(SHORT, packets, 6, rng)
    receiver = PacketReceiver(SHORT)
    arrivals = {place: found for place in range(signal.size) if (found := receiver.feed(signal[place : place + 1]))}
    assert arrivals == {3 * SHORT.period - 1: packets[:1], signal.size - 1: packets[1:]}


def hit_by_an_accident(config, burst, kind, rng):
    """The accident lies anywhere in the burst, and may reach its very start or its very end."""
    start = int(rng.integers(burst.size))
    length = min(int(10 ** rng.uniform(0, 3)), burst.size - start)
    before, during, after = np.split(burst, [start, start + length])
    match kind:
        case "lost symbols":
            return np.concatenate((before, after))
        case "extra symbols":
            return np.concatenate((before, noise(length, rng), during, after))
        case "inversion":
            return np.concatenate((before, -during, -after))
        case "double inversion":
            return np.concatenate((before, -during, after))
        case "fade":
            return np.concatenate((before, noise(length, rng), after))
        case "collision":
            other = np.resize(2.0 * encode_packets(config, [rng.bytes(3000)]) - 1, burst.size - start)
            return np.concatenate((before, burst[start:] + rng.uniform(0.3, 3) * other))
        case "stuck input":
            return np.concatenate((before, np.full(length, rng.choice([-2.0, 0, 1])), after))
    raise AssertionError(kind)


ACCIDENTS = ["lost symbols", "extra symbols", "inversion", "double inversion", "fade", "collision", "stuck input"]


def run_accidents(config, kind, count, size, rng):
    """Every other packet is hit. Returns how many of those were lost."""
    untouched = [rng.bytes(size) for _ in range(count)]
    touched = [rng.bytes(size) for _ in range(count)]
    receiver = PacketReceiver(config)
    found = []
    for hit, spared in zip(touched, untouched, strict=True):
        found += receiver.feed(hit_by_an_accident(config, heard(config, [hit], 6, rng), kind, rng))
        found += receiver.feed(heard(config, [spared], 6, rng))
    assert set(found) <= {*untouched, *touched}, "a wrong packet passed"
    assert set(untouched) <= set(found), "an accident cost a packet that it did not touch"
    assert len(set(found)) == len(found)
    return 2 * count - len(found)


@pytest.mark.parametrize("kind", ACCIDENTS)
def test_an_accident_costs_only_the_packet_that_it_touches(kind, rng):
    assert run_accidents(SHORT, kind, 100, 20, rng) > 10


@pytest.mark.parametrize(("cut", "lost"), [(slice(200, None), 1), (slice(None, -150), 1), (slice(None, 20), 0)])
def test_a_packet_that_is_heard_in_part_is_counted_once(cut, lost):
    packets, counts = decode_packets(SHORT, encode_packets(SHORT, [bytes(30)])[cut])
    assert (packets, counts.packets_lost) == ([], lost)


def test_an_input_that_ends_a_symbol_early_still_gives_its_packet():
    receiver = PacketReceiver(SHORT)
    assert receiver.feed(encode_packets(SHORT, [b"the last"])[:-1]) == []
    assert receiver.finish() == [b"the last"]


def test_frames_of_zeros_within_a_packet_are_skipped():
    first, last = cut_into_frames(b"slowly", 8)
    assert assembled([first, bytes(8), bytes(8), last]) == ([b"slowly"], 0)


def test_the_finders_levels_are_those_of_their_definition(rng):
    samples = rng.integers(0, 256, 2500).astype(np.float64)
    levels = np.empty(samples.size - 64, np.int8)
    _find_levels(samples, levels)
    windows = np.lib.stride_tricks.sliding_window_view(samples, 65)
    deviations = windows[:, 0] - windows[:, 1:].mean(axis=1)
    steps = np.abs(np.diff(windows)).mean(axis=1) / 2
    assert np.array_equal(levels, np.where(deviations < 0, -1, 1) * (2 * np.minimum(abs(deviations) // steps, 3) + 1))


@pytest.mark.parametrize("channel", [Gaussian(1.8), Gaussian(5, 0.75), Gaussian(1, 0.25)])
def test_scaled_symbols_have_the_level_that_a_decoder_expects(channel, rng):
    signal = channel.signal(rng.integers(0, 2, 1 << 16), rng)
    symbols = scaled(7 + 3 * signal, 7 + 3 * signal, usual_span(channel), 8).astype(int)
    assert np.abs(symbols - quantise(signal)).max() <= 4


def test_noise_and_a_stuck_input_cost_no_search(rng):
    signal = np.concatenate((noise(1_000_000, rng), np.full(5000, 0.1), np.full(5000, np.nan), np.full(5000, np.inf)))
    packets, counts = decode_packets(USUAL, signal)
    assert (packets, counts.frames, counts.packets_lost) == ([], 0, 0)


@pytest.mark.long
def test_packets_of_1000_bytes_at_2_25_db_with_every_symbol_counted(rng):
    channel = Gaussian(2.25, rate=8000 / (8 * USUAL.period))
    receiver = PacketReceiver(USUAL)
    delivered = 0
    for _ in range(50):
        packets = [rng.bytes(1000) for _ in range(200)]
        bursts = channel.signal(encode_packets(USUAL, packets), rng).reshape(200, -1)
        gaps = rng.normal(0, channel.sigma, (200, 100))  # so that no burst's first marker is due
        found = receiver.feed(np.hstack((gaps, bursts)))
        assert set(found) <= set(packets)
        delivered += len(found)
    print(f"{10_000 - delivered} of 10,000 packets lost, and {receiver.counts.packets_lost} counted as lost")
    assert delivered >= 9900


@pytest.mark.long
@pytest.mark.parametrize(("level", "middle"), [(6, 40), (24, 140), (48, 128)])
def test_8_bit_samples_at_any_level_cost_under_0_1_db(level, middle, rng):
    """Against a decoder whose symbols have the very level that it expects."""
    config = make_packet_config(max_steps=20)
    count = 6000
    _, received = send_frames(config.decoder, Gaussian(1.6), count, rng)
    lost_if_matched = int(decode_frames(config.decoder, received).erased.sum())
    signal = heard(config, [rng.bytes(100) for _ in range(count)], 1.7, rng)
    found, _ = decode_packets(config, np.clip(middle + level * signal, 0, 255).astype(np.uint8))
    print(f"lost {count - len(found)}, and {lost_if_matched} if matched")
    assert count - len(found) <= lost_if_matched


@pytest.mark.long
@pytest.mark.parametrize(("depth", "frames", "stated"), [(1, 10_000, 0.39), (5, 2000, 0.0065)])
def test_the_same_packets_with_k_7_and_reed_solomon(depth, frames, stated):
    """A packet fills five codewords that are shortened to fit it. At depth 1 each is a frame, with its own marker."""
    frame_loss = count_lost_frames(2.25, depth, frames, data_bytes=200, marker_symbols=64) / frames
    packet_loss = 1 - (1 - frame_loss) ** (5 // depth)
    print(f"depth {depth}: {frame_loss:.2%} of {frames:,} frames lost, and so {packet_loss:.2%} of the packets")
    assert packet_loss == pytest.approx(stated, rel=0.1)


@pytest.mark.long
def test_no_wrong_packet_in_100_000_accidents(rng):
    config = make_packet_config(code="pac-128-64", max_steps=20)
    print({kind: run_accidents(config, kind, 14_300, 20, rng) for kind in ACCIDENTS})


@pytest.mark.long
def test_a_hundred_million_symbols_of_noise_give_no_packet(rng):
    receiver = PacketReceiver(USUAL)
    assert not any(receiver.feed(noise(1_000_000, rng)) for _ in range(100))
    print(receiver.counts)
    assert receiver.counts.frames <= 15
    assert receiver.counts.complete


# KISS.


def test_kiss_escapes_as_its_specification_says():
    assert to_kiss(b"\x01\xc0\xdb\xdc") == bytes.fromhex("c0 00 01 dbdc dbdd dc c0")


@settings(max_examples=50, deadline=None, derandomize=True)
@given(
    st.lists(st.lists(st.sampled_from(b"\xc0\xdb\xdc\xdd\x00"), min_size=1).map(bytes), min_size=1), st.integers(1, 9)
)
def test_kiss_is_read_from_blocks_of_any_size(packets, size):
    stream = b"".join(map(to_kiss, packets))
    assert list(read_kiss((stream[start : start + size] for start in range(0, len(stream), size)), "it")) == packets


def test_kiss_commands_are_skipped_and_ports_and_shared_ends_are_taken():
    stream = bytes.fromhex("c0 c0 09 0102 c0 00 41 c0 10 42 c0")
    with pytest.warns(SeqdecWarning, match="1 KISS command skipped, and 1 packet sent without"):
        assert list(read_kiss([stream], "it")) == [b"A", b"B"]


@pytest.mark.parametrize(
    ("stream", "words"),
    [
        (b"plain text", "not in KISS framing"),
        (b"\xc0\x00abc", "closing C0 is missing"),
        (b"\xc0\x00a\xdbb\xc0", "frame 1 of it is damaged"),
        (b"\xc0\x00a\xc0\x00\xc0", "frame 2 of it holds an empty packet"),
        (b"\xc0\x09time\xc0", "holds no packet"),
        (to_kiss(bytes(65_536)), "more than 65,535 bytes"),
        (b"\xc0" + bytes(200_000), "more than 65,535 bytes"),
    ],
    ids=["text", "cut", "escape", "empty", "commands", "too long", "endless"],
)
def test_a_bad_kiss_stream_is_named(stream, words):
    with pytest.raises(SeqdecError, match=words):
        list(read_kiss([stream], "it"))
