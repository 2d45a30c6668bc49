"""Measuring one case."""

import os
import platform
import statistics
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial, singledispatch
from pathlib import Path
from typing import NamedTuple

import numpy as np

from seqdec import (
    Channel,
    Config,
    FrameConfig,
    FrameResult,
    LinkConfig,
    Model,
    PacketConfig,
    StreamConfig,
    StreamEncoder,
    decode_frames,
    decode_link,
    decode_stream,
)
from seqdec.kinds import not_a_config
from seqdec.measure import libfec
from seqdec.measure.experiments import BLOCK_BITS, send_frames, send_packets, transmit
from seqdec.support import Bits
from seqdec_boards import SynthesisReport, synthesise
from seqdec_hdl import make_module
from seqdec_hdl.export.measured import digest
from seqdec_tb import Verilator

from .cases import Case

REPEATS = 5


@dataclass(frozen=True)
class CoreFigures:
    name: str
    luts: int
    brams: int
    fmax_mhz: float
    erased: float
    """The share of frames erased, of packets lost, or of a stream's bits flagged."""
    clocks_a_bit: float | None
    """Clocks for each bit of the frames that came out right. None if there were none."""
    mbit_s: float
    mbit_s_per_1000_luts: float
    million_steps_s: float
    synthesis: SynthesisReport
    options: str
    frames: int
    design: str
    """A digest of the circuit that was measured."""


@dataclass(frozen=True)
class SoftwareFigures:
    name: str
    lost: float
    """The share of frames erased or wrong."""
    mbit_s: float
    mbit_s_all_cores: float | None
    options: str
    frames: int
    processor: str


class _Simulated(NamedTuple):
    right_bits: int
    clocks: int
    steps: int
    erased: float


@singledispatch
def _simulate(config: Config, channel: Channel, frames: int, rng: np.random.Generator) -> _Simulated:
    raise not_a_config(config)


def _count_frames(sent: Bits, found: FrameResult) -> _Simulated:
    sent = sent[len(sent) - len(found.bits) :]  # a receiver can miss the first marker
    right = np.count_nonzero((found.bits == sent).all(axis=1) & ~found.erased)
    return _Simulated(int(right) * sent.shape[1], found.cycles or 1, int(found.steps.sum()), float(found.erased.mean()))


@_simulate.register
def _(config: FrameConfig, channel: Channel, frames: int, rng: np.random.Generator) -> _Simulated:
    bits, received = send_frames(config, channel, frames, rng)
    return _count_frames(bits, decode_frames(config, received, Verilator()))


@_simulate.register
def _(config: LinkConfig, channel: Channel, frames: int, rng: np.random.Generator) -> _Simulated:
    bits, received = send_frames(config, channel, frames, rng)
    return _count_frames(bits, decode_link(config, received, Verilator()).frames)


@_simulate.register
def _(config: PacketConfig, channel: Channel, frames: int, rng: np.random.Generator) -> _Simulated:
    count = -(-frames * config.period // config.burst_symbols(config.packet_bytes))
    sent, samples = send_packets(config, channel, count, rng)
    results = list(Verilator().packets(config, [samples]))
    right = len({packet for result in results for packet in result.good} & set(sent))
    _, counts, cycles = results[-1]
    return _Simulated(8 * config.packet_bytes * right, cycles or 1, counts.steps, 1 - right / count)


@_simulate.register
def _(config: StreamConfig, channel: Channel, frames: int, rng: np.random.Generator) -> _Simulated:
    bits = rng.integers(0, 2, frames * BLOCK_BITS, np.uint8)
    received = transmit(config, channel, StreamEncoder(config.code).encode(bits), rng)
    stream = decode_stream(config, received, Verilator())
    assert stream.totals
    right = np.count_nonzero((stream.bits == bits) & ~stream.undecoded)
    return _Simulated(int(right), stream.totals.cycles, stream.totals.steps, float(stream.undecoded.mean()))


def measure_core(case: Case, frames: int, seeds: int) -> CoreFigures:
    config = case.config
    module = make_module(config)
    report = synthesise(module, case.device, seeds=seeds)
    assert report.fmax_mhz
    run = _simulate(config, case.channel, frames, np.random.default_rng(0))
    mbit_s = run.right_bits / run.clocks * report.fmax_mhz
    return CoreFigures(
        name=case.name,
        luts=report.luts,
        brams=report.brams,
        fmax_mhz=report.fmax_mhz,
        erased=run.erased,
        clocks_a_bit=run.clocks / run.right_bits if run.right_bits else None,
        mbit_s=mbit_s,
        mbit_s_per_1000_luts=1000 * mbit_s / report.luts,
        million_steps_s=run.steps / run.clocks * report.fmax_mhz,
        synthesis=report,
        options=case.flags,
        frames=frames,
        design=digest(module),
    )


def _speed(decode: Callable[[], Bits], sent: Bits) -> tuple[float, float]:
    """Mbit/s of right frames, and the share of frames lost. The first run, which may compile, isn't timed."""
    right = (decode() == sent).all(axis=1).mean()
    seconds = []
    for _ in range(REPEATS):
        start = time.perf_counter()
        decode()
        seconds.append(time.perf_counter() - start)
    return float(right * sent.size / statistics.median(seconds) / 1e6), float(1 - right)


def _processor() -> str:
    with suppress(OSError):
        for line in Path("/proc/cpuinfo").read_text().splitlines():
            if line.startswith("model name"):
                return line.partition(":")[2].strip()
    return platform.machine()


def measure_software(case: Case, frames: int) -> SoftwareFigures:
    config = case.config
    assert isinstance(config, FrameConfig)
    sent, received = send_frames(config, case.channel, frames, np.random.default_rng(0))
    all_cores = None
    if case.name == "libfec":
        speed, lost = _speed(partial(libfec.decode_with_libfec, received.reshape(frames, -1)), sent)
    else:
        speed, lost = _speed(lambda: decode_frames(config, received, Model(workers=1)).bits, sent)
        all_cores, _ = _speed(lambda: decode_frames(config, received).bits, sent)
    return SoftwareFigures(
        case.name, lost, speed, all_cores, case.flags, frames, f"{_processor()}, with {os.cpu_count()} cores"
    )
