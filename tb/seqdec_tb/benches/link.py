"""A link's two cores against the model. The receiver is held to it clock by clock, through every accident."""

from dataclasses import dataclass
from itertools import islice
from typing import Any

import cocotb
import numpy as np

from seqdec import Accidents, BinarySymmetric, Gaussian, LinkConfig, LinkResult, Model, encode_link, get_crc
from seqdec.channel.models import quantise
from seqdec.link.markers import WINDOW
from seqdec.link.synchroniser import Synchroniser
from seqdec.link.timing import BYTE_CLOCKS, HEARING_CLOCKS, LinkTiming
from seqdec.support import Bits, Counts, Symbols
from seqdec_hdl import make_decoder
from seqdec_hdl.link.receiver import ERROR_SCALE_BITS
from seqdec_hdl.ports import data_beat_count, output_beats
from seqdec_hdl.wrappers.crc_check import CrcGate

from .common import Bench, load_job


@dataclass(frozen=True)
class LinkJob:
    config: LinkConfig
    is_transmitter: bool = False
    branch_beats: bool = False
    source_period_ps: int = 0
    """For the exported receiver: of the input's own clock, if it has one."""


class _GatedTiming(LinkTiming):
    """Of a receiver with a CRC. The gate takes the bytes, and the consumer's stalls reach back only through it."""

    def __init__(self, config: LinkConfig, arrivals: Counts, stalls: set[int]) -> None:
        super().__init__(config, arrivals)
        self._consumer_stalls = stalls
        self.gone = [0] * CrcGate.frames_held
        """For each frame, the clock after its last byte has left the gate."""

    def _unload(self, earliest: int) -> None:
        first_byte = max(earliest, self._taken) + BYTE_CLOCKS - 1
        self._stalls = set(range(first_byte, self.gone[-CrcGate.frames_held]))  # until the frame's bank is free
        super()._unload(earliest)
        clock = max(self._taken - 1 + CrcGate.latency, self.gone[-1] + 1)
        for _ in range(data_beat_count(self._config)):
            while clock in self._consumer_stalls:
                clock += 1
            clock += 1
        self.gone.append(clock)


class TimedModel(Model):
    """With the clocks at which the symbols arrive and the consumer stalls."""

    def __init__(self, arrivals: Counts, stalls: set[int]) -> None:
        super().__init__(workers=1)
        self._arrivals = arrivals
        self._stalls = stalls
        self._gated: _GatedTiming | None = None

    def _timing(self, config: LinkConfig) -> LinkTiming:
        if config.crc:
            self._gated = _GatedTiming(config, self._arrivals, self._stalls)
        return self._gated or LinkTiming(config, self._arrivals, self._stalls)

    def last_clock(self, result: LinkResult) -> int:
        """The one after the consumer has taken the last byte."""
        return self._gated.gone[-1] if self._gated else result.frames.cycles or 0


def air(
    rng: np.random.Generator, config: LinkConfig, frames: int, accidents: Accidents, is_noisy: bool = True
) -> Symbols:
    """It ends early in a frame, where the model adds nothing. If the frames have a CRC, every fourth is wrong."""
    bits: Bits = rng.integers(0, 2, (frames + 1, config.data_bits))
    if config.crc:
        bits = get_crc(config.crc).append(bits)
        bits[3::4, 0] ^= 1
    sent = encode_link(config.bare, bits)
    sent = sent[: (frames + 1) * config.period - config.frame_symbols + WINDOW + 2]
    if config.soft_bits == 1:
        heard = accidents.apply(sent, BinarySymmetric(0.035 if is_noisy else 0), rng)
    else:
        heard = quantise(accidents.apply(sent, Gaussian(3 if is_noisy else 8), rng)) >> 8 - config.soft_bits
    return heard[: heard.size // 2 * 2]


def every_accident(config: LinkConfig) -> tuple[int, Accidents]:
    """The frames that it takes, and a late start, slips either way, small and large, two flips and a long dropout."""
    period = config.period
    middle = config.period - config.frame_symbols // 2
    slips = [
        (2 * period + middle, 1),
        (4 * period + middle, -7),
        (6 * period + 9, 8),
        (18 * period + middle, period * 2 // 3),
    ]
    slips += [(21 * period + middle, period // 3), (24 * period + middle, -period // 3)]
    flips = [8 * period + middle, 10 * period + 30]
    dropouts = [(11 * period + middle, 5 * period)]
    return 27, Accidents(late_start=period // 3, slips=slips, flips=flips, dropouts=dropouts)


def note_events(bench: Bench, config: LinkConfig, model: LinkResult) -> None:
    shifts = np.diff(model.starts) - config.period
    frames = model.frames
    found = {"early": shifts < 0, "late": shifts > 0, "far": abs(shifts) > config.period // 4, "unheard": model.unheard}
    found |= {"inverted": model.inverted & ~frames.erased, "decoded": ~frames.erased, "erased": frames.erased}
    if frames.crc_failed is not None:
        found["failed the CRC"] = frames.crc_failed
    bench.events.update({name: int(flags.sum()) for name, flags in found.items()})


async def _receive(
    bench: Bench, job: LinkJob, symbols: Symbols, most_pause: int, stall: range = range(0), stop: int = -1
) -> None:
    config = job.config
    dut = bench.dut
    count = 1 + job.branch_beats
    times = np.cumsum(bench.rng.integers(count, count + most_pause + 1, symbols.size // count))
    arrivals = (times[:, np.newaxis] + np.arange(count)).ravel()
    stalls = {*stall, *np.flatnonzero([*islice(bench.pattern(0.2, 9), 2 * stall.stop)]).tolist()}
    timed = TimedModel(arrivals, stalls)
    model = LinkResult.join(timed.receive(config, [symbols]))
    end = timed.last_clock(model)
    frames = model.frames
    follower = Synchroniser(config)
    beats = output_beats(config, frames.data)
    layout = make_decoder(config).report.shape()
    words = dict(
        zip(times.tolist(), (symbols.reshape(-1, count) @ [1, 1 << config.soft_bits][:count]).tolist(), strict=True)
    )
    known = dict(zip((arrivals + HEARING_CLOCKS).tolist(), symbols, strict=True))
    received = 0
    errors = None
    for clock in range(max(end, int(arrivals[-1]) + HEARING_CLOCKS) + 3):
        if clock == stop:
            return
        accepted, payload = await bench.drive(words.get(clock), clock not in stalls)
        assert accepted == (clock in words), "the receiver paused its input"
        if clock + 1 in known:
            follower.feed(np.array([known[clock + 1]]))
            assert dut.status__locked.value == follower.locked, clock
            assert dut.status__inverted.value == follower.state["inverted"], clock
            bench.events["locked" if follower.locked else "unlocked"] += 1
        bench.events["full"] += int(dut.status__fill.value) >= config.slots + 2
        bench.events["overwritten"] += int(dut.status__fill.value) > config.slots + 3
        if payload is not None:
            frame, place = divmod(received, beats.shape[1])
            is_erased = bool(frames.erased[frame])
            is_last = place == beats.shape[1] - 1
            received = received + 1
            assert payload == beats[frame, place] | (is_erased | is_last << 1) << 8, (frame, place)
            report = layout.from_bits(int(dut.report.value))
            assert (report.corrected, report.steps * (not is_erased)) == (frames.corrected[frame], frames.steps[frame])
            assert (received == beats.size) == (clock + 1 == end), "the last byte is early or late"
            assert frames.crc_failed is None or report.crc_failed == frames.crc_failed[frame], frame
            if is_last and not is_erased:
                kept = report.corrected * 15 if errors is None else errors - (errors >> ERROR_SCALE_BITS)
                errors = kept + report.corrected
        await bench.tick()
    assert received == beats.size
    counts = [int(getattr(dut, f"status__{name}").value) for name in ("good", "erased", "slips", "errors", "fill")]
    assert counts == [(~frames.erased).sum(), frames.erased.sum(), follower.state["slips"], errors or 0, 0]
    note_events(bench, config, model)
    patient = LinkResult.join(Model().receive(config, [symbols])).frames
    bench.events["out of time"] += int((frames.erased & ~patient.erased).sum())


async def _receiver(bench: Bench, job: LinkJob) -> None:
    config = job.config
    rng = bench.rng
    period = job.config.period
    count, accidents = every_accident(config) if config.rules.length else (8, Accidents(dropouts=[(period, period)]))
    ring = config.slots + 2
    if config.crc:  # it takes a longer stall to fill the ring behind the gate
        ring += CrcGate.frames_held
    stuck = np.full(2 * period, (1 << config.soft_bits) - 1, np.uint8)
    poor = air(rng, config, 1, Accidents(), is_noisy=False)
    poor[: config.rules.length : 5] ^= stuck[0]  # enough only because the input starts with it
    scenes: list[tuple[Any, ...]] = [
        (poor, 1),
        (air(rng, config, 4, Accidents()), 0, range(0), 3 * period),
        (air(rng, config, count, accidents), 0),
        (air(rng, config, 3 * ring, Accidents(dropouts=[(period * 7 // 4, period // 5)])), 0),
        (air(rng, config, 3 * ring, Accidents()), 1, range(2 * period, (2 * ring + 4) * period)),
        (np.concatenate((stuck, air(rng, config, 2, Accidents()), stuck)), 2),
    ]
    for scene in scenes:
        await bench.reset()
        await _receive(bench, job, *scene)
    bench.events["reset in mid-frame"] += 1


async def _transmit(bench: Bench, job: LinkJob, frames: int, pace: tuple[float, float], stop: int = -1) -> None:
    config = job.config
    dut = bench.dut
    count = 1 + job.branch_beats
    data = bench.rng.integers(0, 2, (frames, config.data_bits), np.uint8)
    words = output_beats(config, data).ravel().tolist()[::-1]
    whole_at = list[int]()
    offers = bench.pattern(pace[0], 8)
    takes = bench.pattern(pace[1], 5)
    beats = config.period // count
    word = None
    sent = 0
    begun_at = [0, 0]
    heard = list[int]()
    for clock in range(10**6):
        word = words.pop() if word is None and words and next(offers) else word
        accepted, payload = await bench.drive(word, next(takes))
        assert dut.o__valid.value or not (heard or sent), "the transmitter left a gap"
        assert whole_at or not dut.o__valid.value, "the transmitter spoke before it had a frame"
        if accepted and len(words) % (config.data_bits // 8) == 0:
            whole_at.append(clock)
        word = None if accepted else word
        await bench.tick()
        if clock == stop:
            return
        if payload is not None:
            heard.append(payload)
        if len(heard) == beats:
            assert [beat >> count for beat in heard] == [0] * (beats - 1) + [1]
            symbols = [beat >> place & 1 for beat in heard for place in range(count)]
            is_idle = symbols == encode_link(config, np.zeros(config.data_bits)).tolist()
            assert is_idle or sent < frames, "more frames went out than came in"
            assert is_idle or symbols == encode_link(config, data[sent]).tolist(), sent
            assert not (is_idle and sent < len(whole_at) and whole_at[sent] < begun_at[-2]), "a frame was kept waiting"
            bench.events["idle frame" if is_idle else "frame"] += 1
            sent = sent + (not is_idle)
            heard = []
            begun_at = [*begun_at, clock]
            if is_idle and sent == frames:
                assert (dut.status__sent.value, dut.status__idle.value) == (frames, len(begun_at) - 1 - frames)
                return
    raise AssertionError("the transmitter hung")


@cocotb.test()
async def matches_the_model(dut: Any) -> None:
    job: LinkJob = load_job()
    bench = Bench(dut)
    if job.is_transmitter:
        for pace, stop in (((1, 1), -1), ((1, 0.6), job.config.period), ((0.02, 0.8), -1), ((0.9, 0.3), -1)):
            await bench.reset()
            await _transmit(bench, job, 4, pace, stop)
    else:
        await _receiver(bench, job)
    bench.finish()
