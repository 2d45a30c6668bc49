"""The cores that append and check a CRC: their benches, their speed, the engines, and the exported packages."""

import numpy as np
import pytest
from amaranth.lib.crc import catalog
from amaranth.sim import Simulator

from seqdec import Accidents, SeqdecError, decode_frames, decode_link, encode_frames, get_code, get_crc, make_config
from seqdec_hdl import (
    CrcEncoder,
    FanoFrameDecoder,
    Transmitter,
    generate,
    generate_encoder,
    generate_pair,
    make_decoder,
    make_receiver,
    to_verilog,
)
from seqdec_hdl.engine import frame_words
from seqdec_tb import Icarus, Verilator
from seqdec_tb.benches.encoder import EncoderJob
from seqdec_tb.benches.frames import FrameJob
from seqdec_tb.benches.link import LinkJob, air
from seqdec_tb.benches.rams import hostile_verilog
from seqdec_tb.benches.runner import SIMULATORS, never_seen, run_bench, verilog_for
from seqdec_tb.reviewers import review, simulate

pytestmark = pytest.mark.filterwarnings("ignore::amaranth.hdl.UnusedElaboratable")
on_both = pytest.mark.parametrize("simulator", SIMULATORS)


def frames(**options):
    return make_config(**{"code": "odp-6", "frame_bits": 21, "crc": 8, "max_steps": 3} | options)


def link(**options):
    usual = {"link": True, "code": "odp-10", "algorithm": "fano", "frame_bits": 32, "buffer": 140, "max_steps": 30}
    return make_config(**usual | {"crc": 16} | options)


@pytest.mark.parametrize("width", [8, 16, 24, 32])
def test_the_models_crcs_are_those_of_amaranths_catalogue(width, rng):
    crc = get_crc(width)
    catalogued = getattr(catalog, crc.name.replace("CRC-", "CRC").replace("/", "_").replace("-", "_"))
    for length in (*range(1, 20), 1001):
        data = rng.integers(0, 2, (18, length))
        assert crc.compute(data).tolist() == [catalogued(data_width=1).compute(row) for row in data.tolist()]


DECODERS = {
    "wide": frames(port_branches=4, frame_bits=18),
    "a bit a beat": frames(crc=16, frame_bits=30),
    "one bit of data": frames(crc=32, frame_bits=33),
    "one beat a frame": frames(frame_bits=13, port_branches=16),
    "rate 2/3": frames(code="odp-sys-2/3-15", crc=24, frame_bits=41),
    "judged": frames(code="odp-4", frame_bits=30, soft_bits=4, ebn0=3, min_evidence=30, max_steps=8),
    "two-way": frames(code="odp-10", algorithm="two-way", frame_bits=30, footprints=64, max_steps=12),
    "stack": frames(code="odp-18", algorithm="bucket", stack_size=32, frame_bits=40, crc=16),
    "lanes": frames(frame_bits=37, crc=16, lanes=2, port_branches=16, max_steps=20),
    "quick look": frames(code="qli-6", quick_look=True, port_branches=2),
    "quick look in lanes": frames(code="qli-6", quick_look=True, lanes=2, port_branches=8),
}


@pytest.mark.quick("wide-icarus")
@on_both
@pytest.mark.parametrize("name", DECODERS)
def test_the_checked_decoder(name, simulator, tmp_path):
    job = FrameJob(DECODERS[name], fills=True)
    events = run_bench("frames", verilog_for(make_decoder(job.config), simulator), job, simulator, tmp_path)
    wanted = {"decoded", "failed the CRC", "back-pressure", "input held up", "reset in mid-frame"}
    if name == "judged":
        wanted.add("rejected for its evidence")
    if name not in ("judged", "stack"):  # whose last register holds a frame of its own only if that is a single beat
        wanted.add("full")
    assert not never_seen(events, wanted)


@pytest.mark.long
def test_run_time_settings_pass_through_the_check_and_undefined_rams_do_no_harm(tmp_path):
    config = frames(code="odp-18", soft_bits=3, ebn0=3)
    job = FrameJob(config, (config.with_options(threshold_step=99),))
    events = run_bench("frames", to_verilog(make_decoder(config, runtime_settings=True)), job, "icarus", tmp_path)
    assert not never_seen(events, {"decoded", "failed the CRC", "settings changed"})


def clocks_of_frames(config, words, count):
    """When the last beat of each frame comes out, if neither the source nor the consumer waits."""
    core = make_decoder(config)
    clocks = []

    async def run(context):
        context.set(core.o.ready, 1)
        sent = 0
        clock = 0
        while len(clocks) < count:
            context.set(core.i.valid, sent < len(words))
            context.set(core.i.payload.as_value(), words[sent % len(words)])
            *_, is_ready, ends = await context.tick().sample(core.i.ready, core.o.valid & core.o.payload.last)
            sent += is_ready
            clock += 1
            if ends:
                clocks.append(clock)

    simulator = Simulator(core)
    simulator.add_clock(1e-8)
    simulator.add_testbench(run)
    simulator.run()
    return np.array(clocks)


@pytest.mark.quick("one beat")
@pytest.mark.parametrize(
    "options",
    [
        {"frame_bits": 13, "port_branches": 16},
        {"frame_bits": 64},
        {"frame_bits": 64, "cross_runs": True},
        {"frame_bits": 64, "cross_runs": True, "port_branches": 16, "lanes": 8},
        {"frame_bits": 10, "cross_runs": True, "port_branches": 16, "lanes": 8},
    ],
    ids=["one beat", "plain", "runs", "lanes", "lanes, one beat"],
)
def test_the_check_delays_each_frame_alike_and_slows_none(options, rng):
    config = frames(**options)
    symbols = encode_frames(config.code, rng.integers(0, 2, (20, config.data_bits)), config.frame_bits, crc=8)
    words = frame_words(config, symbols).tolist()
    delays = clocks_of_frames(config, words, 20) - clocks_of_frames(config.bare, words, 20)
    assert len(set(delays.tolist())) == 1


@pytest.mark.quick("odp-sys-3/4-8-2-icarus")
@on_both
@pytest.mark.parametrize(
    ("code", "crc", "spare_bits"),
    [
        ("odp-25", 32, 0),
        ("odp-sys-2/3-15", 16, 1),
        ("odp-sys-3/4", 8, 2),
        ("odp-sys-3/4", 16, 0),
        ("odp-sys-7/8", 24, 6),
    ],
)
def test_the_encoder(code, crc, spare_bits, simulator, tmp_path):
    job = EncoderJob(get_code(code), crc=crc, spare_bits=spare_bits)
    core = CrcEncoder(job.code, crc, frame_bits=10 * job.code.k - spare_bits + crc)
    events = run_bench("encoder", to_verilog(core), job, simulator, tmp_path)
    assert not never_seen(events, {"idle input", "back-pressure", "input held up", "reset in mid-frame"})


@pytest.mark.long
@on_both
@pytest.mark.parametrize(
    "options", [{"soft_bits": 3, "marker": "1acffc1d"}, {"judge": False, "crc": 24}], ids=["soft", "bare"]
)
def test_the_checking_receiver(options, simulator, tmp_path):
    job = LinkJob(link(**options))
    events = run_bench("link", hostile_verilog(make_receiver(job.config)), job, simulator, tmp_path)
    wanted = {
        "decoded",
        "failed the CRC",
        "unheard",
        "overwritten",
        "out of time",
        "back-pressure",
        "reset in mid-frame",
    }
    assert not never_seen(events, wanted)


@pytest.mark.long
@on_both
@pytest.mark.parametrize("branch_beats", [False, True])
def test_the_transmitter_leaves_no_gap_for_the_crc(branch_beats, simulator, tmp_path):
    job = LinkJob(link(), is_transmitter=True, branch_beats=branch_beats)
    verilog = hostile_verilog(Transmitter(job.config, branch_beats=branch_beats))
    events = run_bench("link", verilog, job, simulator, tmp_path)
    assert not never_seen(events, {"frame", "idle frame", "back-pressure", "input held up"})


@pytest.mark.quick("Icarus")
@pytest.mark.parametrize("engine", [Icarus, Verilator])
def test_an_engine_checks_the_crc(engine, rng):
    config = frames()
    bits = get_crc(8).append(rng.integers(0, 2, (3, 13)))
    bits[1, 0] ^= 1
    found = decode_frames(config, encode_frames(config.code, bits, 21), engine())
    assert found.crc_failed.tolist() == found.erased.tolist() == [False, True, False]
    assert np.array_equal(found.data[::2], bits[::2, :13])


@pytest.mark.long
@pytest.mark.parametrize("speed_factor", [None, 2])
def test_an_engine_checks_a_links_crc(speed_factor, rng):
    config = link(speed_factor=speed_factor)
    symbols = air(rng, config, 30, Accidents())
    core = decode_link(config, symbols, Icarus()).frames
    model = decode_link(config, symbols).frames
    assert model.crc_failed.any() and not model.erased.all()
    for field in ("bits", "erased", "crc_failed", "evidence"):
        assert np.array_equal(getattr(core, field), getattr(model, field)), field


PACKAGES = {
    "hard": (frames(frame_bits=500, crc=16, max_steps=8), {}),
    "soft lanes": (frames(frame_bits=101, crc=32, soft_bits=3, lanes=2, port_branches=8), {"input_last": True}),
    "punctured": (frames(code="odp-18", frame_bits=200, crc=24, puncture="11,10", max_steps=20), {"input_clock": True}),
}


@pytest.mark.long
@pytest.mark.parametrize("name", PACKAGES)
def test_the_decoders_package(name, tmp_path):
    config, ports = PACKAGES[name]
    verilog, *_, datasheet = generate(config, tmp_path, **ports)
    assert simulate(tmp_path) == (0, "PASS\n")
    review(verilog)
    for words in (get_crc(config.crc).name, f"| crc | `{config.crc}` |", "| `status_crc_failed` | out | 1 |"):
        assert words in datasheet.read_text()


@pytest.mark.long
@pytest.mark.parametrize(("code", "frame_bits"), [("odp-25", None), ("odp-sys-7/8", 100)])
def test_the_package_of_an_encoder_with_a_crc(code, frame_bits, tmp_path):
    verilog, *_, datasheet = generate_encoder(code, tmp_path, crc=24, frame_bits=frame_bits)
    assert simulate(tmp_path) == (0, "PASS\n")
    review(verilog)
    assert "0x864CFB, its initial value 0xB704CE and its final XOR 0x000000" in datasheet.read_text()


@pytest.mark.quick("small")
@pytest.mark.parametrize(
    ("config", "ports"),
    [
        (link(), {}),
        (link(crc=24, soft_bits=3), {"branch_beats": True, "input_clock": True}),
        (make_config(link=True, soft_bits=4, crc=32), {}),
    ],
    ids=["small", "one byte of data", "usual"],
)
def test_what_goes_into_the_transmitter_comes_out_of_the_receiver(config, ports, tmp_path):
    generate_pair(config, tmp_path, "radio", **ports)
    assert simulate(tmp_path) == (0, "PASS\n" * 3)
    for end in ("tx", "rx"):
        assert get_crc(config.crc).name in (tmp_path / f"radio_{end}.md").read_text()
        if ports:
            review(tmp_path / f"radio_{end}.v")


def test_a_search_alone_refuses_a_crc():
    with pytest.raises(SeqdecError, match="--crc goes around a core"):
        FanoFrameDecoder(frames())
