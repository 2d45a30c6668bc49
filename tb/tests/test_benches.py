"""The cocotb benches, on both simulators and with hostile RAMs. Each case names the events that it must have seen."""

from dataclasses import replace

import pytest
from amaranth import Fragment, Module
from amaranth.sim import Simulator

from seqdec import FrameConfig, Gaussian, Metric, StreamConfig, get_code
from seqdec_hdl import BucketQueue, Encoder, SystolicQueue, make_decoder, to_verilog
from seqdec_hdl.blocks.ram import block_ram
from seqdec_tb.benches.frames import FrameJob
from seqdec_tb.benches.rams import HostileRams
from seqdec_tb.benches.runner import SIMULATORS, BenchError, never_seen, run_bench, verilog_for
from seqdec_tb.benches.stream import StreamJob

on_both = pytest.mark.parametrize("simulator", SIMULATORS)

MOVES = {"MFTT", "MF", "MBS", "MBF", "LT"}
TROUBLE = {"idle input", "back-pressure", "pure noise", "stuck at 0", "stuck at 1"}


def frames(code, **fields):
    return FrameConfig(code=get_code(code), **{"frame_bits": 60, "max_steps": 8} | fields)


def stream(code, **fields):
    return StreamConfig(code=get_code(code), **fields)


def retuned(config, *settings):
    return tuple(replace(config, metric=Metric.hard(*metric), threshold_step=step) for *metric, step in settings)


RUNTIME_FRAMES = frames("qli-14", frame_bits=30)
ENDS = {"start_state": 0x1A2B5, "tail": 0x2C3D6}


def soft(ebn0, width, **options):
    return Metric.fano(Gaussian(ebn0), soft_bits=width, **options)


SOFT_FRAMES = replace(frames("odp-18", metric=soft(3, 3)), code=replace(get_code("odp-18"), **ENDS))
FRAME_JOBS = {
    "rate 2/3": FrameJob(frames("odp-sys-2/3-15", frame_bits=61)),
    "rate 7/8": FrameJob(frames("odp-sys-7/8", frame_bits=200, max_steps=6)),
    "erasures": FrameJob(frames("odp-18", metric=Metric.hard(2, -20).with_erasures())),
    "soft erasures": FrameJob(frames("odp-18", metric=soft(3, 2).with_erasures())),
    "start state and tail": FrameJob(replace(SOFT_FRAMES, metric=None)),
    "lean, start state and tail": FrameJob(SOFT_FRAMES),
    "lean, delayed first output": FrameJob(frames("hex:~4e,6d", metric=soft(3, 4, scale=3), max_steps=2)),
    "soft": FrameJob(frames("hex:ef6bb7,~ef6bb5", metric=soft(3, 8))),
    "soft, run-time table": FrameJob(
        SOFT_FRAMES, (replace(SOFT_FRAMES, metric=soft(1, 3, scale=60), threshold_step=99),)
    ),
    "odp-25": FrameJob(frames("odp-25", frame_bits=103)),
    "short code, tiny step": FrameJob(
        frames("octal:7,~5", frame_bits=12, metric=Metric.hard(4, -9), threshold_step=3), rounds=3
    ),
    "delayed first output": FrameJob(frames("hex:~4e,6d", metric=Metric.hard(2, -5), threshold_step=7, max_steps=2)),
    "memory 70": FrameJob(frames("hex:6f2d05351bbef6bb7f,5e4613c47ef6bb5001", frame_bits=20)),
    "run-time settings": FrameJob(
        RUNTIME_FRAMES, retuned(replace(RUNTIME_FRAMES, max_steps=5), (1, -9, 2), (15, -255, 255))
    ),
}


def two_way(code, **fields):
    return frames(code, **{"algorithm": "two-way", "frame_bits": 80, "max_steps": 12, "footprints": 64} | fields)


ENDINGS = {"paths touch", "footprint", "false tag", "budget spent"}
RESUMING = ENDINGS | {"decoded after a failed leg", "one gets through"}
RUNTIME_TWO_WAY = two_way("odp-10", frame_bits=40, tag_bits=5)
TWO_WAY_JOBS = {
    "small": (FrameJob(two_way("odp-10", metric=soft(3, 3), frame_bits=36, max_steps=7, tag_bits=2)), RESUMING),
    "soft": (FrameJob(two_way("odp-bi-31", metric=soft(3, 3), frame_bits=110, tag_bits=7)), RESUMING),
    "hard": (FrameJob(two_way("odp-18", tag_bits=6, footprints=256, footprint_stride=1)), ENDINGS),
    "punctured": (
        FrameJob(two_way("odp-18", metric=soft(3, 4).with_erasures(), tag_bits=6, footprint_stride=4)),
        ENDINGS,
    ),
    "hard erasures": (FrameJob(two_way("odp-10", metric=Metric.hard(2, -20).with_erasures(), tag_bits=5)), ENDINGS),
    "start state and tail": (
        FrameJob(replace(two_way("odp-18", metric=soft(3, 8), tag_bits=6), code=SOFT_FRAMES.code)),
        ENDINGS,
    ),
    "systematic, wide": (
        FrameJob(two_way("hex:~1,6d", metric=soft(3, 3), frame_bits=51, port_branches=4, footprints=4, tag_bits=4)),
        ENDINGS,
    ),
    "long tail": (
        FrameJob(
            replace(two_way("odp-10", frame_bits=40, tag_bits=4), code=replace(get_code("odp-10"), memory=18, **ENDS))
        ),
        ENDINGS,
    ),
    "too short to meet": (FrameJob(two_way("odp-10", frame_bits=9, metric=soft(3, 2))), {"one gets through"}),
    "run-time settings": (
        FrameJob(RUNTIME_TWO_WAY, retuned(replace(RUNTIME_TWO_WAY, max_steps=25), (1, -9, 2), (15, -255, 255))),
        ENDINGS,
    ),
}

RUN_CONFIGS = {
    "odp-25": frames("odp-25", frame_bits=103),
    "wide, odd step": frames(
        "hex:~4e,6d", metric=Metric.hard(1, -5), threshold_step=7, frame_bits=90, port_branches=16
    ),
}

LANE_JOBS = {
    "wide": FrameJob(frames("odp-18", frame_bits=37, max_steps=40, lanes=2, port_branches=16)),
    "two clocks a beat": FrameJob(frames("odp-6", frame_bits=21, max_steps=9, lanes=3, port_branches=2)),
    "half a beat a word": FrameJob(two_way("odp-7", frame_bits=27, max_steps=40, lanes=2, port_branches=8)),
    "one beat a frame": FrameJob(frames("odp-6", frame_bits=10, max_steps=2, lanes=3, port_branches=16)),
    "soft": FrameJob(
        replace(SOFT_FRAMES, frame_bits=12, lanes=3),
        (replace(SOFT_FRAMES, frame_bits=12, lanes=3, metric=soft(1, 3, scale=60), threshold_step=99),),
    ),
    "two-way": FrameJob(two_way("odp-10", frame_bits=30, metric=soft(3, 3), max_steps=40, lanes=2, port_branches=8)),
    "stack": FrameJob(frames("odp-18", frame_bits=21, algorithm="bucket", stack_size=32, lanes=2, port_branches=2)),
}

QUICK_LOOK_CONFIGS = {  # with 8 beats a frame, rounding up would not hide a ring that is a frame short
    "soft stack": frames("hex:6f,~6d", frame_bits=8, metric=soft(3, 3), algorithm="bucket", stack_size=16),
    "rate 2/3": frames("odp-sys-2/3-15", frame_bits=15),
    "runs, long delay": frames("hex:6d,4d", frame_bits=30, cross_runs=True),
    "lanes, one beat a frame": frames("qli-6", frame_bits=10, lanes=2, port_branches=16),
}

DROPOUT = ["rejected for a dropout"]
JUDGED_JOBS = {
    "erasures": (frames("odp-6", frame_bits=30, metric=Metric.hard(2, -20).with_erasures(), min_evidence=18), DROPOUT),
    "soft": (frames("odp-4", frame_bits=30, metric=soft(3, 4), min_evidence=22), DROPOUT),
    "stack": (frames("odp-4", frame_bits=30, metric=soft(3, 4), min_evidence=24, algorithm="bucket"), DROPOUT),
    "ends": (frames("odp-18", frame_bits=50, metric=soft(4, 4), max_steps=60), ["rejected for an end"]),
    "two-way ends": (two_way("odp-18", frame_bits=50, metric=soft(4, 4), max_steps=60), ["rejected for an end"]),
    "uneven lifts": (frames("odp-4", frame_bits=30, metric=soft(3, 3, weight=0.52), min_evidence=24), []),
    "wide": (frames("odp-4", frame_bits=31, metric=soft(3, 3), min_evidence=22, port_branches=8), DROPOUT),
    "wide erasures": (
        frames("odp-6", frame_bits=31, metric=soft(3, 3).with_erasures(), min_evidence=18, port_branches=4),
        DROPOUT,
    ),
    "hard": (frames("odp-6", frame_bits=30, min_evidence=20, port_branches=2), []),
}

STACK_JOBS = {
    "small stack": ("odp-25", {"frame_bits": 100, "stack_size": 12, "map_size": 64}, {"stack full"}),
    "small map": (
        "hex:~4e,6d",
        {"stack_size": 100, "map_size": 5, "max_steps": 2},
        {"map full", "budget spent", "crowded map"},
    ),
    "small window": ("qli-14", {"frame_bits": 66, "buckets": 8, "bucket_spacing": 4}, {"outside the window"}),
}

RUNTIME_STREAM = stream("odp-sys-20", buffer=20, backsearch=24, speed_factor=4)
STREAM_JOBS = {
    "rate 3/4": StreamJob(stream("odp-sys-3/4", buffer=100, backsearch=60, speed_factor=4)),
    "erasures": StreamJob(
        stream("odp-sys-20", buffer=30, backsearch=24, speed_factor=4, metric=Metric.hard(1, -11).with_erasures())
    ),
    "soft": StreamJob(stream("odp-sys-20", buffer=30, backsearch=24, speed_factor=4, metric=soft(3, 3))),
    "soft, realigning": StreamJob(
        stream("forney-bower", buffer=64, backsearch=40, speed_factor=3, realign=True, metric=soft(3, 8))
    ),
    "realigning": StreamJob(stream("forney-bower", buffer=64, backsearch=40, speed_factor=3, realign=True)),
    "forney-bower": StreamJob(stream("forney-bower", buffer=100, backsearch=120, speed_factor=4)),
    "newest": StreamJob(stream("hex:~6b3f5,~1", buffer=40, backsearch=13, speed_factor=5, resync="newest")),
    "short backsearch": StreamJob(stream("odp-sys-31", buffer=32, backsearch=16, speed_factor=8)),
    "run-time settings": StreamJob(RUNTIME_STREAM, retuned(RUNTIME_STREAM, (2, -18, 16))),
}


def decoder_verilog(job, simulator):
    return verilog_for(make_decoder(job.config, runtime_settings=bool(job.runtime)), simulator)


@pytest.mark.quick("odp-25-verilator", "rate 2/3-icarus", "run-time settings-icarus")
@on_both
@pytest.mark.parametrize("name", FRAME_JOBS)
def test_frame_core(name, simulator, tmp_path):
    job = FRAME_JOBS[name]
    events = run_bench("frames", decoder_verilog(job, simulator), job, simulator, tmp_path)
    assert not never_seen(events, MOVES | TROUBLE | {"decoded", "erased", "input held up", "reset in mid-frame"})


@pytest.mark.quick("small-icarus")
@pytest.mark.parametrize(
    ("name", "simulator"), [*((name, "verilator") for name in TWO_WAY_JOBS), ("small", "icarus"), ("hard", "icarus")]
)
def test_two_way_core(name, simulator, tmp_path):
    job, endings = TWO_WAY_JOBS[name]
    events = run_bench("frames", decoder_verilog(job, "icarus"), job, simulator, tmp_path)
    assert not never_seen(events, MOVES | TROUBLE | endings | {"decoded", "input held up", "reset in mid-frame"})


@pytest.mark.long
@on_both
@pytest.mark.parametrize("name", RUN_CONFIGS)
def test_crossing_runs(name, simulator, tmp_path):
    job = FrameJob(replace(RUN_CONFIGS[name], cross_runs=True), rounds=2)
    events = run_bench("frames", decoder_verilog(job, simulator), job, simulator, tmp_path)
    assert not never_seen(events, MOVES | TROUBLE | {"run of MFTT", "run of MF", "decoded", "erased"})


@pytest.mark.quick("one beat a frame-icarus")
@pytest.mark.parametrize(
    ("name", "simulator"), [*((name, "verilator") for name in LANE_JOBS), ("one beat a frame", "icarus")]
)
def test_lanes(name, simulator, tmp_path):
    job = replace(LANE_JOBS[name], fills=True)
    events = run_bench("frames", decoder_verilog(job, "icarus"), job, simulator, tmp_path)
    assert not never_seen(events, TROUBLE | {"full", "decoded", "erased", "input held up", "reset in mid-frame"})


@pytest.mark.quick("soft stack-icarus", "runs, long delay-icarus")
@pytest.mark.parametrize(
    ("name", "simulator"), [*((name, "icarus") for name in QUICK_LOOK_CONFIGS), ("runs, long delay", "verilator")]
)
def test_quick_look(name, simulator, tmp_path):
    job = FrameJob(replace(QUICK_LOOK_CONFIGS[name], max_steps=2, quick_look=True), fills=True)
    events = run_bench("frames", decoder_verilog(job, simulator), job, simulator, tmp_path)
    assert not never_seen(events, TROUBLE | {"decoded", "erased", "input held up", "reset in mid-frame"})


@pytest.mark.quick("fano-10")
@pytest.mark.parametrize(
    ("algorithm", "frame_bits"), [("fano", 10), ("bucket", 10), ("bucket", 42), ("systolic", 10), ("dsouza", 10)]
)
def test_the_estimates_of_a_full_core(algorithm, frame_bits, tmp_path):
    config = frames("qli-6", frame_bits=frame_bits, max_steps=1, algorithm=algorithm, quick_look=True)
    job = FrameJob(config, fills=True)
    events = run_bench("frames", decoder_verilog(job, "icarus"), job, "icarus", tmp_path)
    assert not never_seen(events, {"full", "erased"})


@pytest.mark.quick("erasures", "hard")
@pytest.mark.parametrize("name", JUDGED_JOBS)
def test_the_evidence_rule(name, tmp_path):
    config, wanted = JUDGED_JOBS[name]
    job = FrameJob(config, fills=True)
    events = run_bench(
        "frames", decoder_verilog(job, "icarus"), job, "verilator" if "ends" in name else "icarus", tmp_path
    )
    assert not never_seen(events, {"decoded", *wanted, *["rejected for its evidence"] * ("ends" not in name)})
    assert events["full"] or name == "stack", "there the last register fills only if a frame is a single word"


@pytest.mark.quick("small map-bucket-icarus")
@on_both
@pytest.mark.parametrize("algorithm", ["bucket", "systolic"])
@pytest.mark.parametrize("name", STACK_JOBS)
def test_stack_core(name, algorithm, simulator, tmp_path):
    code, fields, causes = STACK_JOBS[name]
    job = FrameJob(frames(code, algorithm=algorithm, queue_depth=5 if algorithm == "systolic" else None, **fields))
    events = run_bench("frames", decoder_verilog(job, simulator), job, simulator, tmp_path)
    assert not never_seen(events, TROUBLE | causes | {"path kept", "path changed", "decoded", "reset in mid-frame"})


@pytest.mark.long
def test_a_crowded_path_map(tmp_path):
    """The next search could overwrite a word in time only if the trace back is long, and the map has none to spare."""
    job = FrameJob(frames("odp-6", frame_bits=400, algorithm="bucket", stack_size=16, map_size=25, max_steps=2))
    events = run_bench("frames", decoder_verilog(job, "icarus"), job, "icarus", tmp_path)
    assert not never_seen(events, {"crowded map", "map full"})


@pytest.mark.long
@on_both
@pytest.mark.parametrize("algorithm", ["bucket", "systolic"])
def test_soft_stack_core(algorithm, simulator, tmp_path):
    config = replace(SOFT_FRAMES, algorithm=algorithm, stack_size=40, bucket_spacing=32, max_steps=3)
    config = replace(config, queue_depth=4) if algorithm == "systolic" else config
    job = FrameJob(config, (replace(config, metric=soft(1, 3, scale=30)),))
    events = run_bench("frames", decoder_verilog(job, simulator), job, simulator, tmp_path)
    assert not never_seen(events, TROUBLE | {"path kept", "path changed", "decoded", "erased", "settings changed"})


@pytest.mark.quick("rate 1/2-icarus")
@on_both
@pytest.mark.parametrize(
    "config",
    [
        replace(SOFT_FRAMES, metric=None, algorithm="dsouza", stack_size=16, frame_bits=80),
        frames("hex:~4e,6d", algorithm="dsouza", queue="systolic", queue_depth=4, max_steps=2),
        frames("odp-sys-3/4", algorithm="dsouza", queue="systolic", queue_depth=5, frame_bits=200, stack_size=32),
        frames("odp-sys-7/8", algorithm="dsouza", frame_bits=200, max_steps=3),
    ],
    ids=["rate 1/2", "delayed output", "rate 3/4", "rate 7/8"],
)
def test_dsouza_core(config, simulator, tmp_path):
    events = run_bench("frames", decoder_verilog(FrameJob(config), simulator), FrameJob(config), simulator, tmp_path)
    assert not never_seen(events, TROUBLE | {"path kept", "path changed", "father's sibling", "decoded", "erased"})


@pytest.mark.quick("8-icarus")
@on_both
@pytest.mark.parametrize("depth", [7, 8, 9])
def test_systolic_queue(depth, simulator, tmp_path):
    events = run_bench("systolic_queue", verilog_for(SystolicQueue(depth), simulator), depth, simulator, tmp_path)
    assert not never_seen(events, {"popped", "spilled", "ran empty", "tie", "cleared"})


@pytest.mark.quick("icarus")
@on_both
def test_bucket_queue(simulator, tmp_path):
    sizes = (11, 8, 4)
    events = run_bench("bucket_queue", verilog_for(BucketQueue(*sizes), simulator), sizes, simulator, tmp_path)
    assert not never_seen(events, {"popped", "lost", "window slid", "purged for room", "dropped", "held up", "cleared"})


@pytest.mark.quick("newest-icarus")
@on_both
@pytest.mark.parametrize("name", STREAM_JOBS)
def test_stream_core(name, simulator, tmp_path):
    job = STREAM_JOBS[name]
    events = run_bench("stream", decoder_verilog(job, simulator), job, simulator, tmp_path)
    wanted = {"decoded", "undecoded", "overflow", "lock regained", "overwritten", "pointer wrap", "reset in mid-stream"}
    wanted |= {"reset while unlocked"} if name != "short backsearch" else set()  # that one keeps up even with noise
    wanted |= {"drain timed out", "ended unlocked"} if job.config.backsearch > 30 else {"backsearch limit"}
    wanted |= {f"locked in alignment {alignment}" for alignment in range(4) if job.config.realign}
    moves = MOVES if job.config.code.k == 1 else MOVES - {"MBF"}  # it overflows before all eight successors are tried
    assert not never_seen(events, moves | TROUBLE | wanted)


@pytest.mark.quick("start state and tail-icarus", "rate 2/3-icarus", "stream-icarus")
@on_both
@pytest.mark.parametrize(
    ("code", "tail"),
    [
        (replace(get_code("hex:ef6bb7,~ef6bb5"), start_state=0x19FBE, tail=0x2A5A5), True),
        (get_code("left-octal:4,0,2/0,4,3"), True),
        (get_code("forney-bower"), False),
    ],
    ids=["start state and tail", "rate 2/3", "stream"],
)
def test_encoder(code, tail, simulator, tmp_path):
    events = run_bench("encoder", to_verilog(Encoder(code, tail=tail)), (code, tail), simulator, tmp_path)
    assert not never_seen(events, {"idle input", "back-pressure", "input held up", "reset in mid-frame"})


@pytest.mark.parametrize(("bench", "job"), [("frames", FRAME_JOBS["odp-25"]), ("stream", STREAM_JOBS["newest"])])
def test_a_core_with_another_threshold_step_fails(bench, job, tmp_path):
    wrong = replace(job, config=replace(job.config, threshold_step=job.config.delta + 1))
    with pytest.raises(BenchError, match="FAILED 1 tests"):
        run_bench(bench, decoder_verilog(wrong, "icarus"), job, "icarus", tmp_path)


def test_hostile_rams_start_at_random_and_garble_a_word_that_is_being_written():
    m = Module()
    write, read = block_ram(m, "ram", 32, 4)
    seen = []

    async def probe(context):
        for writing in (0, 1, 0):
            context.set(write.en, writing)
            context.set(write.data, 5)
            await context.tick()
            seen.append(context.get(read.data))

    simulator = Simulator(Fragment.get(m, HostileRams()))
    simulator.add_clock(1e-8)
    simulator.add_testbench(probe)
    simulator.run()
    assert seen[2] == 5
    assert len({0, *seen}) == 4


SYSTOLIC = {"algorithm": "systolic", "queue_depth": 5}
UNDEFINED = {
    **{name: FRAME_JOBS[name] for name in ("odp-25", "rate 2/3", "soft erasures")},
    **{
        f"systolic, {name}": FrameJob(frames(code, **SYSTOLIC, **fields))
        for name, (code, fields, _) in STACK_JOBS.items()
    },
    "soft systolic": FrameJob(SOFT_FRAMES.with_options(**SYSTOLIC, stack_size=40, bucket_spacing=32, max_steps=3)),
    "bucket": FrameJob(frames("odp-18", algorithm="bucket", stack_size=16)),
    "dsouza": FrameJob(frames("odp-sys-3/4", algorithm="dsouza", queue="systolic", queue_depth=5, stack_size=32)),
    "runs": FrameJob(frames("odp-18", cross_runs=True)),
    "lanes": LANE_JOBS["wide"],
    "two-way": TWO_WAY_JOBS["small"][0],
    "stream": STREAM_JOBS["soft"],
}


@pytest.mark.quick("systolic, small stack")
@pytest.mark.parametrize("name", UNDEFINED)
def test_what_is_undefined_in_the_rams_does_not_spread(name, tmp_path):
    """Users' Verilog, in a simulator that knows X. The bench fails on any in a move or a beat."""
    job = UNDEFINED[name]
    bench = "stream" if name == "stream" else "frames"
    assert run_bench(bench, decoder_verilog(job, "verilator"), job, "icarus", tmp_path)["back-pressure"]
