"""The encoder of a block code against the model, with several frames inside it at once."""

from typing import Any

import cocotb

from seqdec import FrameCode, encode_frames

from .common import Bench, load_job
from .encoder import payloads_of


def _traffic(bench: Bench, code: FrameCode) -> tuple[list[int], list[int]]:
    """The payloads in and out. Some frames end early, and some lack their `last`."""
    full = code.fixed_frame_bits
    assert full is not None
    words = []
    expected = []
    for length, is_marked in ((full, True), (1, True), (full, False), (full, False), (full - 1, True), (full, True)):
        bits = bench.rng.integers(0, 2, (length, 1))
        words += payloads_of(bits.tolist()) if is_marked else bits.ravel().tolist()
        expected += payloads_of(encode_frames(code, bits.ravel()).reshape(-1, code.n).tolist())
    return words, expected


async def _run(bench: Bench, code: FrameCode, pace: tuple[float, float], unfinished: int = 0) -> None:
    """`pace` is how often the source offers and the sink takes. Leaves off with so many beats `unfinished`."""
    words, expected = _traffic(bench, code)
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
            is_within_frame = not payload >> code.n
        await bench.tick()
        if len(expected) == unfinished:
            return
    raise AssertionError("the encoder hung")


@cocotb.test()
async def matches_the_model(dut: Any) -> None:
    code: FrameCode = load_job()
    bench = Bench(dut)
    await bench.reset()
    await _run(bench, code, (1, 1))
    await _run(bench, code, (1, 0.5), unfinished=3 * code.frame_branches(0) + 5)
    await bench.reset()
    bench.events["reset in mid-frame"] += 1
    await _run(bench, code, (0.4, 1))
    await _run(bench, code, (1, 0.1))
    bench.finish()
