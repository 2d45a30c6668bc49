"""The encoder of a block code against the model, with several frames inside it at once."""

from typing import Any, NamedTuple

import cocotb

from seqdec import FrameCode, encode_frames

from .common import Bench, load_job
from .encoder import payloads_of


class BlockEncoderJob(NamedTuple):
    code: FrameCode
    crc: int | None = None


def _traffic(bench: Bench, job: BlockEncoderJob) -> tuple[list[int], list[int]]:
    """The payloads in and out. Some frames end early, and some lack their `last`."""
    code = job.code
    assert code.fixed_frame_bits
    full = code.fixed_frame_bits - (job.crc or 0)
    words = []
    expected = []
    for length, is_marked in ((full, True), (1, True), (full, False), (full, False), (full - 1, True), (full, True)):
        bits = bench.rng.integers(0, 2, (length, 1))
        words += payloads_of(bits.tolist()) if is_marked else bits.ravel().tolist()
        expected += payloads_of(encode_frames(code, bits.ravel(), crc=job.crc).reshape(-1, code.n).tolist())
    return words, expected


async def _run(bench: Bench, job: BlockEncoderJob, pace: tuple[float, float], unfinished: int = 0) -> None:
    """`pace` is how often the source offers and the sink takes. Leaves off with so many beats `unfinished`."""
    words, expected = _traffic(bench, job)
    offers = bench.pattern(pace[0], 8)
    takes = bench.pattern(pace[1], 40)
    word = None
    is_within_frame = False
    for _ in range(100 * len(expected)):
        if word is None and words and next(offers):
            word = words.pop(0)
        is_ready = next(takes)
        accepted, payload = await bench.drive(word, is_ready)
        if accepted:
            word = None
        assert not (is_within_frame and is_ready and payload is None), "a frame came out with a gap"
        if payload is not None:
            assert payload == expected.pop(0)
            is_within_frame = not payload >> job.code.n
        await bench.tick()
        if len(expected) == unfinished:
            return
    raise AssertionError("the encoder hung")


@cocotb.test()
async def matches_the_model(dut: Any) -> None:
    job: BlockEncoderJob = load_job()
    bench = Bench(dut)
    await bench.reset()
    await _run(bench, job, (1, 1))
    await _run(bench, job, (1, 0.5), unfinished=3 * job.code.frame_branches(0) + 5)
    await bench.reset()
    bench.events["reset in mid-frame"] += 1
    await _run(bench, job, (0.4, 1))
    await _run(bench, job, (1, 0.1))
    bench.finish()
