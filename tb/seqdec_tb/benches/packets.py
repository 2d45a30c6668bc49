"""A packet link's two cores against the model, under back-pressure and reset."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import cocotb
import numpy as np
from numpy.typing import NDArray

from seqdec import Gaussian, Model, PacketConfig, PacketCounts
from seqdec.link.packets.assembler import Packet
from seqdec.link.packets.config import MARKER_SYMBOLS
from seqdec.link.packets.finder import LATEST_MARKER
from seqdec.link.packets.framing import HEADER_BYTES, Header, cut_into_frames
from seqdec.support import Symbols

from .common import Bench, load_job

_CHANNEL = Gaussian(6)
_MOST_CLOCKS = 10**6
_LAST = 1 << 8  # in a payload of the transmitter's input


@dataclass(frozen=True)
class PacketJob:
    config: PacketConfig
    is_transmitter: bool = False
    preamble: int = 0


# What is on the air.


class Air:
    """Makes samples. Each stretch has a polarity, a level and an offset of its own."""

    def __init__(self, config: PacketConfig, rng: np.random.Generator) -> None:
        self._config = config
        self._rng = rng
        self.room = config.frame_bytes - HEADER_BYTES

    def _samples(self, signal: NDArray[np.float64]) -> Symbols:
        gain = self._rng.choice((-1, 1)) * self._rng.uniform(6, 48)
        return np.clip(128 + self._rng.uniform(-40, 40) + gain * signal, 0, 255).astype(np.uint8)

    def noise(self, count: int) -> Symbols:
        return self._samples(self._rng.standard_normal(count))

    def frames_of(self, size: int) -> list[bytes]:
        return cut_into_frames(self._rng.bytes(size), self._config.frame_bytes)

    def burst(self, frames: Iterable[bytes | None], flips: Iterable[int] = ()) -> Symbols:
        """None stands for a marker with only noise behind it. `flips` are errors in each marker, from the first on."""
        config = self._config
        rows = []
        for frame in frames:
            bits = np.unpackbits(np.frombuffer(frame or bytes(config.frame_bytes), np.uint8))
            signal = _CHANNEL.signal(config.envelope.wrap(config.code.encode(bits[np.newaxis])), self._rng)
            if frame is None:
                signal[MARKER_SYMBOLS:] = self._rng.standard_normal(config.decoder.frame_symbols)
            rows.append(signal)
        for signal, count in zip(rows, flips, strict=False):
            signal[self._rng.choice(MARKER_SYMBOLS, count, replace=False)] *= -1
        return self._samples(np.concatenate(rows))

    def odd_bursts(self) -> Iterator[Symbols]:
        """Every way through the assembler's states, each followed by a good packet."""
        first, middle, last = self.frames_of(2 * self.room)
        filler = bytes(self._config.frame_bytes)
        empty = Header(is_first=True, is_last=True, number=4).to_bytes() + bytes(self.room)  # its CRC is right
        damaged = middle[:-1] + bytes([middle[-1] ^ 1])
        silence = self.noise(LATEST_MARKER + 1)
        for parts in (
            [self.burst([first, filler, middle]), self.burst([last])],
            [self.burst([first, damaged, last])],
            [self.burst([first, middle, middle]), self.burst([last])],
            [self.burst([first, None, last])],
            [self.burst([middle, last])],
            [self.burst([first, middle])],
            [self.burst([first]), silence, self.burst([middle, last])],
            [self.burst([first]), silence[1:], self.burst([middle, last])],
            [self.burst([first]), silence, self.burst([filler, filler])],
            [self.burst([first, middle])[: self._config.period + 2 * MARKER_SYMBOLS - 9]],
            np.split(self.burst([first, middle, last]), [-1]),
            [self.burst([empty])],
            [self.burst([filler])],
        ):
            yield from parts
            yield self.burst(self.frames_of(1))

    def weak_markers(self) -> Iterator[Symbols]:
        """Around each of the three thresholds."""
        filler = bytes(self._config.frame_bytes)
        for errors in range(5, 11):
            yield self.noise(LATEST_MARKER + errors)
            yield self.burst([filler], flips=[errors])
            yield self.burst(self.frames_of(self.room), flips=[0, errors + 6])


# The receiver.


class _Receiver:
    def __init__(self, bench: Bench, config: PacketConfig) -> None:
        self._bench = bench
        self._config = config
        self._takes = bench.pattern(0.6, 12)
        self._offers = bench.pattern(0.9, 6)
        self._bytes = bytearray()
        self.packets: list[Packet] = []

    async def _clock(self, sample: int | None, is_taking: bool) -> None:
        accepted, payload = await self._bench.drive(sample, is_taking)
        assert accepted == (sample is not None), "the receiver paused its input"
        await self._bench.tick()
        if payload is None:
            return
        is_last, is_bad = divmod(payload >> 8, 2)
        assert is_last or not is_bad, "a byte is marked before the packet's end"
        self._bytes.append(payload & 0xFF)
        if is_last:
            self.packets.append(Packet(bytes(self._bytes), is_good=not is_bad))
            self._bench.events["bad packet" if is_bad else "good packet"] += 1
            self._bytes = bytearray()

    async def send(self, samples: Symbols, *, is_stalled: bool = False, is_steady: bool = False) -> None:
        for sample in samples.tolist():
            while not is_steady and not next(self._offers):
                await self._clock(None, next(self._takes))
            await self._clock(sample, not is_stalled and (is_steady or next(self._takes)))

    async def clocks_until_a_packet(self) -> int:
        for clock in range(_MOST_CLOCKS):
            await self._clock(None, True)
            if self.packets:
                return clock
        raise AssertionError("the last packet stayed in the receiver")

    async def finish(self) -> None:
        """Without any further sample."""
        for _ in range(_MOST_CLOCKS):
            await self._clock(None, next(self._takes))
            if not self._bench.dut.busy.value:
                return
        raise AssertionError("the receiver hung")

    def count(self, name: str) -> int:
        return int(getattr(self._bench.dut, f"status__{name}").value)

    @property
    def good(self) -> list[bytes]:
        return [packet.data for packet in self.packets if packet.is_good]


async def _equals_the_model(bench: Bench, config: PacketConfig, parts: Iterable[Symbols]) -> None:
    """Each part is shorter than the buffer, and the source then waits. So no frame is lost for lack of time."""
    await bench.reset()
    core = _Receiver(bench, config)
    model = Model(workers=1).packet_receiver(config)
    for part in parts:
        await core.send(part)
        await core.finish()
        packets, counts, _ = model.feed(part)
        assert core.packets == packets
        assert PacketCounts(*map(core.count, ("good", "lost", "frames", "steps", "corrected"))) == counts
        assert core.count("late") == 0
        core.packets.clear()


def _short_packets(air: Air, count: int) -> tuple[list[bytes], Symbols]:
    frames = [air.frames_of(1)[0] for _ in range(count)]
    return [frame[HEADER_BYTES:][:1] for frame in frames], air.burst(frames)


async def _gives_up_a_hard_frame(bench: Bench, config: PacketConfig, air: Air) -> None:
    await bench.reset()
    core = _Receiver(bench, config)
    packets, samples = _short_packets(air, 2 * config.buffer_branches // config.period + 4)
    await core.send(np.concatenate((air.burst([None]), samples)), is_steady=True)
    await core.finish()
    assert core.good == packets, "a hard frame cost the packets behind it"
    bench.events["given up"] += core.count("late")


async def _recovers_from_a_stall(bench: Bench, config: PacketConfig, air: Air) -> None:
    await bench.reset()
    core = _Receiver(bench, config)
    early, samples = _short_packets(air, 2 * config.buffer_branches // config.period + 12)
    await core.send(samples, is_stalled=True, is_steady=True)
    await core.finish()
    assert set(core.good) <= set(early) and core.good[-1] == early[-1]
    assert core.count("late") >= len(early) - len(core.good) > 0
    assert core.count("lost") > 0
    bench.events["overwritten"] += 1


async def _measure_latency(bench: Bench, config: PacketConfig) -> None:
    await bench.reset()
    core = _Receiver(bench, config)
    await core.send(np.zeros(2 * config.buffer_branches, np.uint8), is_steady=True)  # a search may clear its tables
    await core.send(config.burst(b"!"), is_steady=True)
    bench.events["latency"] = await core.clocks_until_a_packet()


async def _check_receiver(bench: Bench, config: PacketConfig) -> None:
    air = Air(config, bench.rng)
    await bench.reset()
    await _Receiver(bench, config).send(air.burst(air.frames_of(4 * air.room))[: -config.period // 2])
    bench.events["reset in mid-packet"] += 1
    late_start = air.burst(air.frames_of(1))[1:]
    stuck = np.full(config.period, 255, np.uint8)
    await _equals_the_model(bench, config, [late_start, *air.odd_bursts(), stuck, *air.weak_markers()])
    await _gives_up_a_hard_frame(bench, config, air)
    await _recovers_from_a_stall(bench, config, air)
    await _measure_latency(bench, config)


# The transmitter.


def _without_fillers(job: PacketJob, burst: list[int]) -> tuple[list[int], int]:
    config = job.config
    filler = config.envelope.wrap(np.zeros((1, config.decoder.frame_symbols), np.uint8))
    assert (len(burst) - job.preamble) % config.period == 0, "the burst is not a preamble and whole frames"
    frames = np.array(burst[job.preamble :]).reshape(-1, config.period)
    is_filler = (frames == filler).all(axis=1)
    return burst[: job.preamble] + frames[~is_filler].ravel().tolist(), int(is_filler.sum())


async def _transmit(bench: Bench, job: PacketJob, sizes: list[int], pace: tuple[float, float], stop: int = -1) -> int:
    """`pace` is the share of clocks in which the source offers, and the modulator takes. Returns the fillers."""
    dut = bench.dut
    packets = [bench.rng.bytes(size) for size in sizes]
    words = [byte | _LAST * (place == len(packet)) for packet in packets for place, byte in enumerate(packet, 1)]
    offers = bench.pattern(pace[0], 2)
    takes = bench.pattern(pace[1], 5)
    word = None
    burst: list[int] = []
    fillers = 0
    await bench.reset()
    for clock in range(_MOST_CLOCKS):
        if word is None and words and next(offers):
            word = words.pop(0)
        accepted, payload = await bench.drive(word, next(takes))
        assert dut.o__valid.value or not burst, "the burst has a gap"
        assert dut.key.value == dut.o__valid.value, "the radio is keyed at the wrong time"
        await bench.tick()
        if accepted:
            word = None
        if payload is not None:
            burst.append(payload & 1)
        if payload is not None and payload >> 1:
            sent, count = _without_fillers(job, burst)
            assert sent == job.config.burst(packets.pop(0), job.preamble).tolist()
            fillers += count
            burst = []
        if clock == stop:
            return fillers
        if not packets:
            break
    for _ in range(2 * MARKER_SYMBOLS):
        assert await bench.drive(None, True) == (False, None), "the transmitter is not silent"
        await bench.tick()
    assert (dut.status__sent.value, dut.status__fillers.value) == (len(sizes), fillers)
    return fillers


async def _check_transmitter(bench: Bench, job: PacketJob) -> None:
    room = job.config.frame_bytes - HEADER_BYTES
    around_a_frames_end = list(range(max(room - 5, 1), room + 2))
    await _transmit(bench, job, [3 * room], (1, 1), stop=2 * job.config.period)
    bench.events["reset in mid-packet"] += 1
    assert await _transmit(bench, job, [*around_a_frames_end, 4 * room, *[1] * 10], (1, 1)) == 0
    assert await _transmit(bench, job, [1, 2 * room], (0.5, 0.4)) == 0
    too_slow = 0.4 * room / job.config.period
    bench.events["filler"] += await _transmit(bench, job, [3 * room, 1], (too_slow, 1))


@cocotb.test()
async def matches_the_model(dut: Any) -> None:
    job: PacketJob = load_job()
    bench = Bench(dut)
    if job.is_transmitter:
        await _check_transmitter(bench, job)
    else:
        await _check_receiver(bench, job.config)
    bench.finish()
