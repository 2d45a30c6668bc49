"""The exported Verilog against the model, through cocotbext-axi's bus models: every port that it has."""

import logging
from dataclasses import dataclass
from functools import singledispatch
from typing import Any

import cocotb
import numpy as np
from cocotb.clock import Clock
from cocotb.triggers import ClockCycles, RisingEdge, with_timeout
from cocotbext.axi import AxiStreamBus, AxiStreamSink, AxiStreamSource

from seqdec import Config, FrameConfig, StreamConfig, StreamEncoder, decode_stream
from seqdec.channel.models import BinarySymmetric
from seqdec.measure.experiments import send_frames
from seqdec.support import Symbols
from seqdec_hdl.cores import predict
from seqdec_hdl.ports import input_beats

from .common import Bench, load_job

_STATUS = ("steps", "corrected", "stack_entries", "metric", "locked", "overflows", "fill", "alignment")


@dataclass(frozen=True)
class AxiJob:
    config: Config
    source_period_ps: int = 0
    """Of the input's own clock, if it has one."""
    settings: Config | None = None
    """What to put on the control ports."""


class _Ports:
    """The two buses, and the status that went with each beat out."""

    def __init__(self, bench: Bench, job: AxiJob) -> None:
        dut = self._dut = bench.dut
        self._clock, self._reset = (
            (dut.s_axis_aclk, dut.s_axis_aresetn) if job.source_period_ps else (dut.aclk, dut.aresetn)
        )
        self.statuses: list[dict[str, int]] = []
        dut.aresetn.value = self._reset.value = dut.s_axis_tvalid.value = dut.m_axis_tready.value = 0
        Clock(dut.aclk, 10, "ns").start()
        if job.source_period_ps:
            Clock(self._clock, job.source_period_ps, "ps").start()

    async def _refuses(self, clocks: int) -> None:
        for _ in range(clocks):
            await RisingEdge(self._clock)
            assert not self._dut.s_axis_tready.value, "the core is ready in reset"

    async def reset(self, decoder_first: bool) -> None:
        """Assert both resets, and release one well before the other."""
        first, second = (self._dut.aresetn, self._reset) if decoder_first else (self._reset, self._dut.aresetn)
        first.value = second.value = 0
        await ClockCycles(self._dut.aclk, 20)
        await self._refuses(6)
        first.value = first is not second
        await self._refuses(12)
        second.value = 1

    def connect(self) -> None:
        self.source = AxiStreamSource(AxiStreamBus.from_prefix(self._dut, "s_axis"), self._clock, byte_lanes=1)
        self.sink = AxiStreamSink(AxiStreamBus.from_prefix(self._dut, "m_axis"), self._dut.aclk)
        for port in (self.source, self.sink):
            port.log.setLevel(logging.WARNING)
        cocotb.start_soon(self._watch())

    def status(self) -> dict[str, int]:
        ports = {name: getattr(self._dut, f"status_{name}") for name in _STATUS if hasattr(self._dut, f"status_{name}")}
        return {name: port.value.to_signed() if name == "metric" else int(port.value) for name, port in ports.items()}

    async def _watch(self) -> None:
        while True:
            await RisingEdge(self._dut.aclk)
            if self._dut.m_axis_tvalid.value and self._dut.m_axis_tready.value:
                self.statuses.append(self.status())

    async def receive(self) -> tuple[list[int], list[int], list[dict[str, int]]]:
        """The data, the flags and the statuses of the next frame or stream."""
        frame = await with_timeout(self.sink.recv(compact=False), 2, "ms")
        await RisingEdge(self._dut.aclk)
        statuses = self.statuses[: len(frame.tdata)]
        self.statuses = self.statuses[len(frame.tdata) :]
        return list(frame.tdata), list(frame.tuser), statuses


async def _set_controls(bench: Bench, settings: Config) -> None:
    dut = bench.dut
    bench.find_settings(settings, "control_")
    if hasattr(dut, "control_table_write"):
        for symbol, row in enumerate(settings.bit_metric.table):
            dut.control_table_write.value = 1
            dut.control_table_symbol.value = symbol
            dut.control_table_zero.value, dut.control_table_one.value = row
            await RisingEdge(dut.aclk)
        dut.control_table_write.value = 0
    bench.events["settings changed"] += 1


def _frame(bench: Bench, config: FrameConfig, condition: float | str) -> Symbols:
    sent = send_frames(config, BinarySymmetric(0), 1, bench.rng)[1] >> config.soft_bits - 1
    return bench.receive(config, sent, condition)


async def _frames(bench: Bench, ports: _Ports, config: FrameConfig, settings: FrameConfig) -> None:
    frames = [_frame(bench, config, condition) for condition in (0.02, 0.02, 0.02, "pure noise", 0.02)]
    for symbols in frames:
        await ports.source.send(input_beats(config, symbols[np.newaxis]).tolist())
    for symbols in frames:
        model = predict(config, symbols, settings)
        (bits, flags, statuses) = await ports.receive()
        assert (bits, flags) == (model.data[0].tolist(), [int(model.erased[0])] * config.data_bits)
        assert all(value == getattr(model, name)[0] for status in statuses for name, value in status.items())
        bench.events["flagged" if model.erased[0] else "decoded"] += 1


async def _slips(bench: Bench, ports: _Ports, config: FrameConfig, settings: FrameConfig) -> None:
    """Frames of wrong lengths, each followed by a sound one. Nothing is taken out until the core is full."""
    beats = config.branches
    spoilt = {beats - 1: 1, beats + 1: 1, 1: 1, 2 * beats - 1: 2, 2 * beats: 2, 3 * beats + 2: 3}
    frames = [_frame(bench, config, 0.0) for _ in spoilt]
    ports.sink.clear_pause_generator()
    ports.sink.pause = True
    for length, symbols in zip(spoilt, frames, strict=True):
        words = input_beats(config, symbols[np.newaxis])
        await ports.source.send(np.resize(words, length).tolist())
        await ports.source.send(words.tolist())
    await ClockCycles(bench.dut.aclk, 40 * beats)
    ports.sink.pause = False
    for count, symbols in zip(spoilt.values(), frames, strict=True):
        for _ in range(count):
            assert (await ports.receive())[:2] == ([0] * config.data_bits, [1] * config.data_bits)
        assert (await ports.receive())[:2] == (
            predict(config, symbols, settings).data[0].tolist(),
            [0] * config.data_bits,
        )
        bench.events["recovered from a slip"] += 1


async def _streams(bench: Bench, ports: _Ports, settings: StreamConfig) -> None:
    encoder = StreamEncoder(settings.code)
    corrected = 0
    for _ in range(3):
        symbols = bench.spoil(StreamEncoder(settings.code).encode(bench.rng.integers(0, 2, 600)), 0.02)
        await ports.source.send(input_beats(settings, symbols.reshape(-1, 2)).tolist())
        model = decode_stream(settings, symbols)
        (bits, flags, statuses) = await ports.receive()
        assert model.totals
        assert (bits, flags) == (model.bits.tolist(), model.undecoded.tolist())
        assert all(status["locked"] and status["fill"] <= 600 for status in statuses)
        corrected += model.totals.corrected
        assert (ports.status()["corrected"], ports.status()["overflows"]) == (corrected, 0)
        bench.events["decoded"] += 1
    if settings.alignments > 1:  # the clocks at which it overflows depend on the bus, so the model can't say exactly
        sent = bench.rng.integers(0, 2, 2500)
        await ports.source.send(input_beats(settings, encoder.encode(sent)[1:-1].reshape(-1, 2)).tolist())
        bits, flags, statuses = await ports.receive()
        assert (flags[0], flags[-500:], bits[-500:]) == (1, [0] * 500, sent[-501:-1].tolist())
        assert max(status["fill"] for status in statuses) >= settings.buffer
        assert not all(status["locked"] for status in statuses)
        assert [statuses[-500][name] for name in ("locked", "overflows", "alignment")] == [1, 1, 1]
        bench.events["realigned"] += 1


@singledispatch
async def _exercise(config: Config, settings: Any, bench: Bench, ports: _Ports) -> None:
    """`settings` is a configuration of the same kind, for the control ports."""
    raise TypeError(f"{config!r} describes neither frames nor a stream")


@_exercise.register
async def _(config: FrameConfig, settings: FrameConfig, bench: Bench, ports: _Ports) -> None:
    ports.source.set_pause_generator(bench.pattern(0.3, 5))
    ports.sink.set_pause_generator(bench.pattern(0.4, 5))
    await _frames(bench, ports, config, settings)
    if hasattr(bench.dut, "s_axis_tlast"):
        await _slips(bench, ports, config, settings)


@_exercise.register
async def _(config: StreamConfig, settings: StreamConfig, bench: Bench, ports: _Ports) -> None:
    ports.source.set_pause_generator(bench.pattern(0.8, 5))
    ports.sink.set_pause_generator(bench.pattern(0.4, 5))
    await _streams(bench, ports, settings)


@cocotb.test()
async def matches_the_model(dut: Any) -> None:
    job: AxiJob = load_job()
    bench = Bench(dut)
    config = job.config
    settings = job.settings or job.config
    ports = _Ports(bench, job)
    if job.settings:
        await _set_controls(bench, job.settings)
    await ports.reset(decoder_first=True)
    await ports.reset(decoder_first=False)
    ports.connect()
    await _exercise(config, settings, bench, ports)
    await ClockCycles(dut.aclk, 100)
    assert ports.sink.empty()
    assert ports.source.idle()
    bench.finish()
