"""A packet link's cores: the benches, the engines, and the exported packages."""

import numpy as np
import pytest

from seqdec import Gaussian, Model, SeqdecError, make_packet_config
from seqdec.link.packets.framing import Header
from seqdec.measure.experiments import send_packets
from seqdec_hdl import PacketTransmitter, generate_pair, generate_transmitter, make_decoder
from seqdec_tb import Icarus, Verilator
from seqdec_tb.benches.packets import Air, PacketJob
from seqdec_tb.benches.rams import hostile_verilog
from seqdec_tb.benches.runner import SIMULATORS, never_seen, run_bench
from seqdec_tb.reviewers import review, simulate

pytestmark = pytest.mark.filterwarnings("ignore::amaranth.hdl.UnusedElaboratable")

SMALL = {"code": "odp-bi-31", "frame_bits": 64, "soft_bits": 3, "max_steps": 20, "buffer": 512}
CONFIGS = {
    "fano": SMALL,
    "two-way": SMALL | {"algorithm": "two-way", "soft_bits": 4, "max_steps": 60, "footprints": 64, "tag_bits": 8},
    "hard": SMALL | {"soft_bits": 1},
    "pac": {"code": "pac-128-64", "max_steps": 30, "buffer": 512, "processing_elements": 8},
}


def packets(name, **options):
    return make_packet_config(**CONFIGS[name] | options)


@pytest.mark.quick("fano-icarus")
@pytest.mark.parametrize("simulator", SIMULATORS)
@pytest.mark.parametrize("name", CONFIGS)
def test_the_packet_receiver(name, simulator, tmp_path):
    job = PacketJob(packets(name))
    core = make_decoder(job.config)
    events = run_bench("packets", hostile_verilog(core), job, simulator, tmp_path)
    wanted = {"good packet", "bad packet", "back-pressure", "idle input", "reset in mid-packet", "overwritten"}
    assert not never_seen(events, wanted | {"given up"})
    assert events["latency"] == pytest.approx(core.latency, rel=0.05)


@pytest.mark.quick("pac-7-icarus")
@pytest.mark.parametrize("simulator", SIMULATORS)
@pytest.mark.parametrize(("name", "preamble"), [("fano", 0), ("fano", 1), ("pac", 7)])
def test_the_packet_transmitter(name, preamble, simulator, tmp_path):
    job = PacketJob(packets(name), is_transmitter=True, preamble=preamble)
    verilog = hostile_verilog(PacketTransmitter(job.config, preamble=preamble))
    events = run_bench("packets", verilog, job, simulator, tmp_path)
    assert not never_seen(events, {"filler", "back-pressure", "input held up", "reset in mid-packet"})


def received(engine, config, samples):
    results = list(engine.packets(config, np.array_split(samples, 7)))
    return [packet for result in results for packet in result.packets], results[-1].counts


def rough_bursts(config, count, ebn0, rng):
    """Three in eight are cut or faded, and each has a gap, a level, an offset and a polarity of its own."""
    parts = []
    for _ in range(count):
        signal = Gaussian(ebn0).signal(config.burst(rng.bytes(rng.integers(1, 4 * config.frame_bytes))), rng)
        place = rng.integers(signal.size)
        faded = np.where(abs(np.arange(signal.size) - place) < config.period // 2, 0, signal)
        signal = [signal[:place], signal[place:], faded, *[signal] * 5][rng.integers(8)]
        signal = np.concatenate((rng.normal(0, 0.7, rng.choice([0, 1, 30, 64, 65, 500])), signal))
        parts.append(128 + rng.choice([-1, 1]) * rng.uniform(8, 40) * signal + rng.uniform(-30, 30))
    return np.clip(np.concatenate(parts), 0, 255).astype(np.uint8)


@pytest.mark.long
@pytest.mark.parametrize(
    ("options", "count", "ebn0", "engine"),
    [
        (CONFIGS["fano"], 12, 4, Icarus),
        (CONFIGS["pac"], 5000, 1, Verilator),  # so noisy that many markers are near a threshold
        (SMALL | {"algorithm": "bucket", "soft_bits": 8}, 300, 3, Verilator),
        ({"max_steps": 10}, 100, 2.25, Verilator),
    ],
    ids=["icarus", "short", "stack", "usual"],
)
def test_the_engines_equal_the_model(options, count, ebn0, engine, rng):
    config = make_packet_config(**options)
    samples = rough_bursts(config, count, ebn0, rng)
    found, counts = received(engine(), config, samples)
    assert (found, counts) == received(Model(), config, samples)
    assert counts.packets and counts.packets_lost


@pytest.mark.long
def test_the_longest_packet_passes_and_one_more_byte_does_not(rng):
    """Either takes more frames than the header can number."""
    config = packets("fano")
    air = Air(config, rng)
    longest = air.frames_of(65_535)
    header = Header.of(longest[-1])
    too_long = [*longest[:-1], header._replace(number=header.number + 1).to_bytes() + longest[-1][2:]]
    samples = np.concatenate((air.burst(too_long), air.burst(longest)))
    found, counts = received(Verilator(), config, samples)
    assert (found, counts) == received(Model(), config, samples)
    assert [(len(packet.data), packet.is_good) for packet in found] == [(65_535, False), (65_535, True)]


@pytest.mark.long
def test_back_to_back_packets_at_2_5_db_with_every_symbol_counted(rng):
    """At this pace, a clock of 80 MHz carries 25.3 Mbit/s."""
    config = make_packet_config(speed_factor=3)
    sent, samples = send_packets(config, Gaussian(2.5, rate=8000 / config.burst_symbols(1000)), 2000, rng)
    results = list(Verilator().packets(config, [samples]))
    good = [packet for result in results for packet in result.good]
    print(f"{len(sent) - len(good)} of {len(sent):,} packets lost")
    assert set(good) <= set(sent) and len(good) >= 0.99 * len(sent)
    assert results[-1].cycles == pytest.approx(1.5 * samples.size, rel=0.001)


PAIRS = {
    "fano": {"preamble": 7},
    "two-way": {"input_clock": True},
    "hard": {},
    "pac": {"preamble": 64},
}


@pytest.mark.quick("fano")
@pytest.mark.parametrize("name", PAIRS)
def test_the_packet_pair_checks_itself_and_lints(name, tmp_path):
    generate_pair(packets(name), tmp_path, "radio", **PAIRS[name])
    assert simulate(tmp_path) == (0, "PASS\n" * 3)
    for end in ("tx", "rx"):
        review(tmp_path / f"radio_{end}.v")


@pytest.mark.long
def test_the_packet_pairs_bench_fails_if_the_ends_differ(tmp_path):
    generate_pair(packets("fano"), tmp_path, "radio")
    generate_transmitter(packets("fano"), tmp_path, "radio_tx", preamble=2)
    status, printed = simulate(tmp_path)
    assert status and "FAIL: the radio was keyed at the wrong times" in printed


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"frame_bits": 68}, "whole bytes"),
        ({"code": "odp-sys-3/4", "frame_bits": 96}, "rate 1/2"),
        ({"algorithm": "stack"}, "no core"),
    ],
)
def test_what_the_packet_cores_refuse(options, cause):
    with pytest.raises(SeqdecError, match=cause):
        make_decoder(packets("fano", **options))
