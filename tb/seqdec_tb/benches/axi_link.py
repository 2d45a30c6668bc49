"""The exported receiver against the model, with a source that never waits and has a clock of its own."""

from typing import Any

import cocotb
import numpy as np
from cocotb.clock import Clock
from cocotb.triggers import ClockCycles, RisingEdge

from seqdec import Accidents, decode_link
from seqdec.support import Symbols

from .common import Bench, load_job
from .link import LinkJob, air, every_accident, note_events


class _Source:
    def __init__(self, bench: Bench, job: LinkJob) -> None:
        dut = self._dut = bench.dut
        self._job = job
        own = bool(job.source_period_ps)
        self.clock, self._reset = (dut.s_axis_aclk, dut.s_axis_aresetn) if own else (dut.aclk, dut.aresetn)
        dut.aresetn.value = self._reset.value = dut.s_axis_tvalid.value = dut.m_axis_tready.value = 0
        Clock(dut.aclk, 10, "ns").start()
        if own:
            Clock(self.clock, job.source_period_ps, "ps").start()

    async def reset(self) -> None:
        self._dut.aresetn.value = self._reset.value = 0
        await ClockCycles(self._dut.aclk, 20)
        self._reset.value = self._dut.aresetn.value = 1
        await ClockCycles(self._dut.aclk, 20)

    async def send(self, symbols: Symbols, burst: int, pause: int) -> None:
        count = 1 + self._job.branch_beats
        for place, beat in enumerate(
            (symbols.reshape(-1, count) @ [1, 1 << self._job.config.soft_bits][:count]).tolist()
        ):
            self._dut.s_axis_tvalid.value = 1
            self._dut.s_axis_tdata.value = beat
            await RisingEdge(self.clock)
            self._dut.s_axis_tvalid.value = 0
            if pause and place % burst == burst - 1:
                await ClockCycles(self.clock, pause)


async def _collect(bench: Bench, beats: list[tuple[int, ...]]) -> None:
    dut = bench.dut
    for is_ready in bench.pattern(0.5, 20):
        dut.m_axis_tready.value = is_ready
        await RisingEdge(dut.aclk)
        if is_ready and dut.m_axis_tvalid.value:
            beats.append(tuple(int(port.value) for port in (dut.m_axis_tdata, dut.m_axis_tuser, dut.m_axis_tlast)))


@cocotb.test()
async def matches_the_model(dut: Any) -> None:
    """The budget is so small that the buffer never fills. So the clocks' phases change nothing."""
    job: LinkJob = load_job()
    bench = Bench(dut)
    config = job.config
    source = _Source(bench, job)
    beats = list[tuple[int, ...]]()
    await source.reset()
    cocotb.start_soon(_collect(bench, beats))
    await source.send(air(bench.rng, config, 2, Accidents()), 1, 0)
    assert dut.status_overrun.value == (job.source_period_ps < 10_000 * (1 + job.branch_beats))
    await source.reset()
    beats.clear()

    symbols = air(bench.rng, config, *every_accident(config))
    model = decode_link(config, symbols)
    per_burst = 6 * (1 + job.branch_beats) * 10_000 / (job.source_period_ps or 10_000)
    await source.send(symbols, 6, max(int(1.1 * per_burst) - 5, 0))
    await ClockCycles(dut.aclk, 4 * config.period + 2 * config.decoder.budget)
    rows = zip(np.packbits(model.frames.data, axis=1).tolist(), model.frames.erased.tolist(), strict=True)
    assert beats == [(byte, erased, place == len(row) - 1) for row, erased in rows for place, byte in enumerate(row)]
    status = [int(getattr(dut, f"status_{name}").value) for name in ("overrun", "locked", "good", "erased")]
    assert status == [0, 1, (~model.frames.erased).sum(), model.frames.erased.sum()]
    note_events(bench, config, model)
    bench.finish()
