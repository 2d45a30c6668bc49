"""The encoder against the model."""

from typing import Any, NamedTuple

import cocotb

from seqdec import FrameCode, StreamEncoder, encode_frames

from .common import Bench, load_job


class EncoderJob(NamedTuple):
    code: FrameCode
    tail: bool = True
    crc: int | None = None
    spare_bits: int = 0
    """Of the last beat of a frame's data. They hold junk."""


def payloads_of(rows: list[list[int]]) -> list[int]:
    """Each row's bits, the first lowest, and above them a flag for the last row."""
    payloads = [sum(bit << place for place, bit in enumerate(row)) for row in rows]
    payloads[-1] |= 1 << len(rows[-1])
    return payloads


@cocotb.test()
async def matches_the_model(dut: Any) -> None:
    job = EncoderJob(*load_job())
    code = job.code
    bench = Bench(dut)
    offers = bench.pattern(0.7, 4)
    takes = bench.pattern(0.7, 4)
    await bench.reset()
    for number, branches in enumerate((1, 200, 2, 150, 30, 1, 80)):
        bits = bench.rng.integers(0, 2, (branches, code.k))
        data = bits.ravel()[: bits.size - job.spare_bits]
        symbols = encode_frames(code, data, crc=job.crc) if job.tail else StreamEncoder(code).encode(bits)
        words = payloads_of(bits.tolist())
        expected = payloads_of(symbols.reshape(-1, code.n).tolist())
        word: int | None = None
        interrupted = number == 3
        for _ in range(50 if interrupted else 40 * len(expected)):
            if next(offers) and word is None and words:
                word = words.pop(0)
            accepted, payload = await bench.drive(word, next(takes))
            word = None if accepted else word
            assert payload is None or payload == expected.pop(0)
            await bench.tick()
            if not expected:
                break
        assert bool(expected) == interrupted
        if interrupted:
            await bench.reset()
            bench.events["reset in mid-frame"] += 1
    bench.finish()
