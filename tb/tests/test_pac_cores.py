"""The cores for PAC codes against the model, move for move, with hostile RAMs."""

import numpy as np
import pytest

from seqdec import Gaussian, SeqdecError, decode_frames, decode_link, get_code, make_config
from seqdec.measure.experiments import send_frames
from seqdec_hdl import CrcEncoder, make_decoder
from seqdec_hdl.families import make_encoder
from seqdec_hdl.pac.schedule import clean_clocks
from seqdec_hdl.pac.sizes import Sizes
from seqdec_tb import Icarus, Verilator
from seqdec_tb.benches.block_encoder import BlockEncoderJob
from seqdec_tb.benches.frames import FrameJob
from seqdec_tb.benches.runner import SIMULATORS, never_seen, run_bench, verilog_for

on_both = pytest.mark.parametrize("simulator", SIMULATORS)

MOVES = {"MF", "MBS", "MBF", "LT"}
TROUBLE = {"idle input", "back-pressure", "input held up", "reset in mid-frame", "pure noise", "stuck at 1", "full"}


def pac(code, **options):
    return make_config(code=code, **{"soft_bits": 5, "max_steps": 2, "judge": False} | options)


CONFIGS = {
    "small": pac("pac-64-32", processing_elements=8, tighten=True, threshold_step=2),
    "hard": pac("pac:32,12", soft_bits=1, processing_elements=8),
    "128": pac("pac-128-64", processing_elements=16),
    "judged, erasures": pac("pac-64-32", soft_bits=3, erasures=True, judge=True, max_steps=3),
    "high rate, wide": pac("pac:128,101", soft_bits=4, port_branches=4, processing_elements=64, max_steps=1),
    "low rate": pac("pac:256,45", soft_bits=8, max_steps=1, processing_elements=32),
    "crc": pac("pac-64-32", crc=8, processing_elements=8),
    "lanes": pac("pac:32,16", processing_elements=8, lanes=2, port_branches=2),
    "two depths of RAM": pac("pac-2048-1024", max_steps=1, port_branches=4),
}
EVENTS = {
    "small": MOVES | {"MFTT"},
    "judged, erasures": MOVES | {"rejected for a dropout", "rejected for its evidence"},
    "crc": MOVES | {"failed the CRC"},
    "lanes": set(),
}
# Icarus takes many minutes over a core with more processing elements.
ON_ICARUS = [name for name, config in CONFIGS.items() if config.search.processing_elements <= 16]
CASES = [*((name, "verilator") for name in CONFIGS), *((name, "icarus") for name in ON_ICARUS)]


@pytest.mark.quick("small-icarus")
@pytest.mark.parametrize(("name", "simulator"), CASES)
def test_the_pac_decoder(name, simulator, tmp_path):
    job = FrameJob(CONFIGS[name], fills=True)
    events = run_bench("frames", verilog_for(make_decoder(job.config), "icarus"), job, simulator, tmp_path)
    assert not never_seen(events, TROUBLE | EVENTS.get(name, MOVES) | {"decoded", "budget spent"})


@pytest.mark.long
def test_what_is_undefined_in_a_pac_cores_rams_does_not_spread(tmp_path):
    job = FrameJob(CONFIGS["128"])
    assert run_bench("frames", verilog_for(make_decoder(job.config), "verilator"), job, "icarus", tmp_path)["decoded"]


@pytest.mark.quick("pac-64-32-icarus")
@on_both
@pytest.mark.parametrize("name", ["pac:32,27", "pac-64-32", "pac:256,45", "pac-2048-1024"])
def test_the_pac_encoder(name, simulator, tmp_path):
    job = BlockEncoderJob(get_code(name))
    events = run_bench("block_encoder", verilog_for(make_encoder(job.code), "icarus"), job, simulator, tmp_path)
    assert not never_seen(events, {"idle input", "back-pressure", "input held up", "reset in mid-frame"})


@pytest.mark.quick("icarus")
@on_both
def test_a_crc_ends_a_pac_frame_wherever_the_data_ends(simulator, tmp_path):
    job = BlockEncoderJob(get_code("pac:32,16"), crc=8)
    assert run_bench("block_encoder", verilog_for(CrcEncoder(*job), simulator), job, simulator, tmp_path)["idle input"]


def assert_alike(found, model):
    for name in ("bits", "erased", "steps", "corrected", "metric"):
        assert np.array_equal(getattr(found, name), getattr(model, name)), name


@pytest.mark.long
@pytest.mark.parametrize(("name", "ebn0", "frames"), [("pac-256-128", 2, 500), ("pac:4096,2048", 1.7, 20)])
def test_the_processing_elements_change_the_clocks_and_no_decision(name, ebn0, frames, rng):
    config = pac(name, max_steps=10, port_branches=4)
    _, received = send_frames(config, Gaussian(ebn0), frames, rng)
    model = decode_frames(config, received)
    clocks = []
    for count in (8, 16, 32, 64):
        found = decode_frames(config.with_options(processing_elements=count), received, Verilator())
        assert_alike(found, model)
        clocks.append(found.cycles)
    assert clocks == sorted(set(clocks), reverse=True)


def test_a_clean_frame_takes_the_clocks_of_the_schedule(rng):
    config = CONFIGS["128"]
    _, received = send_frames(config, Gaussian(20), 8, rng)
    engine = Icarus()
    fewer, more = (decode_frames(config, received.reshape(8, -1)[:count], engine).cycles for count in (4, 8))
    assert (more - fewer) / 4 == pytest.approx(clean_clocks(Sizes(config)), abs=8)


@pytest.mark.long
def test_a_receiver_with_a_pac_core_equals_the_model(rng):
    config = make_config(link=True, code="pac-128-64", soft_bits=4, max_steps=20)
    _, received = send_frames(config, Gaussian(3), 200, rng)
    received = np.delete(15 - received.ravel(), [5000, 5001, 5002, 5003])
    model = decode_link(config, received).frames
    assert 1 <= model.erased.sum() < 20
    assert_alike(decode_link(config, received, Verilator()).frames, model)


@pytest.mark.parametrize(
    ("options", "runtime_settings", "words"),
    [
        ({}, True, "drop --runtime-settings"),
        ({"port_branches": 8, "soft_bits": 1}, False, "lower --port-branches to 4"),
    ],
)
def test_what_a_pac_core_cannot_do_is_refused_by_name(options, runtime_settings, words):
    with pytest.raises(SeqdecError, match=words):
        make_decoder(pac("pac-64-32", processing_elements=8, **options), runtime_settings=runtime_settings)
